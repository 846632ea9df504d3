/**
 * Set by the `heddle` command, which must start nothing. It may import a file that calls `bootstrap`, such as
 * the application's entry file: that call then comes here, and never returns.
 */
export const dryRun: { isOn: boolean; onBootstrap?: (options: object) => void } = { isOn: false };
