import { withChecks } from '../../advice/advisor-checks.js';
import { aFunction, type Rule } from '../../errors/bad-input.js';
import {
  around,
  HeddleError,
  type Advisor,
  type ClassInfo,
  type JoinPoint,
  type MethodInfo,
  type ProceedingJoinPoint,
} from '../../index.js';
import { isThenable } from '../../platform/promises.js';
import { faultReporter } from '../faults.js';
import {
  adviceOptions,
  anObjectWith,
  checkAspectOptions,
  idleOptions,
  marked,
  refuseGenerators,
  syncMethodProblem,
  type ReadyAspectOptions,
} from '../ready-aspect.js';
import { mayHaveKeptWrites, surroundingTransaction } from '../surrounding-transaction.js';
import {
  aTimeLimit,
  Cacheable,
  cacheableRules,
  CacheEvict,
  settingsOf,
  type CacheableOptions,
  type CacheEvictOptions,
} from './annotations.js';
import { Cache } from './cache.js';
import { CachedMethod } from './cached-method.js';
import { findUnmatchedEvictions } from './eviction-checks.js';
import { keyOf, memoryKey, sharedKey } from './keys.js';
import { MemoryStore } from './memory-store.js';
import { SharedStore } from './shared/shared-store.js';
import type { CacheStore } from './shared/store-client.js';

/** What `caching` takes. The annotation's options win over those given here. */
export interface CachingOptions extends ReadyAspectOptions, CacheableOptions {
  /** A Keyv, for async methods. By default results are kept in this process. */
  store?: CacheStore;
  /** How many results the default store holds; 10,000 by default. */
  maxEntries?: number;
  /** How long to wait for `store` before going on without it, in milliseconds; 500 by default. */
  storeTimeout?: number;
  /** Is told of each fault of the store, and of each result that cannot be stored. By default there is one warning. */
  onError?: (error: unknown) => unknown;
}

const anEntryLimit: Rule = [
  'a whole number above 0',
  (value) => value === Infinity || (Number.isInteger(value) && (value as number) > 0),
];

type Advice = (call: ProceedingJoinPoint) => unknown;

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
    maxEntries: anEntryLimit,
    storeTimeout: aTimeLimit,
    onError: aFunction,
  });
  const { store, maxEntries = 10_000, storeTimeout = 500, onError } = options;
  const isShared = store !== undefined;
  // Two reporters, so that the one warning about a result does not use up the one about an outage.
  const reportFault = faultReporter('CACHE_FAILED', 'The cache store', onError);
  const reportResult = faultReporter('CACHE_FAILED', 'Storing a result', onError);
  const sharedStore = store && new SharedStore(store, storeTimeout, reportFault);
  const cache = new Cache(sharedStore ?? new MemoryStore(maxEntries), reportResult);
  const adviceByMethod = new WeakMap<MethodInfo, Advice>();

  /** All that can be decided for a method is decided here, once, and not at each call. */
  function prepare(method: MethodInfo, type: ClassInfo): Advice {
    const { cacheable, evictions } = settingsOf(method, type, options);
    const read: Advice = cacheable ? reading(method, type, cacheable) : (call) => call.proceed();
    const advice = evictions.length === 0 ? read : evicting(evictions, read);
    adviceByMethod.set(method, advice);
    return advice;
  }

  function reading(method: MethodInfo, type: ClassInfo, cacheable: CacheableOptions): Advice {
    if (isShared && !cacheable.name) {
      throw new HeddleError(
        'INVALID_OPTION',
        `${type.name}.${method.name} is cached in a shared store, which needs an explicit name: @Cacheable({ name: '…' }).`,
      );
    }
    const cached = new CachedMethod(method, type, cacheable, isShared);
    sharedStore?.noteTtl(cached.cache, cacheable.ttl);
    return (call) => (applies(cacheable, call) ? cache.get(call, cached) : call.proceed());
  }

  function evicting(annotations: readonly CacheEvictOptions[], proceed: Advice): Advice {
    const keyFormat = isShared ? sharedKey : memoryKey;
    return (call) => {
      // The keys are made first: the method may change its arguments, and must not run if no key can be made.
      const evictions = annotations
        .filter((annotation) => applies(annotation, call))
        .map(({ name, key, all }) => ({ cache: name, key: all ? undefined : keyOf(call, key, keyFormat) }));
      if (evictions.length === 0) return proceed(call);
      const transaction = surroundingTransaction();
      const suspensionsBefore = transaction?.suspensions;
      const evict = (): Promise<unknown> => {
        const wroteOutsideTransaction = transaction?.suspensions !== suspensionsBefore;
        return Promise.all(evictions.flatMap((one) => cache.evict(one, wroteOutsideTransaction) ?? []));
      };
      const evictIfWritesAreKept = async (error: unknown): Promise<never> => {
        if (mayHaveKeptWrites(error)) await evict();
        throw error;
      };
      const result = proceed(call);
      if (isThenable(result)) return result.then((value) => evict().then(() => value), evictIfWritesAreKept);
      void evict();
      return result;
    };
  }

  const refuseGenerator = refuseGenerators('caching');
  const advisor = around(
    options.pointcut ?? marked(Cacheable).union(marked(CacheEvict)),
    (call) => (adviceByMethod.get(call.method) ?? prepare(call.method, call.type))(call),
    {
      ...adviceOptions('caching', options, Cacheable, CacheEvict),
      followThenables: true,
      validate(method, type) {
        refuseGenerator(method, type);
        if (!adviceByMethod.has(method)) prepare(method, type);
      },
    },
  );
  const [idleOption, reason] = isShared
    ? ['maxEntries', 'it bounds only the default store. Set the limit on your own']
    : ['storeTimeout', 'it is for the option "store". Give one, or leave it out'];
  return withChecks(advisor, {
    usesClassNames: isShared,
    ofOptions: idleOptions('caching', options, [idleOption], reason),
    method(method, type) {
      const mustBeAsync = isShared && settingsOf(method, type, options).cacheable !== undefined;
      return mustBeAsync ? syncMethodProblem('a shared cache store', Cacheable, method, type) : undefined;
    },
    application(selected) {
      const methods = selected.map((one) => ({ ...one, ...settingsOf(one.method, one.type, options) }));
      const crossings = methods.flatMap(({ method, type, isScoped, cacheable }) => {
        const cached = isScoped && cacheable && new CachedMethod(method, type, cacheable, isShared);
        return (cached && cached.isCommon && cached.crossingOf({ label: type.name, type: type.class })) || [];
      });
      return [...findUnmatchedEvictions(methods, isShared), ...crossings];
    },
  });
}

function applies({ when }: Pick<CacheableOptions, 'when'>, call: JoinPoint): boolean {
  return when === undefined || Boolean(when(...(call.args as never[])));
}
