import { constructorOf, ownValue, prototypeChain, type Class, type MemberKey } from './classes.js';
import { isOnlyCopy, recordWriter, warnOfOtherWriters } from './copies.js';
import { concatMap, empty } from './lists.js';

// Standard decorators reach their class only through this symbol, which Node lacks. Compilers fall back to
// the registered symbol of the same name, so every library ends up with the same one.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata');

/** Where a decorator stands. */
export interface DecoratorSite {
  readonly kind: 'class' | 'method' | 'field' | 'accessor' | 'parameter';
  /** Stands for the class: its prototype, or under standard decorators its metadata object. */
  readonly owner: object;
  /** The class. Absent for a standard decorator on a member, which is not told its class. */
  readonly type?: Class;
  /** Absent for the class and for its constructor's parameters. */
  readonly key?: MemberKey;
  /** A parameter's position. */
  readonly index?: number;
  /** The method as it was when the decorator ran, before any later decorator wrapped it. */
  readonly value?: unknown;
  readonly isStatic: boolean;
  readonly isPrivate: boolean;
  /** What messages call it, such as `Orders.place`. */
  readonly label: string;
  /** Written with `@`, and not passed to `annotate`. */
  readonly bySyntax: boolean;
}

export interface MetadataEntry<T> {
  readonly site: DecoratorSite;
  readonly value: T;
}

/** Every `owner` under which decorators may have stored something about the class with this prototype. */
export function ownersOf(prototype: object): object[] {
  const type = constructorOf(prototype);
  const metadata = type && ownValue(type, Symbol.metadata);
  const linked = linkedOwners.get(prototype);
  const hasMetadata = typeof metadata === 'object' && metadata !== null;
  if (linked === undefined) return hasMetadata ? [metadata, prototype] : [prototype];
  return [...(hasMetadata ? [metadata] : []), ...linked, prototype];
}

const linkedOwners = new WeakMap<object, object[]>();
const checkedOwners = new WeakSet<object>();

/**
 * Makes sure that `ownersOf` finds a standard decorator's metadata object from the prototypes of its class.
 *
 * It usually does, through `prototype.constructor[Symbol.metadata]`. But a class decorator may replace the class
 * with a function that shares its prototype. The metadata then lands on that function, and `constructor` still
 * leads to the old class. In that case `owner` is linked to the prototype, at or above `start`, that declares `key`.
 */
export function linkOwner(owner: object, start: object | null, key: MemberKey | undefined): void {
  if (checkedOwners.has(owner)) return;
  checkedOwners.add(owner);
  const chain = prototypeChain(start);
  if (chain.some((level) => ownersOf(level).includes(owner))) return;
  const withoutMetadata = chain.filter((level) => ownersOf(level).length === 1);
  const declaring = withoutMetadata.findLast((level) => key !== undefined && Object.hasOwn(level, key));
  const prototype = declaring ?? withoutMetadata[0] ?? chain[0];
  if (prototype !== undefined) linkedOwners.set(prototype, [...(linkedOwners.get(prototype) ?? []), owner]);
}

/** What one family of decorators has said about classes and their members. */
export class MetadataStore<T> {
  readonly #byOwner = new WeakMap<object, MetadataEntry<T>[]>();
  /** Until a standard decorator has added an entry, every owner is a prototype, and look-ups are quicker. */
  #hasStandardEntries = false;

  add(site: DecoratorSite, value: T): void {
    recordWriter(site.owner);
    this.#hasStandardEntries ||= site.owner !== site.type?.prototype;
    const entries = this.#byOwner.get(site.owner);
    if (entries === undefined) return void this.#byOwner.set(site.owner, [{ site, value }]);
    // Decorators run from the bottom up, so each goes before those that its element already has.
    const isSameElement = ({ site: other }: MetadataEntry<T>): boolean =>
      other.key === site.key && other.index === site.index;
    const firstOnElement = site.bySyntax ? entries.findIndex(isSameElement) : -1;
    if (firstOnElement < 0) entries.push({ site, value });
    else entries.splice(firstOnElement, 0, { site, value });
  }

  /** The entries of each of these classes in turn. */
  ofAll(prototypes: readonly object[]): readonly MetadataEntry<T>[] {
    return concatMap(prototypes, (prototype) => this.of(prototype));
  }

  /** One class's own entries, without its bases'. Those on the same element are in source order. */
  of(prototype: object): readonly MetadataEntry<T>[] {
    if (!this.#hasStandardEntries && isOnlyCopy()) return this.#byOwner.get(prototype) ?? empty;
    const owners = ownersOf(prototype);
    warnOfOtherWriters(owners, prototype);
    return concatMap(owners, (owner) => this.#byOwner.get(owner) ?? empty);
  }
}
