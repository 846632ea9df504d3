import type { ProceedingJoinPoint } from '../../index.js';
import { asyncOnly, isPromise } from '../ready-aspect.js';
import { openScope, type Scope } from '../transactions/scope.js';
import type { CacheableOptions } from './annotations.js';
import { covers, idOf, MemoryStore, type Address, type Eviction } from './memory-store.js';
import type { SharedStore } from './shared-store.js';

/** A load that has begun. An eviction voids it, so that it is neither joined nor stored. */
interface Load {
  readonly address: Address;
  isVoid: boolean;
  shared?: Promise<unknown>;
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
    const running = scope ? undefined : this.#joinable.get(id)?.shared;
    if (running !== undefined) return running.then();

    const load: Load = { address, isVoid: false };
    const finish = (): void => {
      this.#loads.delete(load);
      if (this.#joinable.get(id) === load) this.#joinable.delete(id);
    };
    const keep = (value: unknown, write: () => unknown): unknown =>
      load.isVoid || options.unless?.(value as never)
        ? undefined
        : this.#writeWhenCommitted(scope, address, write);
    this.#loads.add(load);
    let result: unknown;
    try {
      result =
        store instanceof MemoryStore
          ? loadIntoMemory(store, call, address, options, keep)
          : loadThrough(store, asyncOnly('A shared cache store', call), address, options, keep);
    } finally {
      if (!isPromise(result)) finish();
    }
    if (!isPromise(result)) return result;
    load.shared = result.finally(finish);
    if (!scope && !load.isVoid) this.#joinable.set(id, load);
    // Each caller gets a promise of its own, so that each ignored rejection is reported.
    return load.shared.then();
  }

  /** Gives a promise if there is a store to wait for. */
  evict(eviction: Eviction): Promise<void> | undefined {
    const scope = openScope();
    if (scope === undefined) return this.#evictNow(eviction);
    this.#pending.set(scope.root, [...(this.#pending.get(scope.root) ?? []), eviction]);
    scope.afterCommit.push(() => this.#evictNow(eviction));
    return undefined;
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

type Keep = (value: unknown, write: () => unknown) => unknown;

function loadIntoMemory(
  store: MemoryStore,
  call: ProceedingJoinPoint,
  address: Address,
  { ttl }: CacheableOptions,
  keep: Keep,
): unknown {
  const remember = (value: unknown, isAsync: boolean): unknown => {
    keep(value, () => store.set({ address, value, isAsync }, ttl));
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
  const { hit, write } = await store.read(address, ttl);
  if (hit !== undefined) return hit.value;
  const value = await proceed();
  if (write !== undefined) await keep(value, () => write(value));
  return value;
}
