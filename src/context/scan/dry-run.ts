// The `heddle` command must start nothing, yet it may import a file that calls `bootstrap`, such as the
// application's entry file. In a dry run, that call hands its options to the importer and never returns.

let isOn = false;
let onBootstrap: ((options: object) => void) | undefined;

/** Turns every later call of `bootstrap` in this process into a dry run. */
export function beginDryRun(): void {
  isOn = true;
}

/** Lets later calls start their applications, as a bean's own child application must once beans are made. */
export function endDryRun(): void {
  isOn = false;
}

export function isDryRun(): boolean {
  return isOn;
}

/** The options of the next call of `bootstrap`. Outside a dry run, the promise stays pending. */
export function nextBootstrapCall(): Promise<object> {
  return new Promise((resolve) => {
    if (isOn) onBootstrap = resolve;
  });
}

/** What `bootstrap` does in a dry run. */
export function stopAtBootstrap(options: object): Promise<never> {
  return new Promise(() => onBootstrap?.(options));
}
