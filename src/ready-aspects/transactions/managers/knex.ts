import { HeddleError } from '../../../index.js';
import type { Isolation, TransactionManager } from '../manager.js';
import { sizeOf } from './pool-size.js';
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

type QueryListener = (query: { sql?: string }) => void;

/** A transaction's client emits `query` just before each statement, those of its savepoints included. */
interface KnexClient {
  readonly config?: { readonly connectionPool?: unknown };
  on?(event: 'query', listener: QueryListener): unknown;
  off?(event: 'query', listener: QueryListener): unknown;
}

/**
 * For Knex. It reads the dialect and the size of the pool from it.
 *
 * @example
 * transactions({ manager: knexManager<Knex.Transaction>(knex) });
 */
export function knexManager<Transaction extends KnexLike<Transaction>>(
  knex: KnexLike<Transaction>,
): TransactionManager<Transaction> {
  const { dialect } = knex.client;
  const clientOf = ({ client }: KnexLike<Transaction>): KnexClient => client as KnexClient;
  const checked =
    (work: (transaction: Transaction) => Promise<void>) =>
    async (transaction: Transaction): Promise<void> => {
      await work(transaction);
      if (dialect === 'postgresql') await assertAlive((one, sql) => one.raw(sql), transaction);
    };

  // Knex does not release a savepoint that it has rolled back to, and tells its name only in the statement.
  const savepoint: TransactionManager<Transaction>['savepoint'] = async (transaction, work) => {
    let name: string | undefined;
    const noteName: QueryListener = ({ sql = '' }) => void (name ??= /^SAVEPOINT (trx\d+);$/.exec(sql)?.[1]);
    const client = clientOf(transaction);
    client.on?.('query', noteName);
    let isRolledBack = false;
    try {
      await transaction.transaction((nested) =>
        checked(work)(nested).catch((error: unknown) => {
          isRolledBack = !(nested as { isCompleted?(): boolean }).isCompleted?.();
          throw error;
        }),
      );
    } finally {
      client.off?.('query', noteName);
      if (isRolledBack && name !== undefined && dialect !== 'oracle')
        await transaction.raw(`release savepoint ${name}`);
    }
  };

  return {
    // Knex passes over the settings on SQLite and Oracle, and over savepoints on Redshift.
    appliesSettings: dialect !== 'sqlite3' && dialect !== 'oracle',
    savepoint: dialect === 'redshift' ? undefined : savepoint,
    get connections() {
      // Knex wraps a driver's pool that it is given as `connectionPool`, and the wrapper has no size.
      return sizeOf(knex.client.pool) ?? sizeOf(clientOf(knex).config?.connectionPool) ?? 1;
    },
    async transaction(work, { isolation, readOnly }) {
      if (readOnly && dialect === 'mssql')
        throw new HeddleError(
          'TRANSACTION_UNSUPPORTED',
          'Knex does not apply readOnly on SQL Server. Leave it out.',
        );
      return knex.transaction(checked(work), { isolationLevel: isolation, readOnly });
    },
    watch: (transaction, listener) =>
      void clientOf(transaction).on?.('query', ({ sql = '' }) => listener(sql)),
  };
}
