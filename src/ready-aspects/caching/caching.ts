import { aFunction } from '../../errors/bad-input.js';
import { around, HeddleError, type Advisor, type JoinPoint, type ProceedingJoinPoint } from '../../index.js';
import { faultReporter } from '../faults.js';
import {
  adviceOptions,
  aDuration,
  anObjectWith,
  checkAspectOptions,
  isPromise,
  marked,
  refuseGenerators,
  type ReadyAspectOptions,
} from '../ready-aspect.js';
import {
  Cacheable,
  cacheableRules,
  CacheEvict,
  type CacheableOptions,
  type CacheEvictOptions,
} from './annotations.js';
import { keptDespite, openScope } from '../transactions/scope.js';
import { Cache } from './cache.js';
import { canonical, digest, encode } from './encoding.js';
import { MemoryStore, type Address } from './memory-store.js';
import { SharedStore, type CacheStore } from './shared-store.js';

/** What `caching` takes. The annotation's options win over those given here. */
export interface CachingOptions extends ReadyAspectOptions, CacheableOptions {
  /** A Keyv, for async methods. By default results are kept in this process. */
  store?: CacheStore;
  /** How many results the default store holds; 10,000 by default. */
  maxEntries?: number;
  /** How long to wait for `store` before going on without it, in milliseconds; 500 by default. */
  storeTimeout?: number;
  /** Is told of each fault of the store. By default there is one warning. */
  onError?: (error: unknown) => unknown;
}

/** What the annotations ask for on one method. */
interface MethodSettings {
  readonly cacheable: CacheableOptions | undefined;
  readonly evictions: readonly CacheEvictOptions[];
}

/**
 * Keeps the results of methods, and evicts them.
 *
 * @example
 * caching({ store: new Keyv(new KeyvRedis(url)), ttl: 60_000 });
 */
export function caching(options: CachingOptions = {}): Advisor {
  checkAspectOptions('caching', options, {
    ...cacheableRules,
    store: anObjectWith('get', 'set'),
    maxEntries: ['a whole number above 0', (value) => Number.isSafeInteger(value) && (value as number) > 0],
    storeTimeout: aDuration,
    onError: aFunction,
  });
  const { store, maxEntries = 10_000, storeTimeout = 500 } = options;
  const report = faultReporter('CACHE_FAILED', 'The cache store', options.onError);
  const cache = new Cache(store ? new SharedStore(store, storeTimeout, report) : new MemoryStore(maxEntries));
  const settingsByMethod = new WeakMap<object, MethodSettings>();
  const serialNumbers = new WeakMap<object, number>();
  let lastSerialNumber = 0;

  function serialNumberOf(object: object): number {
    if (!serialNumbers.has(object)) serialNumbers.set(object, ++lastSerialNumber);
    return serialNumbers.get(object) as number;
  }

  /** A method with either annotation ignores those of its class, so a @Cacheable class can have evicting methods. */
  function settingsOf({ method, type }: Pick<JoinPoint, 'method' | 'type'>): MethodSettings {
    const inherited = { inherited: true };
    const source = [method, type].find(
      (one) => one.hasAnnotation(Cacheable, inherited) || one.hasAnnotation(CacheEvict, inherited),
    );
    const written = source ? source.annotations(Cacheable, inherited) : [undefined];
    return {
      cacheable: written.length > 0 ? { ...options, ...written[0] } : undefined,
      evictions: source?.annotations(CacheEvict, inherited) ?? [],
    };
  }

  /** Instances share results only in a shared store, or where both `name` and `key` are given. */
  function addressOf(call: JoinPoint, { name, key }: CacheableOptions): Address {
    const isPerInstance = store === undefined && (name === undefined || key === undefined);
    const owner = store
      ? `${call.type.beanName}.${call.method.name}`
      : `${serialNumberOf(call.method)}.${isPerInstance ? serialNumberOf(call.target) : ''}`;
    return { cache: name ?? '', key: keyOf(call, key), owner };
  }

  function advise(call: ProceedingJoinPoint): unknown {
    const { cacheable, evictions } = settingsByMethod.get(call.method) ?? settingsOf(call);
    const applies = ({ when }: Pick<CacheableOptions, 'when'>): boolean =>
      when?.(...(call.args as never[])) ?? true;
    // The keys are made first: the method may change its arguments, and must not run if no key can be made.
    const toEvict = evictions
      .filter(applies)
      .map(({ name, key = options.key, all }) => ({ cache: name, key: all ? undefined : keyOf(call, key) }));
    const transaction = toEvict.length > 0 ? openScope()?.root : undefined;
    const suspensions = transaction?.suspensions;
    const result =
      cacheable && applies(cacheable)
        ? cache.get(call, addressOf(call, cacheable), cacheable)
        : call.proceed();
    if (toEvict.length === 0) return result;
    const evict = (): Promise<unknown> => {
      const wroteOutsideTransaction = transaction?.suspensions !== suspensions;
      return Promise.all(toEvict.flatMap((eviction) => cache.evict(eviction, wroteOutsideTransaction) ?? []));
    };
    const evictIfKept = async (error: unknown): Promise<never> => {
      if (keptDespite.has(error as object)) await evict();
      throw error;
    };
    if (isPromise(result)) return result.then((value) => evict().then(() => value), evictIfKept);
    void evict();
    return result;
  }

  const refuseGenerator = refuseGenerators('caching');
  return around(options.pointcut ?? marked(Cacheable).union(marked(CacheEvict)), advise, {
    ...adviceOptions('caching', options, Cacheable, CacheEvict),
    followThenables: true,
    validate(method, type) {
      refuseGenerator(method, type);
      const found = settingsOf({ method, type });
      settingsByMethod.set(method, found);
      if (store === undefined || found.cacheable === undefined || found.cacheable.name) return;
      throw new HeddleError(
        'INVALID_OPTION',
        `${type.name}.${method.name} is cached in a shared store, which needs an explicit name: @Cacheable({ name: '…' }).`,
      );
    },
  });
}

/** A key function's result counts as the only argument, so `key: (user) => user.id` evicts `find(id)`. */
function keyOf(call: JoinPoint, key: CacheableOptions['key']): string {
  const parts = key ? [key(...(call.args as never[]))] : [...call.args];
  if (key && parts[0] === undefined) {
    throw new HeddleError(
      'UNKEYABLE_ARGUMENT',
      `The cache key function of ${call.signature} returned undefined, which all calls would share. Return a value.`,
    );
  }
  while (parts.length > 0 && parts.at(-1) === undefined) parts.pop();
  try {
    const text = encode(canonical(parts));
    return text.length > 200 ? digest(text) : text;
  } catch (cause) {
    throw new HeddleError(
      'UNKEYABLE_ARGUMENT',
      `Cannot make a cache key for ${call.signature}: ${(cause as Error).message}. Give it a key function that returns plain data, as in key: (user) => user.id.`,
      { cause },
    );
  }
}
