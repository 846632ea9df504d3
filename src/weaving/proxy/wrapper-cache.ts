import type { MemberKey, Method } from '../../metadata/classes.js';

/** The wrapper that a proxy hands out for one function of its target. */
export interface CachedWrapper {
  readonly key: MemberKey;
  /** The function that the wrapper calls. It changes for an object that makes a new function at each read. */
  original: Method;
  wrapper: Method;
  next: CachedWrapper | undefined;
}

const listLength = 4;

/**
 * One proxy's wrappers, by key. It is read at every call, and most beans have few methods in use. So the first
 * four go in a linked list, which is quicker to search than a Map, and only the rest go in a Map.
 */
export class WrapperCache {
  private first: CachedWrapper | undefined = undefined;
  private rest: Map<MemberKey, CachedWrapper> | undefined = undefined;

  /** The wrapper for this very function, if it is in the list. */
  findListed(key: MemberKey, original: unknown): Method | undefined {
    for (let entry = this.first; entry !== undefined; entry = entry.next) {
      if (entry.original === original && entry.key === key) return entry.wrapper;
    }
    return undefined;
  }

  get(key: MemberKey): CachedWrapper | undefined {
    let entry = this.first;
    while (entry !== undefined && entry.key !== key) entry = entry.next;
    return entry ?? this.rest?.get(key);
  }

  /** Adds an entry, in the place of any with the same key. */
  set(added: CachedWrapper): void {
    let previous: CachedWrapper | undefined;
    let entry = this.first;
    let position = 0;
    while (entry !== undefined && entry.key !== added.key) {
      previous = entry;
      entry = entry.next;
      position++;
    }
    if (position === listLength) {
      (this.rest ??= new Map()).set(added.key, added);
      return;
    }
    added.next = entry?.next;
    if (previous === undefined) this.first = added;
    else previous.next = added;
  }
}
