import { statementTooLate } from './errors.js';
import { findFrame, type Scope } from './scope.js';

// Only a text's first and last statements are read: one in between might be part of a literal or of a procedure.
const firstEnds =
  /^\s*(commit|end|rollback|abort)(?:\s+(?:work|transaction))?(?:\s+and\s+(?:no\s+)?chain)?\s*(?:;|--|\/\*|$)/i;
const lastEnds = /;\s*(commit|rollback)(?:\s+(?:work|transaction))?[\s;]*$/i;

export type Ending = 'committed' | 'rolled back';

/** Libraries and tracing tools put comments before a statement. */
export function withoutLeadingComments(sql: string): string {
  return sql.replace(/^(?:\s+|\/\*[^]*?\*\/|(?:--|#).*)+/, '');
}

export function endingOf(sql: string): Ending | undefined {
  const command = (firstEnds.exec(withoutLeadingComments(sql)) ?? lastEnds.exec(sql))?.[1]?.toLowerCase();
  if (command === undefined) return undefined;
  return command === 'commit' || command === 'end' ? 'committed' : 'rolled back';
}

/**
 * Runs before each statement on the connection of `transaction`, and throws to refuse it. A transaction and its
 * savepoints share that connection, so only the async context tells which of them a statement belongs to.
 */
export function checkStatement(transaction: Scope, sql: string): void {
  if (transaction.outcome !== undefined) throw statementTooLate();
  const ending = endingOf(sql);
  if (ending !== undefined && transaction.isRunning) {
    transaction.endedEarly ??= ending;
    return;
  }

  const frame = findFrame(({ scope }) => scope?.root === transaction);
  // The manager's own COMMIT or ROLLBACK comes from outside the method.
  if (frame === undefined && !transaction.isRunning) return;
  const author = frame?.scope?.owner ?? transaction;
  // Such a statement would outlive the rollback of the work that it is part of.
  if (author.isUndone || transaction.endedEarly !== undefined) throw statementTooLate();

  const savepoint = frame?.savepoint;
  if (savepoint === undefined) author.noteUse();
  // This is the SAVEPOINT statement. A rollback does not undo what was sent before it.
  else if (savepoint.scope === undefined) savepoint.isShared = false;
}
