import type { SelectedMethod } from '../../advice/advisor-checks.js';
import { didYouMean } from '../../errors/bad-input.js';
import { someOf, type Problem } from '../../errors/finding.js';
import type { CacheEvictOptions, MethodSettings } from './annotations.js';

/** A method, and the key function that one of its annotations has. */
interface KeySource extends SelectedMethod {
  readonly key: unknown;
}

/**
 * Finds the evictions that match no cached method. They are warnings and do not fail `strict`, because the cached
 * method may be in another process or be woven later, and a parameter may be optional.
 */
export function findUnmatchedEvictions(
  methods: readonly (SelectedMethod & MethodSettings)[],
  isShared: boolean,
): Problem[] {
  const caches = new Map<string, KeySource[]>();
  for (const { method, type, cacheable } of methods) {
    if (cacheable?.name === undefined) continue;
    caches.set(cacheable.name, [...(caches.get(cacheable.name) ?? []), { method, type, key: cacheable.key }]);
  }
  // A process that caches nothing, such as a worker, evicts for the other processes.
  if (isShared && caches.size === 0) return [];

  function problemWith({ name, all }: CacheEvictOptions, evicting: KeySource): string | undefined {
    const cached = caches.get(name);
    if (cached === undefined) {
      const hint = didYouMean(name, caches.keys()) || ` Write @Cacheable({ name: '${name}' }) on the method.`;
      return `no method ${isShared ? 'of this process ' : ''}is cached under that name.${hint}`;
    }
    if (all || cached.some((one) => mayShareKeys(one, evicting))) return undefined;
    return (
      `its key is made from ${describeKey(evicting)}, and the entries' keys from ${someOf(cached.map(describeKey))}. ` +
      'Give both annotations key functions that return the same value, or evict with all: true.'
    );
  }

  return methods.flatMap(({ method, type, evictions }) =>
    evictions.flatMap((eviction) => {
      const problem = problemWith(eviction, { method, type, key: eviction.key });
      if (problem === undefined) return [];
      const message = `@CacheEvict on ${type.name}.${method.name} matches nothing in "${eviction.name}": ${problem}`;
      return { code: 'UNMATCHED_EVICTION', message };
    }),
  );
}

/** One of the values that a key is made from, with what the method's declaration tells about it. */
interface KeyPart {
  readonly name?: string;
  readonly type?: unknown;
}

/** Gives `undefined` if their number is not known. */
function keyPartsOf({ method, key }: KeySource): KeyPart[] | undefined {
  if (key !== undefined) return [{}];
  const names = method.parameterNames;
  if (names.some((name) => name.startsWith('...'))) return undefined;
  return names.map((name, index) => ({ name, type: method.parameterTypes?.[index] }));
}

function mayShareKeys(one: KeySource, other: KeySource): boolean {
  const [parts, otherParts] = [keyPartsOf(one), keyPartsOf(other)];
  if (parts === undefined || otherParts === undefined) return true;
  return (
    parts.length === otherParts.length && parts.every((part, at) => mayBeEqual(part, otherParts[at] ?? {}))
  );
}

function mayBeEqual(one: KeyPart, other: KeyPart): boolean {
  if (one.type === undefined || other.type === undefined || one.type === other.type) return true;
  // The compiler emits `Object` for an interface, but also for a union such as `string | number`.
  return (one.type === Object || other.type === Object) && one.name === other.name;
}

function describeKey({ method, type, key }: KeySource): string {
  const signature = `${type.name}.${method.name}`;
  return key ? `the key function of ${signature}` : `${signature}(${method.parameterNames.join(', ')})`;
}
