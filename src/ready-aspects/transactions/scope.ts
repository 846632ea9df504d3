import { AsyncLocalStorage } from 'node:async_hooks';
import type { ClassInfo } from '../../index.js';

/** How a transaction ended. It is `'unknown'` if the commit failed, because the database may still have made it. */
export type Outcome = 'committed' | 'rolled back' | 'unknown';

/** A savepoint, from just before it is set until it has been released or rolled back. */
export interface Savepoint {
  /** Absent until the database has set the savepoint. */
  scope?: Scope;
  /** Code outside the savepoint has used the connection meanwhile, so a rollback would undo its work too. */
  isShared: boolean;
}

/** A transaction, or a savepoint within one. */
export class Scope {
  readonly root: Scope;
  /** Set once the scope can no longer commit, with the reason to give its caller. */
  rollbackOnly: { readonly reason: string; readonly cause?: unknown } | undefined;
  /** Set if the application's own code has sent `COMMIT` or `ROLLBACK`. */
  endedEarly: 'committed' | 'rolled back' | undefined;
  /** The calls that have joined it, or set a savepoint in it, and have not finished. */
  readonly running = new Set<Frame>();
  /** How often a call has left it for a second connection. Its rollback does not undo what such a call wrote. */
  suspensions = 0;
  /**
   * Each is called once and awaited, in order, before the method's caller goes on. A savepoint that rolls back
   * calls its own at once. One that is released hands them to its parent.
   */
  readonly afterEnd: ((outcome: Outcome) => unknown)[] = [];
  /** The application's `afterCommit` and `afterRollback` work. It is handed on in the same way, and runs after those. */
  readonly hooks: ((outcome: Outcome) => Promise<void>)[] = [];
  /** On a transaction: settles once the hooks that have become due so far have run. */
  #hooksDone: Promise<void> | undefined;
  /** The savepoint that is open directly within it. */
  savepoint: Savepoint | undefined;
  /** Settles when its latest savepoint has ended. Savepoints share a connection, so each waits for the one before. */
  lastSavepoint: Promise<unknown> = Promise.resolve();

  #state: 'open' | 'committing' | 'rolling back' | Outcome = 'open';
  #onSettled = (): void => undefined;
  /** Resolves once the outcome is known and has been acted on. */
  readonly settled = new Promise<void>((resolve) => (this.#onSettled = resolve));

  constructor(
    readonly handle: unknown,
    readonly isolation: string | undefined,
    readonly parent: Scope | undefined,
    /** `process.hrtime` from before the transaction began, so that nothing it reads is older than this. */
    readonly beganAt: bigint,
  ) {
    this.root = parent?.root ?? this;
  }

  /** Its own method is still running, and so are those of the scopes around it. */
  get isOpen(): boolean {
    return this.#state === 'open' && (this.parent?.isOpen ?? true);
  }

  /** Its own method has not finished, whatever has become of the scopes around it. */
  get isRunning(): boolean {
    return this.#state === 'open';
  }

  /** Its method has finished, and the database has yet to confirm the commit or the savepoint's release. */
  get isCommitting(): boolean {
    return this.#state === 'committing';
  }

  /** It, or a scope around it, has been rolled back or is about to be. */
  get isUndone(): boolean {
    return (
      this.#state === 'rolling back' || this.#state === 'rolled back' || (this.parent?.isUndone ?? false)
    );
  }

  get outcome(): Outcome | undefined {
    const state = this.#state;
    return state === 'open' || state === 'committing' || state === 'rolling back' ? undefined : state;
  }

  /** The scope that holds its work: itself or, once it is a released savepoint, the one around it. */
  get owner(): Scope {
    return this.parent !== undefined && this.#state === 'committed' ? this.parent.owner : this;
  }

  /** Records that its own code uses the connection, which lands inside every savepoint that is open below it. */
  noteUse(): void {
    for (let { savepoint } = this; savepoint !== undefined; savepoint = savepoint.scope?.savepoint)
      savepoint.isShared = true;
  }

  /** Records that its method has finished. */
  close(next: 'committing' | 'rolling back'): void {
    if (this.#state === 'open') this.#state = next;
  }

  /** Records the outcome, and runs the `afterEnd` actions or leaves them to the parent. */
  async settle(outcome: Outcome): Promise<void> {
    this.#state = outcome;
    const { parent, root } = this;
    const isFinal = parent === undefined || outcome === 'rolled back';
    try {
      for (const action of this.afterEnd.splice(0)) {
        if (isFinal) await action(outcome);
        else parent.afterEnd.push(action);
      }
    } finally {
      this.#onSettled();
    }
    for (const hook of this.hooks.splice(0)) {
      if (isFinal) root.#hooksDone = Promise.resolve(root.#hooksDone).then(() => hook(outcome));
      else parent.hooks.push(hook);
    }
    // A savepoint does not wait for its hooks, which may need the connection that its transaction still holds.
    if (parent === undefined && this.#hooksDone !== undefined) await this.#hooksDone;
  }
}

/** What one `transactions()` aspect has set for the code below one advised call. */
export interface Frame {
  readonly aspect: {
    readonly db: object | undefined;
    current(): unknown;
    nest(args: readonly unknown[]): Promise<unknown> | undefined;
  };
  readonly outer: Frame | undefined;
  /** The advised method, and the class of its bean. */
  readonly signature: string;
  readonly type: ClassInfo;
  /** Absent if the code runs outside a transaction. */
  readonly scope?: Scope;
  /** Present while the code is the manager's own, setting or ending this savepoint in `scope`. */
  readonly savepoint?: Savepoint;
  /** The method has called `current()`, and no `NESTED` method since. */
  mayUseHandle?: boolean;
}

/** Shared by all the aspects, so that caching can see a transaction whichever of them began it. */
export const frames = new AsyncLocalStorage<Frame | undefined>();

/** The innermost frame that passes `test`, starting from the running code's. */
export function findFrame(test: (frame: Frame) => boolean, from = frames.getStore()): Frame | undefined {
  let frame = from;
  while (frame !== undefined && !test(frame)) frame = frame.outer;
  return frame;
}

export function frameOf(aspect: object): Frame | undefined {
  return findFrame((frame) => frame.aspect === aspect);
}

/** The innermost frame of any aspect whose manager is for this client of a library. */
export function frameOfDatabase(db: object): Frame | undefined {
  return findFrame((frame) => frame.aspect.db === db);
}

export function createFrame(
  aspect: Frame['aspect'],
  { signature, type }: Pick<Frame, 'signature' | 'type'>,
  scope?: Scope,
): Frame {
  // Work that starts itself again from each transaction, as a polling loop does, must not keep them all alive.
  const isStillNeeded = (frame: Frame): boolean =>
    frame.aspect !== aspect || (frame.scope !== undefined && frame.scope.root.outcome === undefined);
  return { aspect, outer: findFrame(isStillNeeded), signature, type, scope };
}

/** The nearest transaction of `aspect` that may be waiting for the calling code, even one that is suspended. */
export function openTransactionOf(aspect: object): Scope | undefined {
  const nearest = frameOf(aspect)?.scope;
  if (nearest?.isOpen) return nearest.root;
  // Code that has outlived its savepoint was not awaited, so its own transaction is not waiting for it.
  const isWaiting = ({ aspect: owner, scope }: Frame): boolean =>
    owner === aspect && scope?.isOpen === true && scope.root !== nearest?.root;
  return findFrame(isWaiting)?.scope?.root;
}

/** The innermost transaction that the calling code is in, if it is still open. */
export function openScope(): Scope | undefined {
  return findFrame((frame) => frame.scope?.isOpen === true && frameOf(frame.aspect) === frame)?.scope;
}

/**
 * For code that was not awaited and has no `openScope`: the transaction that it was started in, if that has not ended.
 * Its commit may be under way, or the code has outlived only a savepoint.
 */
export function unendedTransaction(): Scope | undefined {
  const isUnended = (frame: Frame): boolean =>
    frame.scope !== undefined && frame.scope.root.outcome === undefined && frameOf(frame.aspect) === frame;
  return findFrame(isUnended)?.scope?.root;
}

/** Errors after which the method's writes may be kept, so the cache must still evict: see `noRollbackFor` and `Outcome`. */
export const keptDespite = new WeakSet<object>();
