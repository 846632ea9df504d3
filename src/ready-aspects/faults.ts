import { errorText } from '../errors/error-text.js';

/** Tells of a fault that must not change a call's outcome. Each aspect warns once, so that a hot path cannot flood. */
export function faultReporter(
  code: string,
  what: string,
  onError?: (error: unknown) => unknown,
): (error: unknown) => void {
  let warned = false;
  const warn = (error: unknown): void => {
    if (warned) return;
    warned = true;
    const message = `${what} failed: ${errorText(error)}. Calls go on without it; this is reported once.`;
    process.emitWarning(message, { type: 'HeddleWarning', code });
  };
  return onError === undefined ? warn : (error) => safely(() => onError(error), warn);
}

/** Runs an observer's code, sync or async, so that it can neither fail the call nor delay it. */
export function safely(run: () => unknown, report: (error: unknown) => void): void {
  try {
    const result = run() as Partial<PromiseLike<unknown>> | null | undefined;
    if (typeof result?.then === 'function') result.then(undefined, report);
  } catch (error) {
    report(error);
  }
}
