import type { TransactionManager } from '../manager.js';
import { guardClient } from './drivers.js';
import { modesOf, savepointsInSql, Session, watchSession, type RunSql } from './session.js';

/**
 * For PGlite, which has savepoints and one connection.
 *
 * @example
 * transactions({ manager: pgliteManager(new PGlite()) });
 */
export function pgliteManager<Transaction extends { query(sql: string): Promise<unknown> }>(database: {
  transaction<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result>;
}): TransactionManager<Transaction> {
  const run: RunSql<Transaction> = (transaction, sql) => transaction.query(sql);
  return {
    db: database,
    appliesSettings: true,
    savepoint: savepointsInSql(run),
    watch: watchSession,
    transaction: (work, settings) =>
      database.transaction(async (transaction) => {
        const session = new Session('postgres', (sql) => run(transaction, sql));
        const modes = modesOf(settings);
        if (modes !== '') await run(transaction, `set transaction ${modes}`);
        await session.lend(guardClient(transaction, session), work, run);
      }),
  };
}
