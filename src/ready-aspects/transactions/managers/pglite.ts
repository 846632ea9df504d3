import type { TransactionManager } from '../manager.js';
import { intercept } from './handles.js';
import { savepointsBy, transactionBody, type RunSql } from './sql.js';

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
    appliesSettings: true,
    savepoint: savepointsBy(run),
    transaction: (work, settings) => database.transaction(transactionBody(run, work, settings)),
    watch(transaction, listener) {
      // `sql` is a template tag, and so gets its text in parts.
      for (const name of ['query', 'exec', 'sql'])
        intercept(transaction, name, (text) => listener(String(text)));
      intercept(transaction, 'rollback', () => listener('rollback'));
    },
  };
}
