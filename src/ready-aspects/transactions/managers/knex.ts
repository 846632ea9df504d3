import type { Isolation, TransactionManager } from '../manager.js';
import { assertAlive } from './sql.js';

/** The part of Knex, and of its transactions, that `knexManager` uses. */
export interface KnexLike<Transaction> {
  /** Its dialect and its pool. */
  readonly client: { readonly dialect?: string; readonly pool?: { readonly max?: number } };
  /** Runs a statement. */
  raw(sql: string): PromiseLike<unknown>;
  /** Runs a transaction or, within one, a savepoint. */
  transaction(
    work: (transaction: Transaction) => Promise<void>,
    config?: { isolationLevel?: Isolation; readOnly?: boolean },
  ): Promise<unknown>;
}

/** For Knex. It reads the size of the pool from it. */
export function knexManager<Transaction extends KnexLike<Transaction>>(
  knex: KnexLike<Transaction>,
): TransactionManager<Transaction> {
  const checked =
    (work: (transaction: Transaction) => Promise<void>) =>
    async (transaction: Transaction): Promise<void> => {
      await work(transaction);
      if (knex.client.dialect === 'postgresql') await assertAlive((one, sql) => one.raw(sql), transaction);
    };
  return {
    // On SQLite, Knex ignores the settings and only logs a warning.
    appliesSettings: knex.client.dialect !== 'sqlite3',
    connections: knex.client.pool?.max ?? 1,
    savepoint: (transaction, work) => transaction.transaction(checked(work)),
    transaction: (work, { isolation, readOnly }) =>
      knex.transaction(checked(work), { isolationLevel: isolation, readOnly }),
  };
}
