import { warningsFor } from '../../advice/advisor-checks.js';
import { frameOfDatabase, type Frame } from './scope.js';
import { withoutLeadingComments } from './statements.js';

// A query builder stays with the client that made it, so one that was made at start-up misses every transaction.
// Where a manager cannot lead its statements into the running one, it says so.

export function isWrite(sql: string): boolean {
  const writes = /^\s*(?:with\b[^]*\b)?(?:insert|update|delete|merge|replace|truncate)\s/i;
  return writes.test(withoutLeadingComments(sql)) && !/\bfor\s+update\b/i.test(sql);
}

/** The calling code's frame, if it is in a transaction of the manager whose `db` this is. */
export function runningFrameOf(db: object): Frame | undefined {
  const frame = frameOfDatabase(db);
  return frame?.scope?.isOpen ? frame : undefined;
}

/** `what` names the thing that has written, such as "a query builder". */
export function warnOfOutsideWrite(
  { signature, type }: Frame,
  what: string,
  fix = 'Make it from tx.db within the method, or write in a NOT_SUPPORTED method',
): void {
  const message = `${signature} writes through ${what} that is outside its transaction, so a rollback would not undo that. ${fix}.`;
  warningsFor(type).give({ code: 'WRITE_OUTSIDE_TRANSACTION', message });
}
