import { HeddleError } from '../../../index.js';
import type { TransactionManager, TransactionSettings } from '../manager.js';

export type RunSql<Transaction> = (transaction: Transaction, sql: string) => PromiseLike<unknown>;

let savepointCount = 0;

/** Savepoints in standard SQL, which share their transaction's handle. */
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
      // A savepoint outlives a rollback to it, and holds a lock until it is released.
      await run(transaction, `release savepoint ${name}`);
      throw error;
    }
  };
}

/** The settings in PostgreSQL's words, to follow `begin` or `set transaction`. It is empty if there are none. */
export function modesOf({ isolation, readOnly }: TransactionSettings): string {
  return [isolation && `isolation level ${isolation}`, readOnly && 'read only'].filter(Boolean).join(', ');
}

/** After a failed statement PostgreSQL answers COMMIT by rolling back, and reports no error. */
export async function assertAlive<Transaction>(
  run: RunSql<Transaction>,
  transaction: Transaction,
): Promise<void> {
  try {
    await run(transaction, 'select 1');
  } catch (cause) {
    const message =
      'The transaction was rolled back: a statement in it failed and the error was caught, or its connection was lost. To go on after a failed statement, use a NESTED method.';
    throw new HeddleError('TRANSACTION_ROLLED_BACK', message, { cause });
  }
}

/** The callback for a library that begins and commits by itself. It applies the settings, and runs `work`. */
export function transactionBody<Transaction>(
  run: RunSql<Transaction>,
  work: (transaction: Transaction) => Promise<unknown>,
  settings: TransactionSettings,
): (transaction: Transaction) => Promise<void> {
  return async (transaction) => {
    const modes = modesOf(settings);
    if (modes !== '') await run(transaction, `set transaction ${modes}`);
    await work(transaction);
    await assertAlive(run, transaction);
  };
}
