import type { CallObserver, JoinPoint, MethodInfo, ProceedingJoinPoint } from '../../index.js';

/** Takes the duration of each call of one method. */
export type Recorder = (durationMs: number, failure: { error: unknown } | undefined) => void;

/**
 * Gives around advice that times each call on the monotonic clock, to the end of its promise or generator.
 * `recorderFor` is asked once for each method. If a recorder throws, `report` is told and the call goes on.
 */
export function measuring(
  recorderFor: (call: JoinPoint) => Recorder,
  report: (error: unknown) => void,
): (call: ProceedingJoinPoint) => unknown {
  const recorders = new WeakMap<MethodInfo, Recorder>();
  return (call) => {
    let record = recorders.get(call.method);
    if (record === undefined) recorders.set(call.method, (record = recorderFor(call)));
    return call.proceedAndObserve(new Stopwatch(record, report));
  };
}

// A class, so that a call allocates one object and no closures.
class Stopwatch implements CallObserver {
  readonly followGenerators = true;
  readonly start = performance.now();

  constructor(
    readonly record: Recorder,
    readonly report: (error: unknown) => void,
  ) {}

  returned(): void {
    this.stop(undefined);
  }

  threw(error: unknown): void {
    this.stop({ error });
  }

  stop(failure: { error: unknown } | undefined): void {
    try {
      this.record(performance.now() - this.start, failure);
    } catch (error) {
      this.report(error);
    }
  }
}
