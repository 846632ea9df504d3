import { AsyncLocalStorage } from 'node:async_hooks';

/** How a transaction ended. It is `'unknown'` if the commit failed, because the database may still have made it. */
export type Outcome = 'committed' | 'rolled back' | 'unknown';

/** A transaction, or a savepoint within one. */
export class Scope {
  ended = false;
  /** Set once the scope can no longer commit, with the reason to give its caller. */
  rollbackOnly: { readonly reason: string; readonly cause?: unknown } | undefined;
  /** The calls that have joined it, or set a savepoint in it, and have not finished. */
  readonly running = new Set<{ readonly signature: string }>();
  /** How often `current()` has given out its handle. */
  uses = 0;
  /** How often a call has left it for a second connection. Its rollback does not undo what such a call wrote. */
  suspensions = 0;
  /** Work for after the commit. A savepoint hands its own to its parent, unless it rolls back. */
  readonly afterCommit: (() => unknown)[] = [];
  /**
   * Each is called once and awaited, in order, before the method's caller goes on. A savepoint that rolls back
   * calls its own at once. One that is released hands them to its parent.
   */
  readonly afterEnd: ((outcome: Outcome) => unknown)[] = [];
  /** Settles when its latest savepoint has ended. Savepoints share a connection, so each waits for the one before. */
  lastSavepoint: Promise<unknown> = Promise.resolve();
  readonly root: Scope;

  constructor(
    readonly handle: unknown,
    readonly isolation: string | undefined,
    readonly parent: Scope | undefined,
    /** `process.hrtime` from before the transaction began, so that nothing it reads is older than this. */
    readonly beganAt: bigint,
  ) {
    this.root = parent?.root ?? this;
  }

  /** Runs the `afterEnd` actions, or leaves them to the parent if its outcome decides. */
  async settle(outcome: Outcome): Promise<void> {
    if (this.parent !== undefined && outcome !== 'rolled back') this.parent.afterEnd.push(...this.afterEnd);
    else for (const action of this.afterEnd) await action(outcome);
  }

  get isOpen(): boolean {
    return !this.ended && (this.parent?.isOpen ?? true);
  }
}

/** The scope that one `transactions()` aspect has set for the running code. It has none under `NOT_SUPPORTED`. */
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

/** Errors that `noRollbackFor` matched. The method's writes are kept, so the cache must still evict. */
export const keptDespite = new WeakSet<object>();
