import { AsyncLocalStorage } from 'node:async_hooks';

/** A transaction, or a savepoint within one. */
export class Scope {
  ended = false;
  /** Why the scope can only roll back, once it has come to that. */
  doom: { readonly reason: string; readonly cause?: unknown } | undefined;
  /** The calls that have joined it, or set a savepoint in it, and have not finished. */
  readonly running = new Set<{ readonly signature: string }>();
  /** How often its handle has been asked for. */
  uses = 0;
  /** How often work has been done beside it, on another connection, which its own rollback will not undo. */
  suspensions = 0;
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

/** Errors that a rollback rule let through, so that what the method wrote is kept. */
export const keptDespite = new WeakSet<object>();
