import { AsyncLocalStorage } from 'node:async_hooks';

/** A transaction, or a savepoint within one. */
export class Scope {
  ended = false;
  /** Set when a method that joined has failed: the scope can then only roll back. */
  doom: { readonly error: unknown; readonly signature: string } | undefined;
  /** Work for after the commit. A savepoint hands its own to its parent, unless it rolls back. */
  readonly afterCommit: (() => unknown)[] = [];
  /** Savepoints take turns, since they share a connection. */
  lastSavepoint: Promise<unknown> = Promise.resolve();
  readonly root: Scope;

  constructor(
    readonly handle: unknown,
    readonly isolation: string | undefined,
    readonly parent: Scope | undefined,
    /** No later than the moment that its snapshot was taken. */
    readonly beganAt: bigint,
  ) {
    this.root = parent?.root ?? this;
  }

  get isOpen(): boolean {
    return !this.ended && (this.parent?.isOpen ?? true);
  }
}

/** What one `transactions()` aspect has set for the calls below. No scope means suspended. */
export interface Frame {
  readonly owner: object;
  readonly scope: Scope | undefined;
  readonly outer: Frame | undefined;
}

/** Shared by all the aspects, so that caching can see a transaction whichever of them began it. */
export const frames = new AsyncLocalStorage<Frame | undefined>();

export function frameOf(owner: object): Frame | undefined {
  let frame = frames.getStore();
  while (frame !== undefined && frame.owner !== owner) frame = frame.outer;
  return frame;
}

/** The innermost transaction that the calling code is in, if it is still open. */
export function openScope(): Scope | undefined {
  for (let frame = frames.getStore(); frame !== undefined; frame = frame.outer) {
    if (frame.scope?.isOpen && frameOf(frame.owner) === frame) return frame.scope;
  }
  return undefined;
}
