import type { TransactionManager } from '../manager.js';
import { assertAlive, savepointsBy, type RunSql } from './sql.js';

/** For PGlite, which has savepoints and one connection. */
export function pgliteManager<Transaction extends { query(sql: string): Promise<unknown> }>(database: {
  transaction<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result>;
}): TransactionManager<Transaction> {
  const run: RunSql<Transaction> = (transaction, sql) => transaction.query(sql);
  return {
    appliesSettings: true,
    savepoint: savepointsBy(run),
    transaction: (work, { isolation, readOnly }) =>
      database.transaction(async (transaction) => {
        const modes = [isolation && `isolation level ${isolation}`, readOnly && 'read only'].filter(Boolean);
        if (modes.length > 0) await run(transaction, `set transaction ${modes.join(', ')}`);
        await work(transaction);
        await assertAlive(run, transaction);
      }),
  };
}
