import { HeddleError } from '../errors/heddle-error.js';
import { Warnings } from '../platform/warnings.js';
import { constructorOf } from './classes.js';

// A process can end up with two copies of Heddle: two installed versions, or a loader such as tsx that evaluates a
// package once for `import` and once for `require`. One copy cannot read what the other's decorators have stored, so
// a `@Secured` would be lost. The copies therefore share a record of which of them decorated which class.

/** Shared with every other version of Heddle, so its shape and its key must not change. */
interface CopyRegistry {
  count: number;
  /** The number of the copy that has stored metadata under each owner, or 0 if several have. */
  readonly writers: WeakMap<object, number>;
  /** The same, for the copies that have stored a `required` annotation. */
  readonly guards: WeakMap<object, number>;
}

const registryKey = Symbol.for('heddle.copies');
const registry = (Reflect.get(globalThis, registryKey) ?? {
  count: 0,
  writers: new WeakMap(),
  guards: new WeakMap(),
}) as CopyRegistry;
Reflect.defineProperty(globalThis, registryKey, { value: registry });
const thisCopy = ++registry.count;
const reported = new WeakSet<object>();

const remedy =
  'Keep one version (see `npm ls heddle`). Under tsx or Jest, load Heddle only with import or only with require.';

export function recordWriter(owner: object): void {
  registry.writers.set(owner, isForeign(owner) ? 0 : thisCopy);
}

export function recordGuard(owner: object): void {
  registry.guards.set(owner, isForeign(owner, registry.guards) ? 0 : thisCopy);
}

/** Throws if another copy has put a `required` annotation under one of the owners, since it would go unenforced. */
export function refuseOtherGuards(className: string, owners: readonly object[]): void {
  if (!owners.some((owner) => isForeign(owner, registry.guards))) return;
  throw new HeddleError(
    'UNHANDLED_ANNOTATION',
    `${className} has a required annotation, such as @Secured, from another copy of Heddle. This copy cannot see it, so the method would run without its aspect. ${remedy}`,
  );
}

function isForeign(owner: object, copies = registry.writers): boolean {
  return (copies.get(owner) ?? thisCopy) !== thisCopy;
}

export function isOnlyCopy(): boolean {
  return registry.count === 1;
}

/** Warns, once for each class, if another copy has stored metadata under one of the class's `owners`. */
export function warnOfOtherWriters(owners: readonly object[], prototype: object): void {
  if (isOnlyCopy()) return;
  const unreported = owners.filter((owner) => isForeign(owner) && !reported.has(owner));
  if (unreported.length === 0) return;
  for (const owner of unreported) reported.add(owner);
  new Warnings().give({
    code: 'DUPLICATE_HEDDLE',
    message: `${constructorOf(prototype)?.name || 'A class'} was decorated by another copy of Heddle. This copy cannot see those annotations, so advice that depends on them does not run. ${remedy}`,
  });
}

/** What to add to an error about a value that another copy may have made. Empty if there is no other copy. */
export function otherCopyHint(): string {
  return registry.count > 1
    ? ` Heddle is loaded more than once, and one copy does not accept what another has made. ${remedy}`
    : '';
}
