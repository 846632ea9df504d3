/** One method's calls so far. Times are in milliseconds, and percentiles are right to within 1%. */
export type MethodStats = { readonly name: string } & Readonly<
  Record<'count' | 'errors' | 'total' | 'mean' | 'p50' | 'p95' | 'p99' | 'max', number>
>;

/** Sums up the calls of one method. Its size does not grow with their number. */
export class Tally {
  readonly #histogram = new Histogram();
  #count = 0;
  #errors = 0;
  #total = 0;
  #max = 0;

  add(durationMs: number, failed: boolean): void {
    this.#histogram.add(durationMs);
    this.#count++;
    if (failed) this.#errors++;
    this.#total += durationMs;
    this.#max = Math.max(this.#max, durationMs);
  }

  reset(): void {
    this.#histogram.clear();
    this.#count = this.#errors = this.#total = this.#max = 0;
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

  #percentile(percent: number): number {
    const rank = Math.ceil((this.#count * percent) / 100);
    // The longest call is known exactly, and the histogram's estimate of another must not lie above it.
    return rank === this.#count ? this.#max : Math.min(this.#histogram.durationAt(rank), this.#max);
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

// Node's own histogram would do, but recording in it takes a third as long as all the rest of a timed call.

const shortestMs = 1e-6;
const longestMs = 24 * 3600 * 1000;
/** Each bucket ends 1% above the one before. */
const growth = 1.01;
const logOfGrowth = Math.log(growth);

const bucketOf = (durationMs: number): number => Math.floor(Math.log(durationMs / shortestMs) / logOfGrowth);

/** Counts durations from a nanosecond to a day, in 26 KB. Those outside that range count as its ends. */
export class Histogram {
  readonly #counts = new Float64Array(bucketOf(longestMs) + 1);

  add(durationMs: number): void {
    const bucket = bucketOf(Math.min(Math.max(durationMs, shortestMs), longestMs));
    this.#counts[bucket] = (this.#counts[bucket] ?? 0) + 1;
  }

  /** The `rank`th shortest duration, counted from 1. It is the middle of its bucket, and so within 0.5%. */
  durationAt(rank: number): number {
    let counted = 0;
    const bucket = this.#counts.findIndex((count) => (counted += count) >= rank);
    return shortestMs * growth ** (bucket + 0.5);
  }

  clear(): void {
    this.#counts.fill(0);
  }
}
