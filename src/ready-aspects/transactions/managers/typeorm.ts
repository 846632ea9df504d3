import { aBoolean, checkOptions, describe } from '../../../errors/bad-input.js';
import { HeddleError } from '../../../index.js';
import type { TransactionManager } from '../manager.js';
import { closeConnection, sizeOf } from './drivers.js';
import { savepointsOf, Session, watchSession, type Dialect, type RunSql } from './session.js';
import { QueryRunners, type DataSource, type QueryRunner } from './typeorm-runners.js';

import { AsyncLocalStorage } from 'node:async_hooks';

/** The part of TypeORM's `EntityManager` that `typeormManager` uses. */
export interface EntityManagerLike {
  /** Runs a statement. */
  query(sql: string): Promise<unknown>;
  /** Holds the connection of its transaction. */
  readonly queryRunner?: object;
}

/** The part of TypeORM's `DataSource` that `typeormManager` uses. */
export interface DataSourceLike<Manager> {
  /** Which database it is for. */
  readonly options: { readonly type: string };
  /** Holds the pool, once the data source is initialized. */
  readonly driver: object;
  /** The manager for work outside a transaction. */
  readonly manager: Manager;
  /** Runs a transaction. */
  transaction(work: (manager: NoInfer<Manager>) => Promise<void>): Promise<unknown>;
}

const dialects: Record<string, Dialect> = {
  postgres: 'postgres',
  mysql: 'mysql',
  mariadb: 'mysql',
  sqlite: 'sqlite',
  'better-sqlite3': 'sqlite',
  sqljs: 'sqlite',
};

/** A subscriber may send a statement from within another, and must not wait for that one to end. */
const sendingSession = new AsyncLocalStorage<Session>();

/**
 * For a TypeORM data source on PostgreSQL, MySQL, MariaDB or SQLite, initialized or not. `current()` gives an
 * `EntityManager`. With `joinRepositories`, the source's own repositories, manager and query builders follow the
 * transaction too.
 *
 * @example
 * transactions({ manager: typeormManager(dataSource, { joinRepositories: true }) });
 */
export function typeormManager<Manager extends EntityManagerLike>(
  dataSource: DataSourceLike<Manager>,
  options: { joinRepositories?: boolean } = {},
): TransactionManager<Manager> {
  const type = (dataSource as Partial<typeof dataSource> | undefined)?.options?.type;
  const dialect = dialects[type ?? ''];
  if (dialect === undefined || !('createQueryRunner' in dataSource)) {
    throw new HeddleError(
      'INVALID_OPTION',
      `typeormManager() takes a DataSource for PostgreSQL, MySQL, MariaDB or SQLite, but got ${type ? `something of the type "${type}"` : describe(dataSource)}. For another database, write a manager.`,
    );
  }
  checkOptions('typeormManager()', options, { joinRepositories: aBoolean });
  const runners = QueryRunners.of(dataSource as unknown as DataSource, dialect);
  if (options.joinRepositories) runners.joinRepositories();
  const run: RunSql<Manager> = (manager, sql) => manager.query(sql);
  const transactionOf = (manager: object, ...args: unknown[]): Promise<unknown> =>
    (manager as { transaction(...args: unknown[]): Promise<unknown> }).transaction(...args);

  const transact: (
    runner: QueryRunner,
    ...rest: Parameters<TransactionManager<Manager>['transaction']>
  ) => Promise<void> = async (runner, work, { isolation, readOnly }) => {
    const { query, stream } = runner;
    const session = new Session(dialect, (sql) => query.call(runner, sql), true);
    const connection = await runner.connect();
    connection.on?.('error', session.giveUp);
    runner.query = (sql, ...rest) => {
      const send = (): Promise<unknown> => query.call(runner, sql, ...rest);
      if (dialect === 'postgres') return session.send(sql, send);
      return sendingSession.getStore() === session
        ? send()
        : session.send(sql, () => sendingSession.run(session, send));
    };
    runner.stream = async (sql, ...rest) => {
      session.check(sql);
      return stream.call(runner, sql, ...rest);
    };
    const lend = async (manager: Manager): Promise<void> => {
      if (readOnly && dialect === 'postgres') await run(manager, 'set transaction read only');
      await session.lend(manager, work, run);
    };
    const begin = async (): Promise<unknown> => {
      // MySQL takes this only before the transaction that it is for.
      if (readOnly && dialect === 'mysql') await runner.query('set transaction read only');
      return transactionOf(runner.manager, ...(isolation ? [isolation.toUpperCase()] : []), lend);
    };
    await session.run(begin, (isClean) => {
      if (isClean || dialect === 'sqlite') connection.off?.('error', session.giveUp);
      else closeConnection(connection);
    });
  };

  return {
    db: dataSource.manager,
    appliesSettings: dialect !== 'sqlite',
    get connections() {
      if (dialect === 'sqlite') return 1;
      // The pool itself is asked, since its size may come from `poolSize`, `extra` or the driver's default.
      const { poolSize, extra } = dataSource.options as { poolSize?: number; extra?: { max?: number } };
      const { master, pool } = dataSource.driver as { master?: unknown; pool?: unknown };
      return sizeOf(master ?? pool) ?? Number(extra?.max ?? poolSize ?? 10);
    },
    savepoint: savepointsOf(transactionOf, run),
    watch: watchSession,
    transaction: (work, settings) => runners.withOwn((runner) => transact(runner, work, settings)),
  };
}
