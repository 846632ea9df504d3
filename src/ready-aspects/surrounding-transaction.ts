import { keptDespite, openScope, unendedTransaction, type Outcome } from './transactions/scope.js';

/** All that other aspects, such as the cache, may know of the transaction that the calling code was started in. */
export interface SurroundingTransaction {
  /** The same object for a transaction and all its savepoints, for use as a key. */
  readonly id: object;
  /**
   * The calling code is still part of it. Code that was not awaited is not: it has outlived its savepoint, or the
   * commit is under way.
   */
  readonly isOpen: boolean;
  /** What was asked for where it began, or `undefined` for the database's default. */
  readonly isolation: string | undefined;
  /** `process.hrtime` from before it began, so that nothing it reads is older than this. */
  readonly beganAt: bigint;
  /** How often a call has left it for a second connection. Its rollback does not undo what such a call wrote. */
  readonly suspensions: number;
  /**
   * Calls `action` once, when the fate of the calling code's writes is known: at the rollback of its savepoint, or else
   * at the end of the transaction. Actions are awaited in order, before the method's caller goes on.
   */
  afterEnd(action: (outcome: Outcome) => unknown): void;
}

/** The innermost transaction around the calling code that has not ended, whichever `transactions()` aspect began it. */
export function surroundingTransaction(): SurroundingTransaction | undefined {
  const open = openScope();
  const scope = open ?? unendedTransaction();
  if (scope === undefined) return undefined;
  return {
    id: scope.root,
    isolation: scope.isolation,
    beganAt: scope.beganAt,
    get isOpen() {
      return open?.isOpen ?? false;
    },
    get suspensions() {
      return scope.root.suspensions;
    },
    afterEnd: (action) => void scope.afterEnd.push(action),
  };
}

/** Whether a method that failed with `error` may have kept its writes: by `noRollbackFor`, or a commit of unknown outcome. */
export function mayHaveKeptWrites(error: unknown): boolean {
  return keptDespite.has(error as object);
}
