import { createHistogram } from 'node:perf_hooks';

/** One method's calls so far. Times are in milliseconds, and percentiles are right to within 1%. */
export type MethodStats = { readonly name: string } & Readonly<
  Record<'count' | 'errors' | 'total' | 'mean' | 'p50' | 'p95' | 'p99' | 'max', number>
>;

const nanosecondsPerMs = 1e6;
const oneDayInNanoseconds = 24 * 3600 * 1000 * nanosecondsPerMs;

/** Sums up the calls of one method. It takes about 40 KB, however many calls it counts. */
export class Tally {
  readonly #histogram = createHistogram({ lowest: 1, highest: oneDayInNanoseconds, figures: 2 });
  #count = 0;
  #errors = 0;
  #total = 0;
  #max = 0;

  add(durationMs: number, failed: boolean): void {
    // The histogram takes whole numbers within its range.
    const nanoseconds = Math.round(durationMs * nanosecondsPerMs);
    this.#histogram.record(Math.min(Math.max(nanoseconds, 1), oneDayInNanoseconds));
    this.#count++;
    if (failed) this.#errors++;
    this.#total += durationMs;
    this.#max = Math.max(this.#max, durationMs);
  }

  stats(name: string): MethodStats {
    return {
      name,
      count: this.#count,
      errors: this.#errors,
      total: this.#total,
      mean: this.#total / this.#count,
      p50: this.#percentile(50),
      p95: this.#percentile(95),
      p99: this.#percentile(99),
      max: this.#max,
    };
  }

  // The histogram rounds up, which could put a percentile above the longest call.
  #percentile(percent: number): number {
    return Math.min(this.#histogram.percentile(percent) / nanosecondsPerMs, this.#max);
  }
}

/** One row for each method, with names aligned to the left and numbers to the right. */
export function formatTable(stats: readonly MethodStats[]): string {
  const times = ['total', 'mean', 'p50', 'p95', 'p99', 'max'] as const;
  const header = ['method', 'count', 'errors', ...times.map((time) => `${time} ms`)];
  const body = stats.map((method) => [
    method.name,
    String(method.count),
    String(method.errors),
    ...times.map((time) => method[time].toFixed(3)),
  ]);
  const rows = [header, ...body];
  const widths = header.map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  const align = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widths[column] ?? 0) : cell.padStart(widths[column] ?? 0);
  return rows.map((row) => row.map(align).join('  ')).join('\n');
}
