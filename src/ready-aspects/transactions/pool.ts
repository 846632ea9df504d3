import type { JoinPoint } from '../../index.js';
import { withTimeout } from '../../platform/timeout.js';
import { unsupported } from './errors.js';

/** One transaction's place in the pool, from when it asks for a connection until it gives it back. */
export interface Lease {
  /** How many transactions hold a connection while they wait for this one. */
  readonly depth: number;
  /** The lease of the nearest of those. */
  outer: Lease | undefined;
  /** How many of its calls are at work on another connection, or waiting for one. */
  suspensions: number;
  /** The driver has given it a connection. */
  isConnected: boolean;
}

/** How long the reserve stays idle while nothing moves, in milliseconds. It is longer if it is known to be needed. */
const patience = { unneeded: 1_000, needed: 10_000 };

/**
 * Decides when a transaction may ask the driver for a connection.
 *
 * A driver's pool serves callers in order. In a burst it would give every connection to a transaction that then
 * needs a second one, and none could go on. So where a method may need one, new transactions wait here and leave a
 * reserve: one connection for each level of nesting. If nothing moves for a while, those that hold the other
 * connections may be waiting for one in the queue, so the reserve is given out after all.
 */
export class Pool {
  readonly #held = new Set<Lease>();
  /** By depth, each in order of arrival. The function lets the caller go on. */
  readonly #queues: Map<Lease, () => void>[] = [];
  #expectsSecondConnections = false;
  #deepestSeen = 0;
  #hasRefused = false;
  #stallTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    /** Read at each use, since a library may create its pool later. */
    private readonly manager: { readonly connections?: number },
    private readonly connectionTimeout: number,
  ) {}

  /** Starts to keep a reserve. Until then no transaction waits here. */
  expectSecondConnections(): void {
    this.#expectsSecondConnections = true;
  }

  /** Counts `lease` as waiting until the returned function is called. Throws if every connection would be waiting. */
  suspend(call: JoinPoint, lease: Lease): () => void {
    const size = this.#size;
    this.#deepestSeen = Math.max(this.#deepestSeen, Math.min(lease.depth + 1, size - 1));
    const othersWaiting = [...this.#held].filter((other) => other !== lease && other.suspensions > 0);
    if (lease.suspensions === 0 && othersWaiting.length + 1 >= size) {
      this.#hasRefused = true;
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
    const connected = new Promise<void>((resolve) => (markConnected = resolve));
    const onConnected = (): void => {
      if (timeoutError !== undefined) throw timeoutError;
      lease.isConnected = true;
      markConnected();
      this.#watchForStall();
    };
    const turn = this.#acquire(lease);
    const run = async (): Promise<unknown> => {
      if (turn !== undefined) await turn;
      return open(lease, onConnected);
    };
    const finished = run().finally(() => this.#release(lease));
    if (outer === undefined) return finished;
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
      this.#watchForStall();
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
    return { depth, outer, suspensions: 0, isConnected: false };
  }

  /** Gives a promise if the caller has to wait. */
  #acquire(lease: Lease): Promise<void> | undefined {
    // A manager that declares one connection may just not know its pool, so its driver does the queueing.
    const keepsReserve = this.#expectsSecondConnections && this.#size > 1;
    const queue = (this.#queues[lease.depth] ??= new Map());
    if (!keepsReserve || (queue.size === 0 && this.#hasRoomAt(lease.depth))) {
      this.#held.add(lease);
      return undefined;
    }
    return new Promise((resolve) => {
      queue.set(lease, resolve);
      // A new transaction must not put off the end of a stall, but a second connection may bring it forward.
      if (lease.depth > 0 || this.#stallTimer === undefined) this.#watchForStall();
    });
  }

  #release(lease: Lease): void {
    this.#held.delete(lease);
    lease.outer = undefined;
    this.#admit((depth) => this.#hasRoomAt(depth));
    this.#watchForStall();
  }

  /** Whether one more at this depth leaves a connection for each level below it. */
  #hasRoomAt(depth: number): boolean {
    if (this.#free <= 0) return false;
    const levels = Math.max(this.#deepestSeen, this.#size > 5 ? 2 : 1);
    if (this.#free > levels - depth) return true;
    // Waiting helps only if another at this depth, or deeper, will give a connection back.
    return ![...this.#held].some((other) => other.depth >= depth);
  }

  /** The deepest go first, since others hold connections for as long as they wait. */
  #admit(hasRoomAt: (depth: number) => boolean): void {
    for (let depth = this.#queues.length - 1; depth >= 0; depth--) {
      const queue = this.#queues[depth];
      for (const [lease, goOn] of queue ?? []) {
        if (!hasRoomAt(depth)) break;
        queue?.delete(lease);
        this.#held.add(lease);
        goOn();
      }
    }
  }

  #watchForStall(): void {
    clearTimeout(this.#stallTimer);
    this.#stallTimer = undefined;
    const deepest = this.#queues.findLastIndex((queue) => queue?.size > 0);
    if (deepest < 0) return;
    const held = [...this.#held];
    // A slow connect is no stall, and each one that succeeds comes here again.
    if (deepest === 0 && held.some(({ isConnected }) => !isConnected)) return;
    const isNeeded = this.#hasRefused || held.some(({ suspensions }) => suspensions > 0);
    const forNewTransactions = isNeeded ? patience.needed : patience.unneeded;
    const forSecondConnections = Math.min(patience.unneeded, this.connectionTimeout / 2);
    this.#stallTimer = setTimeout(
      () => {
        this.#admit((depth) => depth >= deepest && this.#free > 0);
        this.#stallTimer = undefined;
      },
      deepest === 0 ? forNewTransactions : forSecondConnections,
    );
  }
}
