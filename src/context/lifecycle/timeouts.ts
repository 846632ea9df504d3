import { withTimeout } from '../../platform/timeout.js';

/** In milliseconds, under the names of the options that set them. */
export interface Timeouts {
  readonly stopTimeout: number;
  readonly destroyTimeout: number;
}

/** Waits for `work`, but no longer than the option allows. */
export function inTime(work: unknown, timeouts: Timeouts, option: keyof Timeouts): Promise<unknown> {
  const limit = timeouts[option];
  return withTimeout(
    work,
    limit,
    () => new Error(`it timed out after ${limit} ms. Raise ${option} if it needs longer.`),
  );
}
