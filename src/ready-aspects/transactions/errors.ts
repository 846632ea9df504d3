import { isRecord } from '../../errors/bad-input.js';
import { errorText } from '../../errors/heddle-error.js';
import { HeddleError } from '../../index.js';

export function unsupported({ signature }: { signature: string }, problem: string): HeddleError {
  return new HeddleError('TRANSACTION_UNSUPPORTED', `${signature} ${problem}.`);
}

export function calledTooLate(caller: string): HeddleError {
  return new HeddleError(
    'TRANSACTION_ENDED',
    `${caller} was called after its transaction had ended. Await the work before the method returns, or give it a transaction of its own with REQUIRES_NEW.`,
  );
}

export function statementTooLate(): HeddleError {
  return new HeddleError(
    'TRANSACTION_ENDED',
    'This transaction has ended. Await every query before its method returns, and leave the commit and the rollback to @Transactional.',
  );
}

/** An error and those that a library has wrapped in it. */
function withCauses(error: unknown, depth = 0): Record<string, unknown>[] {
  if (!isRecord(error) || depth > 4) return [];
  return [error, ...withCauses(error.driverError ?? error.cause, depth + 1)];
}

/** MySQL's, after which it has rolled the whole transaction back. */
export function isDeadlock(error: unknown): boolean {
  return withCauses(error).some(({ errno }) => errno === 1213);
}

/** Errors after which a manager knows that it has rolled back. */
export const undoneDespite = new WeakSet<object>();

/** Whether a commit's failure is the database's own answer, as for a deferred constraint, and so means a rollback. */
export function isRefusedCommit(error: unknown): boolean {
  // Prisma's kinds and codes are for a constraint, a transaction that has timed out, and a conflict.
  const isRefusal = ({ code, severity, kind }: Record<string, unknown>): boolean =>
    severity === 'ERROR' ||
    /Violation$|^TransactionWriteConflict$/.test(String(kind)) ||
    /^(?:TRANSACTION_ROLLED_BACK|SQLITE_(?:CONSTRAINT|BUSY)|P20(?:0[234]|28|34))/.test(String(code));
  return (
    undoneDespite.has(error as object) ||
    isDeadlock(error) ||
    withCauses(error).some(isRefusal) ||
    errorText(error).includes('constraint failed')
  );
}
