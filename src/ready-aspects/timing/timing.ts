import { withChecks } from '../../advice/advisor-checks.js';
import { aFunction, aString } from '../../errors/bad-input.js';
import { around, type Advisor, type Annotation, type JoinPoint } from '../../index.js';
import { faultReporter, safely } from '../faults.js';
import {
  aCount,
  adviceOptions,
  checkAspectOptions,
  idleOptions,
  marked,
  optionsAnnotation,
  type ReadyAspectOptions,
} from '../ready-aspect.js';
import { measuring, type Recorder } from './measure.js';
import { formatTable, Tally, type MethodStats } from './tally.js';

/** What `@Timed` can say. */
export interface TimedOptions {
  /** What its calls are counted under, in place of `Class.method`. */
  name?: string;
  /** A call that takes at least this many milliseconds goes to `onSlow`. */
  threshold?: number;
}

/** One finished call. */
export interface Measurement {
  /** `Class.method`, or the annotation's name. */
  readonly name: string;
  /** How long it took. */
  readonly durationMs: number;
  /** Whether it threw or rejected. */
  readonly failed: boolean;
}

/** What `timing` takes. */
export interface TimingOptions extends ReadyAspectOptions, Pick<TimedOptions, 'threshold'> {
  /** Gets each call that reaches its threshold. */
  onSlow?: (measurement: Measurement) => unknown;
  /** Gets every call. */
  sink?: (measurement: Measurement) => unknown;
  /** Is told when `sink` or `onSlow` fails. By default there is one warning. */
  onError?: (error: unknown) => unknown;
}

/** The timing aspect, with what it has measured. */
export interface Timing extends Advisor {
  /** By total time, the largest first. */
  stats(): MethodStats[];
  /** The same, as text. */
  table(): string;
  /** Forgets all measurements. */
  reset(): void;
}

const timedRules = { name: aString, threshold: aCount };

/**
 * Has `timing()` measure a method, or every method of a class.
 *
 * @example
 * `@Timed({ name: 'search' }) async find(text: string) {}`
 */
export const Timed: Annotation<TimedOptions | undefined> = optionsAnnotation('Timed', timedRules);

/**
 * Counts calls and errors, and keeps percentiles, for each method.
 *
 * @example
 * const timer = timing({ threshold: 200, onSlow: console.warn });
 */
export function timing(options: TimingOptions = {}): Timing {
  checkAspectOptions('timing', options, {
    threshold: aCount,
    onSlow: aFunction,
    sink: aFunction,
    onError: aFunction,
  });
  const { sink, onSlow } = options;
  const report = faultReporter('TIMING_FAILED', 'A callback of timing()', options.onError);
  const tallies = new Map<string, Tally>();

  function recorderFor(call: JoinPoint): Recorder {
    const { name = call.signature, threshold = options.threshold ?? Infinity } = call.annotation(Timed) ?? {};
    const tally = tallies.get(name) ?? new Tally();
    tallies.set(name, tally);
    return (durationMs, failure) => {
      const failed = failure !== undefined;
      tally.add(durationMs, failed);
      if (sink === undefined && durationMs < threshold) return;
      const measurement = { name, durationMs, failed };
      if (sink) safely(() => sink(measurement), report);
      if (onSlow && durationMs >= threshold) safely(() => onSlow(measurement), report);
    };
  }

  const advisor = around(options.pointcut ?? marked(Timed), measuring(recorderFor, report), {
    ...adviceOptions('timing', options, Timed),
    // Only the user's callbacks can call advised methods, and guarding against that slows every call.
    skipOwnCalls: sink !== undefined || onSlow !== undefined,
  });
  const reason = 'nothing hears of a slow call. Add onSlow';
  if (!onSlow) withChecks(advisor, { ofOptions: idleOptions('timing', options, ['threshold'], reason) });
  const stats = (): MethodStats[] =>
    [...tallies]
      .map(([name, tally]) => tally.stats(name))
      .filter(({ count }) => count > 0)
      .sort((a, b) => b.total - a.total);
  const reset = (): void => tallies.forEach((tally) => tally.reset());
  return { ...advisor, stats, table: () => formatTable(stats()), reset };
}
