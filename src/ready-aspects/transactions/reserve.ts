/** One transaction's place in the pool, from when it asks for a connection until it gives it back. */
export interface Lease {
  /** How many transactions hold a connection while they wait for this one. */
  readonly depth: number;
  /** The lease of the nearest of those. */
  outer: Lease | undefined;
  /** How many of its calls are at work on another connection, or waiting for one. */
  suspensions: number;
  /** The `performance.now()` at which the driver gave it a connection, or `Infinity` until then. */
  connectedAt: number;
  /** Its connection is one of the reserve. */
  usesReserve: boolean;
}

/** For how many milliseconds of its life a transaction is waited for, before the reserve is used in its place. */
const patience = { usual: 1_000, forOneOnTheReserve: 100, whileReserveIsNeeded: 10_000 };

/** One unusual call must not slow the pool for good, so what it has shown is forgotten after this many milliseconds. */
const memory = 60_000;

/**
 * The connections that are kept free for second connections: one for each level of nesting.
 *
 * A driver's pool serves callers in order. In a burst it would give every connection to a transaction that then
 * needs a second one, and none could go on.
 */
export class Reserve {
  #deepest = { depth: 0, seenAt: 0 };
  #refusedAt = -Infinity;
  #hasSeenAnEnd = false;

  constructor(private readonly connectionTimeout: number) {}

  /** A call has asked for a connection at this depth. */
  noteDepth(depth: number): void {
    if (depth >= this.#recentDepth) this.#deepest = { depth, seenAt: performance.now() };
  }

  /** A call has been refused a second connection. */
  noteRefusal(): void {
    this.#refusedAt = performance.now();
  }

  noteEnd({ depth, connectedAt }: Lease): void {
    if (depth === 0 && connectedAt < Infinity) this.#hasSeenAnEnd = true;
  }

  /** How many connections a transaction at this depth should leave free. */
  sizeAt(depth: number, poolSize: number): number {
    const usual = poolSize > 5 ? 2 : 1;
    // Until a transaction has run to its end, nothing is known about how deep they nest.
    const guess = this.#hasSeenAnEnd ? usual : Math.min(Math.ceil(poolSize / 2), 5);
    return Math.max(guess, this.#recentDepth) - depth;
  }

  /**
   * Whether a transaction at this depth can expect one of `held` to make room for it soon. One that has run for long
   * does not count: it may be a batch job, or be waiting for the very transaction that asks.
   */
  isWorthWaiting(depth: number, held: readonly Lease[]): boolean {
    const now = performance.now();
    const isNeeded = now - this.#refusedAt < memory || held.some(({ suspensions }) => suspensions > 0);
    const patienceWith = ({ usesReserve }: Lease): number => {
      if (depth > 0) return Math.min(patience.usual, this.connectionTimeout / 2);
      if (isNeeded) return patience.whileReserveIsNeeded;
      return usesReserve ? patience.forOneOnTheReserve : patience.usual;
    };
    return held.some((other) => other.depth >= depth && now - other.connectedAt < patienceWith(other));
  }

  get #recentDepth(): number {
    return performance.now() - this.#deepest.seenAt < memory ? this.#deepest.depth : 0;
  }
}
