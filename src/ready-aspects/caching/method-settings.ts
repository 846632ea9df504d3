import type { ClassInfo, MethodInfo } from '../../index.js';
import { Cacheable, CacheEvict, type CacheableOptions, type CacheEvictOptions } from './annotations.js';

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
  const {
    name = defaults.name,
    ttl = defaults.ttl,
    key = defaults.key,
    when = defaults.when,
    unless = defaults.unless,
  } = annotated?.annotations(Cacheable, inherited)[0] ?? {};
  const evictions = annotated?.annotations(CacheEvict, inherited) ?? [];
  return {
    cacheable: isCached ? { name, ttl, key, when, unless } : undefined,
    evictions: evictions.map((eviction) => ({ ...eviction, key: eviction.key ?? defaults.key })),
  };
}
