import { checkOptions } from '../../../errors/bad-input.js';
import { HeddleError } from '../../../index.js';
import { safely } from '../../faults.js';
import { statementTooLate } from '../errors.js';
import { aPoolSize, type Isolation, type TransactionManager, type TransactionSettings } from '../manager.js';
import { watchOwnStatements } from '../outside-writes.js';
import { savepointsInSql, Session, watchSession, type Dialect, type RunSql } from './session.js';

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

interface KyselyConnection {
  executeQuery: (query: { sql: string }) => Promise<unknown>;
}

/** Kysely marks `getExecutor` as internal. Nothing else shows a statement's failure, or the dialect. */
interface Kysely<Transaction> {
  transaction(): KyselyBuilderLike<Transaction>;
  connection(): { execute(work: (onOneConnection: Kysely<Transaction>) => Promise<void>): Promise<void> };
  getExecutor(): {
    readonly adapter: Adapter;
    provideConnection(
      use: (connection: KyselyConnection) => Promise<KyselyConnection>,
    ): Promise<KyselyConnection>;
  };
}

/** Kysely does not name its dialect, and a minifier changes class names, so they are told apart by what they can do. */
function dialectOf({ supportsOutput, supportsReturning, supportsTransactionalDdl }: Adapter): Dialect {
  if (supportsOutput) return 'other';
  if (supportsTransactionalDdl) return 'postgres';
  return supportsReturning ? 'sqlite' : 'mysql';
}

/** What Kysely's own `CompiledQuery.raw` makes. */
function rawQuery(sql: string): never {
  const query = { kind: 'RawNode', sqlFragments: [sql], parameters: [] };
  return { sql, parameters: [], query, queryId: { queryId: 'heddle' } } as never;
}

/** Runs the queries of one Kysely and its builders. Its methods `with…` give changed copies, as for `withSchema`. */
type Executor = Record<string, (first: { sql: string }, ...rest: unknown[]) => unknown>;

function watchExecutor(executor: Executor, onStatement: (sql: string) => void): Executor {
  const send = executor.executeQuery?.bind(executor);
  executor.executeQuery = (query, ...rest) => {
    onStatement(query.sql);
    return send?.(query, ...rest);
  };
  // The copy for a transaction comes from `withConnectionProvider`, and is not watched.
  for (const name of ['withPlugin', 'withPlugins', 'withPluginAtFront', 'withoutPlugins']) {
    const copy = executor[name]?.bind(executor);
    if (copy) executor[name] = (...args) => watchExecutor(copy(...args) as Executor, onStatement);
  }
  return executor;
}

/** In some versions, a transaction that has ended can still use its connection, which by then is another's. */
function refusingAfterEnd(hasEnded: () => boolean): never {
  return {
    transformQuery({ node }: { node: unknown }) {
      if (hasEnded()) throw statementTooLate();
      return node;
    },
    transformResult: ({ result }: { result: unknown }) => Promise.resolve(result),
  } as never;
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
  const kysely = database as Kysely<Transaction>;
  const dialect = dialectOf(kysely.getExecutor().adapter);
  const isSqlServer = dialect === 'other';
  const run: RunSql<Transaction> = (transaction, sql) => transaction.executeQuery(rawQuery(sql));

  watchOwnStatements(database, (onStatement) =>
    watchExecutor(kysely.getExecutor() as object as Executor, onStatement),
  );

  async function transact(
    own: Kysely<Transaction>,
    work: (transaction: Transaction) => Promise<void>,
    settings: TransactionSettings,
  ): Promise<void> {
    const connection = await own.getExecutor().provideConnection((one) => Promise.resolve(one));
    const { executeQuery } = connection;
    const session = new Session(dialect, (sql) => executeQuery.call(connection, rawQuery(sql)));
    let builder = own.transaction();
    if (settings.isolation !== undefined) builder = builder.setIsolationLevel(settings.isolation);
    if (settings.readOnly) builder = builder.setAccessMode('read only');
    let hasEnded = false;
    const plugin = refusingAfterEnd(() => hasEnded);
    const lend = (transaction: Transaction): Promise<void> =>
      session.lend(transaction.withPlugin(plugin), work, run).finally(() => (hasEnded = true));
    // Kysely hides the driver's connection, so the server is asked to close it. On PostgreSQL Kysely closes it itself.
    const release = (isClean: boolean): void => {
      if (!isClean && dialect === 'mysql')
        safely(
          () => session.sendDirectly('kill connection_id()'),
          () => undefined,
        );
    };
    connection.executeQuery = (query) => session.send(query.sql, () => executeQuery.call(connection, query));
    try {
      await session.run(() => builder.execute(lend), isSqlServer ? undefined : release);
    } finally {
      connection.executeQuery = executeQuery;
    }
  }

  return {
    db: database,
    // Kysely's SQLite driver has one connection and passes over the settings. SQL Server has other savepoint statements.
    appliesSettings: dialect !== 'sqlite',
    connections: dialect === 'sqlite' ? 1 : Number(options.connections ?? 1),
    savepoint: isSqlServer ? undefined : savepointsInSql(run),
    watch: watchSession,
    async transaction(work, settings) {
      if (settings.readOnly && isSqlServer)
        throw new HeddleError(
          'TRANSACTION_UNSUPPORTED',
          'Kysely does not apply readOnly on SQL Server. Leave it out.',
        );
      return kysely.connection().execute((own) => transact(own, work, settings));
    },
  };
}
