import { createHistogram, type RecordableHistogram } from 'node:perf_hooks';
import { aFunction, aString, checkOptions } from '../../errors/bad-input.js';
import { around, createAnnotation, type Advisor, type Annotation } from '../../index.js';
import { faultReporter, safely } from '../faults.js';
import { measure } from './measure.js';
import {
  aCount,
  adviceOptions,
  checkAspectOptions,
  marked,
  type ReadyAspectOptions,
} from '../ready-aspect.js';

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

/** One method's calls so far. Times are in milliseconds, and percentiles are right to within 1%. */
export type MethodStats = { readonly name: string } & Readonly<
  Record<'count' | 'errors' | 'total' | 'mean' | 'p50' | 'p95' | 'p99' | 'max', number>
>;

/** The timing aspect, with what it has measured. */
export interface Timing extends Advisor {
  /** By total time, the largest first. */
  stats(): MethodStats[];
  /** The same, as text. */
  table(): string;
  /** Forgets all measurements. */
  reset(): void;
}

/** Has `timing()` measure a method, or every method of a class. */
export const Timed: Annotation<TimedOptions | undefined> = createAnnotation<TimedOptions>('Timed', {
  package: 'heddle',
  validate: (value = {}) => checkOptions('@Timed', value, { name: aString, threshold: aCount }),
});

const nanosecondsPerMs = 1e6;
const longest = 24 * 3600 * 1000 * nanosecondsPerMs;

/** About 40 KB, however many calls it counts. */
class Tally {
  readonly histogram: RecordableHistogram = createHistogram({ lowest: 1, highest: longest, figures: 2 });
  count = 0;
  errors = 0;
  total = 0;
  max = 0;

  add({ durationMs, failed }: Measurement): void {
    this.histogram.record(Math.min(Math.max(Math.round(durationMs * nanosecondsPerMs), 1), longest));
    this.count++;
    this.errors += Number(failed);
    this.total += durationMs;
    this.max = Math.max(this.max, durationMs);
  }

  stats(name: string): MethodStats {
    const { count, errors, total, max } = this;
    const at = (percent: number): number =>
      Math.min(this.histogram.percentile(percent) / nanosecondsPerMs, max);
    return { name, count, errors, total, mean: total / count, p50: at(50), p95: at(95), p99: at(99), max };
  }
}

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

  const advisor = around(
    options.pointcut ?? marked(Timed),
    (call) => {
      const { name = call.signature, threshold = options.threshold ?? Infinity } =
        call.annotation(Timed) ?? {};
      const record = (durationMs: number, failure: unknown): void => {
        const measurement = { name, durationMs, failed: failure !== undefined };
        if (!tallies.has(name)) tallies.set(name, new Tally());
        tallies.get(name)?.add(measurement);
        if (sink) safely(() => sink(measurement), report);
        if (onSlow && durationMs >= threshold) safely(() => onSlow(measurement), report);
      };
      return measure(call, record, report);
    },
    { ...adviceOptions('timing', options, Timed), skipOwnCalls: true },
  );
  const stats = (): MethodStats[] =>
    [...tallies].map(([name, tally]) => tally.stats(name)).sort((a, b) => b.total - a.total);
  return { ...advisor, stats, table: () => table(stats()), reset: () => tallies.clear() };
}

function table(stats: readonly MethodStats[]): string {
  const times = ['total', 'mean', 'p50', 'p95', 'p99', 'max'] as const;
  const rows = [
    ['method', 'count', 'errors', ...times.map((time) => `${time} ms`)],
    ...stats.map((one) => [
      one.name,
      String(one.count),
      String(one.errors),
      ...times.map((time) => one[time].toFixed(3)),
    ]),
  ];
  const widths = rows.reduce<number[]>(
    (widest, row) => row.map((cell, column) => Math.max(cell.length, widest[column] ?? 0)),
    [],
  );
  return rows
    .map((row) =>
      row.map((cell, column) => cell[column === 0 ? 'padEnd' : 'padStart'](widths[column] ?? 0)).join('  '),
    )
    .join('\n');
}
