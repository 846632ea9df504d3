// What scopes and the cache share about the async context. Neither imports the other.

/** Before Node 24 a storage in use slows every promise. workerd has no such cost, and its `disable` throws. */
export function stopTracking(storage: { disable(): void }): void {
  try {
    storage.disable();
  } catch {
    // The storage stays on, which changes no result.
  }
}

/** One request or job. */
export interface RequestScope {
  /** The `performance.now()` at which it was opened. */
  readonly openedAt: number;
  /** Its client has gone, or it has begun to end. */
  readonly isOver: boolean;
}

/** A scoped bean, as it is used in one scope. */
export interface ScopedUse {
  readonly scope: RequestScope;
  readonly label: string;
  readonly type: unknown;
}

/** The instances of scoped beans, and the prototype beans that were given one in a scope. All are unwoven. */
export const scopedInstances = new WeakMap<object, ScopedUse>();

/** The cache sets `listener` while a method is loading an entry. It is called at each use of a scoped bean. */
export const scopedUses: { listener?: (use: ScopedUse) => void } = {};
