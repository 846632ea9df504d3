import { AsyncLocalStorage } from 'node:async_hooks';
import { unwrap, type JoinPoint } from '../../index.js';
import {
  scopedInstances,
  scopedUses,
  stopTracking,
  type RequestScope,
  type ScopedUse,
} from '../../platform/async-context.js';
import { isThenable } from '../../platform/promises.js';
import { attempts } from '../attempts.js';
import type { Address } from './keys.js';
import { isDictionary } from './plain-data.js';

/** After this many milliseconds a load is taken to hang, and the next caller begins another. */
const maxJoinableAge = 30_000;

// A method that asks for its own key would wait for itself for ever, and only the async context tells that call from
// another caller's. The context slows every promise in the process, so it is on only while some load is running.
const currentLoad = new AsyncLocalStorage<Load>();
let runningLoads = 0;

/** One run of a cached method, which other callers with the same key can wait for. */
export class Load {
  /** An eviction or a newer load has overtaken it, so its result is not stored. */
  isStale = false;
  /** Its result can be read only once, so the callers that waited must run the method themselves. */
  isReadOnce = false;
  /** Set once the method has returned a promise. */
  result: Promise<unknown> | undefined;
  readonly cancellation: Cancellation;
  readonly #beganAt = performance.now();
  /** The running load whose method made this call, if any. */
  readonly #outer: Load | undefined;
  #hasEnded = false;
  #onScopedUse: ((use: ScopedUse) => void) | undefined;

  constructor(
    readonly address: Address,
    args: readonly unknown[],
    /** Counts up with each load of one `caching()`. */
    readonly serialNumber: number,
    /** The key's version in the store, as it was before the load began. */
    readonly version: string | undefined,
  ) {
    this.cancellation = new Cancellation(args);
    const outer = currentLoad.getStore();
    this.#outer = outer !== undefined && !outer.#hasEnded ? outer : undefined;
  }

  /** A caller must not wait for a load that it is itself part of, nor for one that may never finish. */
  get isJoinable(): boolean {
    for (let own = currentLoad.getStore(); own !== undefined; own = own.#outer)
      if (own === this) return false;
    return performance.now() - this.#beganAt < maxJoinableAge && !this.cancellation.hasHappened;
  }

  /** Tells `listener` of each scoped bean of its caller that the load uses, beginning with its target and its arguments. */
  watchScopes({ target, args }: JoinPoint, listener: (use: ScopedUse) => void): void {
    this.#onScopedUse = listener;
    for (const value of [target, ...args]) {
      const use = scopedInstances.get(unwrap(value) as object);
      if (use !== undefined) this.#noteScopedUse(use);
    }
  }

  #noteScopedUse(use: ScopedUse): void {
    // A scope that the method has opened itself is nobody's request.
    if (this.#hasEnded || use.scope.openedAt > this.#beganAt) return;
    this.cancellation.scopes.add(use.scope);
    for (let outer = this.#outer; outer !== undefined; outer = outer.#outer)
      outer.cancellation.scopes.add(use.scope);
    this.#onScopedUse?.(use);
  }

  static readonly #noteInCurrent = (use: ScopedUse): void => {
    const load = currentLoad.getStore();
    if (load !== undefined) load.#noteScopedUse(use);
  };

  /** Gives what `work` gives, and calls `onEnd` when that has settled. */
  run(work: () => unknown, onEnd: () => void): unknown {
    const end = (): void => {
      this.#hasEnded = true;
      if (--runningLoads === 0) {
        stopTracking(currentLoad);
        scopedUses.listener = undefined;
      }
      onEnd();
    };
    runningLoads++;
    scopedUses.listener = Load.#noteInCurrent;
    let result: unknown;
    try {
      result = currentLoad.run(this, work);
    } finally {
      if (!isThenable(result)) end();
    }
    if (!isThenable(result)) return result;
    this.result = Promise.resolve(result).finally(end);
    // Each caller gets a promise of its own, so that each ignored rejection is reported.
    return this.result.then();
  }
}

/** The ways in which the caller that began a load can give up on it: a `@Resilient` timeout, a signal, or the end of its scope. */
export class Cancellation {
  /** The caller's scopes whose beans the load has used. */
  readonly scopes = new Set<RequestScope>();
  readonly #attempt = attempts.getStore();
  readonly #attemptHadTimedOut = this.#attempt?.hasTimedOut;

  constructor(private readonly args: readonly unknown[]) {}

  /** The caller has given up, so the load may never finish. */
  get hasHappened(): boolean {
    const hasTimedOut = this.#attempt?.hasTimedOut === true && !this.#attemptHadTimedOut;
    return hasTimedOut || [...this.scopes].some(({ isOver }) => isOver) || hasAbortedSignal(this.args, 3);
  }

  /** Whether the load may have failed because of its caller, and so could succeed for another. */
  mayHaveCaused(error: unknown): boolean {
    return this.#attempt?.signal?.aborted === true || this.hasHappened || isCancellationError(error);
  }
}

/** Finds the signal in `find(id, signal)`, `find(id, { signal })` and `find(request)`. */
function hasAbortedSignal(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  if (value instanceof AbortSignal) return value.aborted;
  if (depth === 0) return false;
  try {
    const isData = Array.isArray(value) || isDictionary(value);
    const parts: unknown[] = isData ? Object.values(value) : [Reflect.get(value, 'signal')];
    return parts.some((part) => hasAbortedSignal(part, depth - 1));
  } catch {
    // An argument's getter must not fail the call of someone else.
    return false;
  }
}

/** For a signal that reached the method some other way, such as through the request's context. */
function isCancellationError(error: unknown): boolean {
  const isCancellation = (one: unknown): boolean => {
    const { name, isTaskCancelledError } = Object(one) as Record<string, unknown>;
    // From Node and fetch, `AbortSignal.timeout`, axios and cockatiel.
    const isSignalTimeout = name === 'TimeoutError' && one instanceof DOMException;
    return (
      name === 'AbortError' || isSignalTimeout || name === 'CanceledError' || isTaskCancelledError === true
    );
  };
  return isCancellation(error) || isCancellation((Object(error) as { cause?: unknown }).cause);
}
