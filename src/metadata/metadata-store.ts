import { constructorOf, ownValue, prototypeChain, type Class, type MemberKey } from './classes.js';

// Standard decorators reach their class only through this symbol, which Node lacks. Compilers fall back to
// the registered symbol of the same name, so every library ends up with the same one.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata');

/** Where a decorator stands. */
export interface DecoratorSite {
  readonly kind: 'class' | 'method' | 'field' | 'accessor' | 'parameter';
  /** Stands for the class: its prototype, or under standard decorators its metadata object. */
  readonly owner: object;
  /** Standard member decorators do not learn their class. */
  readonly type?: Class;
  /** Absent for the class and for its constructor's parameters. */
  readonly key?: MemberKey;
  readonly index?: number;
  /** The method, as near to its declaration as can be seen. */
  readonly value?: unknown;
  readonly isStatic: boolean;
  readonly isPrivate: boolean;
  /** For messages. */
  readonly label: string;
  /** Applied by decorator syntax, which goes from the bottom up. */
  readonly bySyntax: boolean;
}

export interface MetadataEntry<T> {
  readonly site: DecoratorSite;
  readonly value: T;
}

/** The objects under which decorators may have filed notes about the class with this prototype. */
export function ownersOf(prototype: object): object[] {
  const type = constructorOf(prototype);
  const metadata = type && ownValue(type, Symbol.metadata);
  const own = typeof metadata === 'object' && metadata !== null ? [metadata] : [];
  return [...own, ...(strayOwners.get(prototype) ?? []), prototype];
}

const strayOwners = new WeakMap<object, object[]>();
const placedOwners = new WeakSet<object>();

/**
 * A decorator may replace a class with a function that shares its prototype. The metadata object then lands
 * on that function, where the prototype does not lead, so it is tied to the prototype here.
 */
export function placeOwner(owner: object, start: object | null, key: MemberKey | undefined): void {
  if (placedOwners.has(owner)) return;
  placedOwners.add(owner);
  const chain = prototypeChain(start);
  if (chain.some((level) => ownersOf(level).includes(owner))) return;
  const unclaimed = chain.filter((level) => ownersOf(level).length === 1);
  const home =
    unclaimed.findLast((level) => key !== undefined && Object.hasOwn(level, key)) ?? unclaimed[0] ?? chain[0];
  if (home !== undefined) strayOwners.set(home, [...(strayOwners.get(home) ?? []), owner]);
}

/** What one family of decorators has said about classes and their members. */
export class MetadataStore<T> {
  readonly #byOwner = new WeakMap<object, MetadataEntry<T>[]>();

  add(site: DecoratorSite, value: T): void {
    const notes = this.#byOwner.get(site.owner) ?? [];
    this.#byOwner.set(site.owner, notes);
    const below = site.bySyntax
      ? notes.findIndex((note) => note.site.key === site.key && note.site.index === site.index)
      : -1;
    notes.splice(below < 0 ? notes.length : below, 0, { site, value });
  }

  /** One class's own notes; those on the same element are in source order. */
  of(prototype: object): readonly MetadataEntry<T>[] {
    return ownersOf(prototype).flatMap((owner) => this.#byOwner.get(owner) ?? []);
  }
}
