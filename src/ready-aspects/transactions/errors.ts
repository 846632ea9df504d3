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
