import { HeddleError } from '../../../index.js';
import type { TransactionManager } from '../manager.js';

export type RunSql<Transaction> = (transaction: Transaction, sql: string) => PromiseLike<unknown>;

let savepointCount = 0;

export function savepointsBy<Transaction>(
  run: RunSql<Transaction>,
): NonNullable<TransactionManager<Transaction>['savepoint']> {
  return async (transaction, work) => {
    const name = `heddle_${++savepointCount}`;
    await run(transaction, `savepoint ${name}`);
    try {
      await work(transaction);
      await run(transaction, `release savepoint ${name}`);
    } catch (error) {
      await run(transaction, `rollback to savepoint ${name}`);
      throw error;
    }
  };
}

// After a failed statement PostgreSQL answers COMMIT by rolling back, and reports no error.
export async function assertAlive<Transaction>(
  run: RunSql<Transaction>,
  transaction: Transaction,
): Promise<void> {
  try {
    await run(transaction, 'select 1');
  } catch (cause) {
    const message =
      'The transaction was rolled back: a statement in it failed, and the error was caught. To go on after one, use a NESTED method.';
    throw new HeddleError('TRANSACTION_ROLLED_BACK', message, { cause });
  }
}
