import { HeddleError } from '../../index.js';

/** How far a transaction is shielded from others. */
export type Isolation = 'read uncommitted' | 'read committed' | 'repeatable read' | 'serializable';

/** What a method asks of the transaction that it begins. */
export interface TransactionSettings {
  /** By default, the database's own. */
  isolation?: Isolation;
  /** Has the database refuse writes. */
  readOnly?: boolean;
}

/**
 * What `transactions()` needs of a database. Only `transaction` is required, so a PGlite or Knex instance is
 * itself a manager. A method that asks for something that its manager does not declare gets an error.
 */
export interface TransactionManager<Transaction = unknown> {
  /** Commits if `work` resolves, and rolls back and rejects if it rejects. */
  transaction(
    work: (transaction: Transaction) => Promise<void>,
    settings: TransactionSettings,
  ): Promise<unknown>;
  /** The same, for a savepoint within `transaction`. `NESTED` needs it. */
  savepoint?(transaction: Transaction, work: (transaction: Transaction) => Promise<void>): Promise<unknown>;
  /** Says that `transaction` applies its settings. */
  readonly appliesSettings?: boolean;
  /** The size of the pool; 1 by default. `REQUIRES_NEW` and `NOT_SUPPORTED` need a second connection. */
  readonly connections?: number;
}

type RunSql<Transaction> = (transaction: Transaction, sql: string) => PromiseLike<unknown>;

let savepointCount = 0;

function savepointsBy<Transaction>(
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
async function assertAlive<Transaction>(run: RunSql<Transaction>, transaction: Transaction): Promise<void> {
  try {
    await run(transaction, 'select 1');
  } catch (cause) {
    const message =
      'The transaction was rolled back: a statement in it failed, and the error was caught. To go on after one, use a NESTED method.';
    throw new HeddleError('TRANSACTION_ROLLED_BACK', message, { cause });
  }
}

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

/** The part of Kysely's transaction builder that `kyselyManager` uses. */
export interface KyselyBuilderLike<Transaction> {
  /** Sets the isolation. */
  setIsolationLevel(level: Isolation): KyselyBuilderLike<Transaction>;
  /** Makes it read-only. */
  setAccessMode(mode: 'read only'): KyselyBuilderLike<Transaction>;
  /** Runs it. */
  execute<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result>;
}

/** For Kysely 0.28 and later. It cannot see the size of the pool, so give it as `connections`. */
export function kyselyManager<
  Transaction extends {
    executeQuery(query: never): Promise<unknown>;
    withPlugin(plugin: never): Transaction;
  },
>(
  database: { transaction(): KyselyBuilderLike<Transaction> },
  { connections = 1 }: { connections?: number } = {},
): TransactionManager<Transaction> {
  // Kysely lets a finished transaction go on using its connection, which by then may be another request's.
  const ended = new WeakSet<Transaction>();
  const assertOpen = (transaction: Transaction): void => {
    if (!ended.has(transaction)) return;
    throw new HeddleError(
      'TRANSACTION_ENDED',
      'This transaction has ended. Await every query before its method returns.',
    );
  };
  const run: RunSql<Transaction> = (transaction, sql) => {
    assertOpen(transaction);
    // What Kysely's own `CompiledQuery.raw` makes.
    const query = { kind: 'RawNode', sqlFragments: [sql], parameters: [] };
    return transaction.executeQuery({ sql, parameters: [], query, queryId: { queryId: 'heddle' } } as never);
  };
  return {
    appliesSettings: true,
    connections,
    savepoint: savepointsBy(run),
    transaction(work, { isolation, readOnly }) {
      let builder = database.transaction();
      if (isolation !== undefined) builder = builder.setIsolationLevel(isolation);
      if (readOnly) builder = builder.setAccessMode('read only');
      return builder.execute(async (transaction) => {
        const guarded: Transaction = transaction.withPlugin({
          transformQuery({ node }: { node: unknown }) {
            assertOpen(guarded);
            return node;
          },
          transformResult: ({ result }: { result: unknown }) => Promise.resolve(result),
        } as never);
        try {
          await work(guarded);
        } finally {
          ended.add(guarded);
        }
        await assertAlive(run, transaction);
      });
    },
  };
}
