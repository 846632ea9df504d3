import { HeddleError } from '../../../index.js';
import type { Isolation, TransactionManager } from '../manager.js';
import { assertAlive, savepointsBy, type RunSql } from './sql.js';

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
