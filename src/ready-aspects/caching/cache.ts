import { AsyncLocalStorage } from 'node:async_hooks';
import { isGeneratorObject } from 'node:util/types';
import { HeddleError, type ProceedingJoinPoint } from '../../index.js';
import { asyncOnly, isPromise } from '../ready-aspect.js';
import { signals } from '../resilience.js';
import { openScope, type Scope } from '../transactions/scope.js';
import type { CacheableOptions } from './annotations.js';
import { covers, idOf, MemoryStore, type Address, type Eviction } from './memory-store.js';
import type { SharedStore } from './shared-store.js';

/** A load that has begun. An eviction voids it, so that it is neither joined nor stored. */
interface Load {
  readonly address: Address;
  isVoid: boolean;
  isDone?: boolean;
  shared?: Promise<unknown>;
  readonly beganAt: number;
  /** Aborted when whoever began it has given up on it. */
  readonly signal: AbortSignal | undefined;
  /** The load that this one is part of. */
  readonly outer: Load | undefined;
}

const currentLoad = new AsyncLocalStorage<Load>();
const maxJoinableAge = 30_000;

/** A load that hangs must not take its key with it, and one that asks for its own key must not wait for itself. */
function canJoin(load: Load): boolean {
  for (let own = currentLoad.getStore(); own !== undefined; own = own.outer) if (own === load) return false;
  return !load.signal?.aborted && performance.now() - load.beganAt < maxJoinableAge;
}

/** Reads, loads and evicts, and keeps those right under concurrency and transactions. */
export class Cache {
  readonly #loads = new Set<Load>();
  readonly #joinable = new Map<string, Load>();
  readonly #lastEviction = new Map<string, bigint>();
  /** What each transaction will evict when it commits, and must itself no longer be served. */
  readonly #pending = new WeakMap<Scope, Eviction[]>();

  constructor(private readonly store: MemoryStore | SharedStore) {}

  get(call: ProceedingJoinPoint, address: Address, options: CacheableOptions): unknown {
    const { store } = this;
    const scope = openScope();
    if (scope && this.#pending.get(scope.root)?.some((eviction) => covers(eviction, address)))
      return call.proceed();
    const id = idOf(address);
    const hit = store instanceof MemoryStore ? store.get(id) : undefined;
    if (hit !== undefined) return hit.isAsync ? Promise.resolve(hit.value) : hit.value;
    // A transaction sees its own uncommitted rows, so its loads are neither shared nor someone else's.
    const running = scope ? undefined : this.#joinable.get(id);
    if (running?.shared !== undefined && canJoin(running)) return running.shared.then();
    // What the earlier load brings, if it ever does, is older than what this one will.
    if (running !== undefined) {
      running.isVoid = true;
      this.#loads.delete(running);
    }

    const outer = currentLoad.getStore();
    const load: Load = {
      address,
      isVoid: false,
      beganAt: performance.now(),
      signal: signals.getStore(),
      outer: outer?.isDone ? undefined : outer,
    };
    const finish = (): void => {
      load.isDone = true;
      this.#loads.delete(load);
      if (this.#joinable.get(id) === load) this.#joinable.delete(id);
    };
    const keep: Keep = (value, prepare) => {
      if (isGeneratorObject(value)) {
        throw new HeddleError(
          'UNSUPPORTED_METHOD',
          `caching() cannot serve ${call.signature}: it returned a generator, which can be read only once. Return an array.`,
        );
      }
      return load.isVoid || options.unless?.(value as never)
        ? undefined
        : this.#writeWhenCommitted(scope, address, prepare());
    };
    this.#loads.add(load);
    let result: unknown;
    try {
      result = currentLoad.run(load, () =>
        store instanceof MemoryStore
          ? loadIntoMemory(store, call, address, options, keep)
          : loadThrough(store, asyncOnly('A shared cache store', call), address, options, keep),
      );
    } finally {
      if (!isPromise(result)) finish();
    }
    if (!isPromise(result)) return result;
    load.shared = result.finally(finish);
    if (!scope && !load.isVoid) this.#joinable.set(id, load);
    // Each caller gets a promise of its own, so that each ignored rejection is reported.
    return load.shared.then();
  }

  /** Gives a promise if there is a store to wait for. `isCommitted` says that some write is already final. */
  evict(eviction: Eviction, isCommitted: boolean): Promise<void> | undefined {
    const scope = openScope();
    if (scope !== undefined) {
      this.#pending.set(scope.root, [...(this.#pending.get(scope.root) ?? []), eviction]);
      scope.afterCommit.push(() => this.#evictNow(eviction));
    }
    return scope === undefined || isCommitted ? this.#evictNow(eviction) : undefined;
  }

  #evictNow(eviction: Eviction): Promise<void> | undefined {
    const voidLoads = (): void => {
      this.#lastEviction.set(eviction.cache, process.hrtime.bigint());
      for (const load of this.#loads) {
        if (!covers(eviction, load.address)) continue;
        load.isVoid = true;
        this.#joinable.delete(idOf(load.address));
      }
    };
    voidLoads();
    // A read that begins before the store has heard of the eviction may still find the old entry.
    return this.store.evict(eviction)?.then(voidLoads);
  }

  // A transaction may read from a snapshot as old as itself, so any eviction since it began voids its writes.
  #writeWhenCommitted(scope: Scope | undefined, { cache }: Address, write: () => unknown): unknown {
    if (scope === undefined) return write();
    if (scope.isOpen)
      scope.afterCommit.push(() => (this.#lastEviction.get(cache) ?? 0n) < scope.beganAt && write());
    return undefined;
  }
}

/** `prepare` runs at once, before the caller can change the value. What it gives may have to wait for a commit. */
type Keep = (value: unknown, prepare: () => () => unknown) => unknown;

function loadIntoMemory(
  store: MemoryStore,
  call: ProceedingJoinPoint,
  address: Address,
  { ttl }: CacheableOptions,
  keep: Keep,
): unknown {
  const remember = (value: unknown, isAsync: boolean): unknown => {
    keep(value, () => () => store.set({ address, value, isAsync }, ttl));
    return value;
  };
  const result = call.proceed();
  return isPromise(result) ? result.then((value) => remember(value, true)) : remember(result, false);
}

async function loadThrough(
  store: SharedStore,
  proceed: () => Promise<unknown>,
  address: Address,
  { ttl }: CacheableOptions,
  keep: Keep,
): Promise<unknown> {
  const { hit, prepareWrite } = await store.read(address, ttl);
  if (hit !== undefined) return hit.value;
  const value = await proceed();
  if (prepareWrite !== undefined) await keep(value, () => prepareWrite(value));
  return value;
}
