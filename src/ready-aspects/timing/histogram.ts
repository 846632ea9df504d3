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
