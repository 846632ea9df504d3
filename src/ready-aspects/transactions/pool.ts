import type { JoinPoint } from '../../index.js';
import { withTimeout } from '../../platform/promises.js';
import { unsupported } from './errors.js';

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
}

/**
 * Decides when a transaction may ask the driver for a connection.
 *
 * A driver's pool serves callers in order. In a burst it would give every connection to a transaction that then needs a
 * second one, and none could go on. So half the pool, and at most five connections, is a reserve, of which each level
 * of nesting may use one more. A call that would take more waits here, but only for transactions under a second old.
 */
export class Pool {
  readonly #held = new Set<Lease>();
  /** By depth, each in order of arrival. The function lets the caller go on. */
  readonly #queues: Map<Lease, () => void>[] = [];
  /** That second, in milliseconds. It is less if a second connection may not wait so long. */
  readonly #patience: number;
  #expectsSecondConnections = false;
  /** When a waiting call was last let go on, or the first one began to wait. */
  #movedAt = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    /** Read at each use, since a library may create its pool later. */
    private readonly manager: { readonly connections?: number },
    private readonly connectionTimeout: number,
  ) {
    this.#patience = Math.min(1000, connectionTimeout / 2);
  }

  /** Starts to keep a reserve. Until then no transaction waits here. */
  expectSecondConnections(): void {
    this.#expectsSecondConnections = true;
  }

  /** Counts `lease` as waiting until the returned function is called. Throws if every connection would be waiting. */
  suspend(call: JoinPoint, lease: Lease): () => void {
    const size = this.#size;
    const othersWaiting = [...this.#held].filter((other) => other !== lease && other.suspensions > 0);
    if (lease.suspensions === 0 && othersWaiting.length + 1 >= size) {
      const state =
        size === 1
          ? 'the manager declares only one'
          : `all ${size} are held by transactions that wait for another`;
      throw unsupported(
        call,
        `needs a second connection, and ${state}. Use NESTED or REQUIRED, or a larger pool`,
      );
    }
    lease.suspensions++;
    return () => void lease.suspensions--;
  }

  /**
   * Calls `open` when it is the caller's turn. `open` asks the driver, and calls `onConnected` once it has the
   * connection. With an `outer` lease the wait has a deadline, after which `onConnected` throws.
   */
  async withConnection(
    call: JoinPoint,
    outer: Lease | undefined,
    open: (lease: Lease, onConnected: () => void) => Promise<unknown>,
  ): Promise<unknown> {
    const lease = this.#createLease(outer);
    let timeoutError: Error | undefined;
    let markConnected = (): void => undefined;
    const onConnected = (): void => {
      if (timeoutError !== undefined) throw timeoutError;
      lease.connectedAt = performance.now();
      markConnected();
    };
    const turn = this.#acquire(lease);
    const run = async (): Promise<unknown> => {
      try {
        if (turn !== undefined) await turn;
        return await open(lease, onConnected);
      } finally {
        this.#release(lease);
      }
    };
    if (outer === undefined) return run();
    const connected = new Promise<void>((resolve) => (markConnected = resolve));
    const finished = run();
    await this.#withDeadline(
      call,
      lease,
      Promise.race([connected, finished]),
      (error) => (timeoutError = error),
    );
    return finished;
  }

  /** For work that takes connections from the driver by itself. Gives a promise if none is free for it yet. */
  untilOneIsFree(call: JoinPoint, outer: Lease): Promise<void> | undefined {
    if (this.#free > 0) return undefined;
    const lease = this.#createLease(outer);
    return this.#withDeadline(call, lease, this.#acquire(lease)).then(() => this.#release(lease));
  }

  /** The other connections may all be waiting for the caller's locks, a deadlock that the database cannot see. */
  #withDeadline(
    call: JoinPoint,
    lease: Lease,
    wait: unknown,
    onTimeout?: (error: Error) => void,
  ): Promise<unknown> {
    return withTimeout(wait, this.connectionTimeout, () => {
      this.#queues[lease.depth]?.delete(lease);
      const problem = `got no second connection within ${this.connectionTimeout} ms; the others may be waiting for its caller's locks. Use a larger pool, or raise connectionTimeout`;
      const error = unsupported(call, problem);
      onTimeout?.(error);
      return error;
    });
  }

  get #size(): number {
    return this.manager.connections ?? 1;
  }

  get #free(): number {
    return this.#size - this.#held.size;
  }

  #createLease(outer: Lease | undefined): Lease {
    let depth = 0;
    for (let next = outer; next !== undefined && this.#held.has(next); next = next.outer) depth++;
    return { depth, outer, suspensions: 0, connectedAt: Infinity };
  }

  /** Gives a promise if the caller has to wait. */
  #acquire(lease: Lease): Promise<void> | undefined {
    // A manager that declares one connection may just not know its pool, so its driver does the queueing.
    const keepsReserve = this.#expectsSecondConnections && this.#size > 1;
    const queue = (this.#queues[lease.depth] ??= new Map());
    if (!keepsReserve || (queue.size === 0 && this.#mayConnect(lease))) return void this.#held.add(lease);
    if (this.#timer === undefined) this.#movedAt = performance.now();
    this.#timer ??= setTimeout(() => this.#admit(), this.#patience / 20);
    return new Promise((resolve) => queue.set(lease, resolve));
  }

  #release(lease: Lease): void {
    this.#held.delete(lease);
    lease.outer = undefined;
    if (this.#timer !== undefined) this.#admit();
  }

  #mayConnect({ depth }: Lease): boolean {
    const reserve = Math.min(Math.ceil(this.#size / 2), 5);
    // One that has run for long may be a batch job, or be waiting for the very call that asks.
    const willMakeRoom = (other: Lease): boolean =>
      other.depth >= depth && performance.now() - other.connectedAt < this.#patience;
    return this.#free > 0 && (this.#free > reserve - depth || ![...this.#held].some(willMakeRoom));
  }

  /** The deepest go first, since others hold connections for as long as they wait. */
  #admit(): void {
    const standstill = performance.now() - this.#movedAt;
    const isStill = standstill >= this.#patience;
    // The database is down or the pool is stuck. The driver's own queue has a deadline for that, and this one has none.
    const isDriverSilent = isStill && [...this.#held].some(({ connectedAt }) => connectedAt === Infinity);
    const leavesToDriver = isDriverSilent || standstill >= this.connectionTimeout;
    for (const queue of this.#queues.toReversed()) {
      for (const [lease, goOn] of queue ?? []) {
        const mayGo =
          (leavesToDriver && lease.depth === 0) || (isStill ? this.#free > 0 : this.#mayConnect(lease));
        if (!mayGo) break;
        queue.delete(lease);
        this.#held.add(lease);
        this.#movedAt = performance.now();
        goOn();
      }
    }
    clearTimeout(this.#timer);
    const isAnyWaiting = this.#queues.some((queue) => queue.size > 0);
    this.#timer = isAnyWaiting ? setTimeout(() => this.#admit(), this.#patience / 20) : undefined;
  }
}
