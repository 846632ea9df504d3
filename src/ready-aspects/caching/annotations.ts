import { aBoolean, aFunction, aString, checkOptions, type Rule } from '../../errors/bad-input.js';
import {
  createAnnotation,
  HeddleError,
  type Annotation,
  type ClassInfo,
  type MethodInfo,
} from '../../index.js';
import { optionsAnnotation } from '../ready-aspect.js';

/** What `@Cacheable` can say. */
export interface CacheableOptions {
  /** The cache's name, by which `@CacheEvict` finds it. A shared store needs one. */
  name?: string;
  /** How long an entry lives, in milliseconds. By default, or with `Infinity`, until it is evicted. */
  ttl?: number;
  /** Makes the key from the arguments. By default it is all of them, by value. */
  key?: (...args: never[]) => unknown;
  /** Is given the arguments. If it says no, the call goes round the cache. */
  when?: (...args: never[]) => boolean;
  /** Is given the result. If it says yes, the result is not stored. */
  unless?: (result: never) => boolean;
  /**
   * Says that one scope may be given another's result. `true` is for a key that holds the user. A list names the
   * scoped beans that do not affect the result, such as a logger. It only silences the warning.
   */
  acrossScopes?: boolean | readonly (abstract new (...args: never[]) => unknown)[];
}

/** What `@CacheEvict` can say. */
export interface CacheEvictOptions extends Pick<CacheableOptions, 'key' | 'when'> {
  /** The cache to evict from. */
  name: string;
  /** Empties the cache, instead of evicting one key. */
  all?: boolean;
}

/** `Infinity` means no limit. */
export const aTimeLimit: Rule = [
  'a number of milliseconds above 0',
  (value) => typeof value === 'number' && value > 0,
];

export const cacheableRules: Record<string, Rule> = {
  name: aString,
  ttl: aTimeLimit,
  key: aFunction,
  when: aFunction,
  unless: aFunction,
  acrossScopes: [
    'true, or a list of classes',
    (value) => typeof value === 'boolean' || (Array.isArray(value) && value.every(aFunction[1])),
  ],
};

/**
 * Marks a method, or every method of a class, whose results `caching()` keeps.
 *
 * @example
 * `@Cacheable({ name: 'products', ttl: 60_000 }) async find(id: number) {}`
 */
export const Cacheable: Annotation<CacheableOptions | undefined> = optionsAnnotation(
  'Cacheable',
  cacheableRules,
);

/**
 * Evicts a key, or a whole cache, when the method has succeeded. It can be repeated.
 *
 * @example
 * `@CacheEvict({ name: 'products', key: (id: number) => id }) async rename(id: number, name: string) {}`
 */
export const CacheEvict: Annotation<CacheEvictOptions> = createAnnotation<CacheEvictOptions>('CacheEvict', {
  package: 'heddle',
  validate(value) {
    checkOptions('@CacheEvict', value ?? {}, {
      name: aString,
      key: aFunction,
      when: aFunction,
      all: aBoolean,
    });
    if (!value?.name)
      throw new HeddleError(
        'INVALID_OPTION',
        "@CacheEvict needs the cache's name, as in @CacheEvict({ name: 'users' }).",
      );
  },
});

/** What the annotations ask for on one method, with the defaults of `caching()` filled in. */
export interface MethodSettings {
  readonly cacheable: CacheableOptions | undefined;
  readonly evictions: readonly CacheEvictOptions[];
}

/** A method with either annotation ignores those of its class, so a `@Cacheable` class can have evicting methods. */
export function settingsOf(method: MethodInfo, type: ClassInfo, defaults: CacheableOptions): MethodSettings {
  const inherited = { inherited: true };
  const annotated = [method, type].find(
    (one) => one.hasAnnotation(Cacheable, inherited) || one.hasAnnotation(CacheEvict, inherited),
  );
  // A method that only the option `pointcut` selects is cached too.
  const isCached = annotated?.hasAnnotation(Cacheable, inherited) ?? true;
  // Each is read by name, since the options may be an instance of a class that has `key` as a method.
  const {
    name = defaults.name,
    ttl = defaults.ttl,
    key = defaults.key,
    when = defaults.when,
    unless = defaults.unless,
    acrossScopes = defaults.acrossScopes,
  } = annotated?.annotations(Cacheable, inherited)[0] ?? {};
  const evictions = annotated?.annotations(CacheEvict, inherited) ?? [];
  return {
    cacheable: isCached ? { name, ttl, key, when, unless, acrossScopes } : undefined,
    evictions: evictions.map((eviction) => ({ ...eviction, key: eviction.key ?? defaults.key })),
  };
}
