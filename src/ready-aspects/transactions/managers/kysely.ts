import { checkOptions } from '../../../errors/bad-input.js';
import { HeddleError } from '../../../index.js';
import { aPoolSize, type Isolation, type TransactionManager } from '../manager.js';
import { GuardedHandles } from './handles.js';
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

/** What Kysely's dialects say they can do. */
interface Adapter {
  readonly supportsTransactionalDdl?: boolean;
  readonly supportsReturning?: boolean;
  readonly supportsOutput?: boolean;
}

/** Kysely does not name its dialect, and a minifier changes class names, so they are told apart by what they can do. */
function dialectOf(database: object): 'sqlite' | 'mssql' | 'other' {
  const adapter = (database as { getExecutor?(): { adapter: Adapter } }).getExecutor?.().adapter;
  if (adapter?.supportsOutput) return 'mssql';
  return adapter?.supportsReturning && !adapter.supportsTransactionalDdl ? 'sqlite' : 'other';
}

/**
 * For Kysely 0.28 and later. Kysely hides its pool, so give the size as `connections`.
 *
 * @example
 * transactions({ manager: kyselyManager(db, { connections: 10 }) });
 */
export function kyselyManager<
  Transaction extends {
    executeQuery(query: never): Promise<unknown>;
    withPlugin(plugin: never): Transaction;
  },
>(
  database: { transaction(): KyselyBuilderLike<Transaction> },
  options: { connections?: number } = {},
): TransactionManager<Transaction> {
  checkOptions('kyselyManager()', { connections: options.connections }, { connections: aPoolSize });
  const dialect = dialectOf(database);
  const handles = new GuardedHandles<Transaction>();
  const run: RunSql<Transaction> = (transaction, sql) => {
    handles.beforeStatement(transaction, sql);
    // What Kysely's own `CompiledQuery.raw` makes.
    const query = { kind: 'RawNode', sqlFragments: [sql], parameters: [] };
    return transaction.executeQuery({ sql, parameters: [], query, queryId: { queryId: 'heddle' } } as never);
  };

  function guard(transaction: Transaction): Transaction {
    const handle: Transaction = transaction.withPlugin({
      transformQuery({ node }: { node: { sqlFragments?: readonly string[] } }) {
        handles.beforeStatement(handle, node.sqlFragments?.join('?') ?? '');
        return node;
      },
      // A query may be compiled long before it runs, so only the results show the order on the connection.
      transformResult({ result }: { result: unknown }) {
        try {
          handles.beforeStatement(handle, '');
        } catch {
          // The statement has run, so it is too late to refuse it.
        }
        return Promise.resolve(result);
      },
    } as never);
    return handle;
  }

  return {
    // Kysely's SQLite driver has one connection and passes over the settings. SQL Server has other savepoint statements.
    appliesSettings: dialect !== 'sqlite',
    connections: dialect === 'sqlite' ? 1 : Number(options.connections ?? 1),
    savepoint: dialect === 'mssql' ? undefined : savepointsBy(run),
    watch: handles.watch,
    async transaction(work, { isolation, readOnly }) {
      if (readOnly && dialect === 'mssql')
        throw new HeddleError(
          'TRANSACTION_UNSUPPORTED',
          'Kysely does not apply readOnly on SQL Server. Leave it out.',
        );
      let builder = database.transaction();
      if (isolation !== undefined) builder = builder.setIsolationLevel(isolation);
      if (readOnly) builder = builder.setAccessMode('read only');
      return builder.execute(async (transaction) => {
        await handles.lend(guard(transaction), work);
        await assertAlive(run, transaction);
      });
    },
  };
}
