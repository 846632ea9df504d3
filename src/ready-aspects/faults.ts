import { errorText } from '../errors/heddle-error.js';
import { Warnings } from '../platform/warnings.js';

/**
 * Gives the function that reports a failure of a logger, a sink or a store, which must not change a call's outcome.
 * It calls `onError` if there is one. Otherwise it warns, and only once, so that a hot path cannot flood the log.
 */
export function faultReporter(
  code: string,
  what: string,
  onError?: (error: unknown) => unknown,
): (error: unknown) => void {
  const warnings = new Warnings();
  const warn = (error: unknown): void => {
    const message = `${what} failed: ${errorText(error)}. Calls go on without it; this is reported once.`;
    warnings.give({ code, message, topic: code });
  };
  return onError === undefined ? warn : (error) => safely(() => onError(error), warn);
}

/** Runs code, sync or async, without waiting for it. Its error or rejection goes to `report`, and not to the caller. */
export function safely(run: () => unknown, report: (error: unknown) => void): void {
  try {
    const result = run() as Partial<PromiseLike<unknown>> | null | undefined;
    if (typeof result?.then === 'function') result.then(undefined, report);
  } catch (error) {
    report(error);
  }
}
