import { constructorOf, ownValue, type Class, type MemberKey } from './classes.js';

// Standard decorators reach their class only through this symbol, which Node lacks. Compilers fall back to
// the registered symbol of the same name, so every library ends up with the same one.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata');

/** Where a decorator stands. */
export interface Site {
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
  readonly stacked: boolean;
}

export interface Note<T> {
  readonly site: Site;
  readonly value: T;
}

/** The objects under which decorators may have filed notes about the class with this prototype. */
export function ownersOf(prototype: object): object[] {
  const type = constructorOf(prototype);
  const metadata = type && ownValue(type, Symbol.metadata);
  return typeof metadata === 'object' && metadata !== null ? [metadata, prototype] : [prototype];
}

/** What one family of decorators has said about classes and their members. */
export class Notes<T> {
  readonly #byOwner = new WeakMap<object, Note<T>[]>();

  add(site: Site, value: T): void {
    const notes = this.#byOwner.get(site.owner) ?? [];
    this.#byOwner.set(site.owner, notes);
    const below = site.stacked
      ? notes.findIndex((note) => note.site.key === site.key && note.site.index === site.index)
      : -1;
    notes.splice(below < 0 ? notes.length : below, 0, { site, value });
  }

  /** One class's own notes; those on the same element are in source order. */
  of(prototype: object): readonly Note<T>[] {
    return ownersOf(prototype).flatMap((owner) => this.#byOwner.get(owner) ?? []);
  }
}
