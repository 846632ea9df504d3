import type { ProceedingJoinPoint } from '../../index.js';
import { safely } from '../faults.js';

/** Times a call on the monotonic clock, to the end of its promise or generator. `record` cannot change its outcome. */
export function measure(
  call: ProceedingJoinPoint,
  record: (durationMs: number, failure: { error: unknown } | undefined) => void,
  report: (error: unknown) => void,
): unknown {
  const start = performance.now();
  return call.proceedAndObserve({
    followGenerators: true,
    returned: () => safely(() => record(performance.now() - start, undefined), report),
    threw: (error) => safely(() => record(performance.now() - start, { error }), report),
  });
}
