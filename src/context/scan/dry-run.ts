// The `heddle` command must start nothing, yet it may import a file that calls `bootstrap`, such as the
// application's entry file. In a dry run, that call hands its options to the importer and never returns.

/** While it is on, every call of `bootstrap` is a dry run. Turn it off before beans are made: one may start a child application. */
export const dryRun = { isOn: false };
let onBootstrap: ((options: object) => void) | undefined;

/** The options of the next call of `bootstrap`. Outside a dry run, the promise stays pending. */
export function nextBootstrapCall(): Promise<object> {
  return new Promise((resolve) => {
    if (dryRun.isOn) onBootstrap = resolve;
  });
}

/** What `bootstrap` does in a dry run. */
export function stopAtBootstrap(options: object): Promise<never> {
  return new Promise(() => onBootstrap?.(options));
}
