import { warningsFor } from '../../advice/advisor-checks.js';
import { frameOfDatabase, type Frame } from './scope.js';
import { withoutLeadingComments } from './statements.js';

// A query builder stays with the client that made it, so one that was made at start-up misses every transaction.
// The manager for a library that has builders therefore watches what is sent outside, and warns of a write.

export function isWrite(sql: string): boolean {
  // A literal may hold any word, and `for update` only locks.
  const keywords = withoutLeadingComments(sql).replace(/'[^']*'|\bfor\s+(?:no\s+key\s+)?update\b/gi, '');
  return /^\s*(?:with\b[^]*\b)?(?:insert|update|delete|merge|replace|truncate)\s/i.test(keywords);
}

/** The calling code's frame, if it is in a transaction of the manager whose `db` this is. */
export function runningFrameOf(db: object): Frame | undefined {
  const frame = frameOfDatabase(db);
  return frame?.scope?.isOpen ? frame : undefined;
}

/** `what` names the thing that has written, such as "a query builder". */
export function warnOfOutsideWrite(
  { signature, type }: Frame,
  what = 'a client or a query builder',
  fix = 'Build the query from tx.db within the method, or write in a NOT_SUPPORTED method',
): void {
  const message = `${signature} writes through ${what} that is outside its transaction, so a rollback would not undo that. ${fix}.`;
  warningsFor(type).give({ code: 'WRITE_OUTSIDE_TRANSACTION', message });
}

const watched = new WeakSet<object>();

/** Calls `install` once for each `db`. `install` must hook into that client, and call `onStatement` before each statement. */
export function watchOwnStatements(db: object, install: (onStatement: (sql: string) => void) => void): void {
  if (watched.has(db)) return;
  watched.add(db);
  install((sql) => {
    const frame = runningFrameOf(db);
    if (frame !== undefined && isWrite(sql)) warnOfOutsideWrite(frame);
  });
}
