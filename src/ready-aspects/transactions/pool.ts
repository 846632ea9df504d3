import type { JoinPoint } from '../../index.js';
import { withTimeout } from '../../platform/promises.js';
import { unsupported } from './errors.js';
import { Reserve, type Lease } from './reserve.js';

/** Time alone can end a wait, so the queues are looked at this often, in milliseconds. */
const checkInterval = 50;

/**
 * If no transaction gets a connection for this many milliseconds, the database is down or the pool is stuck. The
 * waiting transactions then go to the driver, so that its own deadline applies to them.
 */
const longestStandstill = 20_000;

/** Decides when a transaction may ask the driver for a connection. Those that would use up the `Reserve` wait here. */
export class Pool {
  readonly #held = new Set<Lease>();
  /** By depth, each in order of arrival. The function lets the caller go on. */
  readonly #queues: Map<Lease, () => void>[] = [];
  readonly #reserve: Reserve;
  #expectsSecondConnections = false;
  /** When a transaction last got a connection, or the queue of new transactions began. */
  #movedAt = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    /** Read at each use, since a library may create its pool later. */
    private readonly manager: { readonly connections?: number },
    private readonly connectionTimeout: number,
  ) {
    this.#reserve = new Reserve(connectionTimeout);
  }

  /** Starts to keep a reserve. Until then no transaction waits here. */
  expectSecondConnections(): void {
    this.#expectsSecondConnections = true;
  }

  /** Counts `lease` as waiting until the returned function is called. Throws if every connection would be waiting. */
  suspend(call: JoinPoint, lease: Lease): () => void {
    const size = this.#size;
    this.#reserve.noteDepth(Math.min(lease.depth + 1, size - 1));
    const othersWaiting = [...this.#held].filter((other) => other !== lease && other.suspensions > 0);
    if (lease.suspensions === 0 && othersWaiting.length + 1 >= size) {
      this.#reserve.noteRefusal();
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
      lease.connectedAt = this.#movedAt = performance.now();
      markConnected();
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
    return { depth, outer, suspensions: 0, connectedAt: Infinity, usesReserve: false };
  }

  /** Gives a promise if the caller has to wait. */
  #acquire(lease: Lease): Promise<void> | undefined {
    // A manager that declares one connection may just not know its pool, so its driver does the queueing.
    const keepsReserve = this.#expectsSecondConnections && this.#size > 1;
    const queue = (this.#queues[lease.depth] ??= new Map());
    if (!keepsReserve || (queue.size === 0 && this.#mayConnect(lease))) {
      this.#hold(lease);
      return undefined;
    }
    if (lease.depth === 0 && queue.size === 0) this.#movedAt = performance.now();
    this.#timer ??= setTimeout(() => this.#admit(), checkInterval);
    return new Promise((resolve) => queue.set(lease, resolve));
  }

  #hold(lease: Lease): void {
    lease.usesReserve = this.#wouldUseReserve(lease);
    this.#held.add(lease);
  }

  #release(lease: Lease): void {
    this.#held.delete(lease);
    this.#reserve.noteEnd(lease);
    lease.outer = undefined;
    this.#admit();
  }

  #wouldUseReserve({ depth }: Lease): boolean {
    return this.#free <= this.#reserve.sizeAt(depth, this.#size);
  }

  #mayConnect(lease: Lease): boolean {
    if (this.#free <= 0) return false;
    return !this.#wouldUseReserve(lease) || !this.#reserve.isWorthWaiting(lease.depth, [...this.#held]);
  }

  /** The deepest go first, since others hold connections for as long as they wait. */
  #admit(): void {
    const isAtStandstill = performance.now() - this.#movedAt >= longestStandstill;
    for (let depth = this.#queues.length - 1; depth >= 0; depth--) {
      const queue = this.#queues[depth];
      const goesToDriver = depth === 0 && isAtStandstill;
      for (const [lease, goOn] of queue ?? []) {
        if (!goesToDriver && !this.#mayConnect(lease)) break;
        queue?.delete(lease);
        this.#hold(lease);
        goOn();
      }
    }
    clearTimeout(this.#timer);
    const isAnyWaiting = this.#queues.some((queue) => queue.size > 0);
    this.#timer = isAnyWaiting ? setTimeout(() => this.#admit(), checkInterval) : undefined;
  }
}
