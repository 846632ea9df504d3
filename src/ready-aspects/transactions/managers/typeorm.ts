import { describe } from '../../../errors/bad-input.js';
import { HeddleError } from '../../../index.js';
import type { TransactionManager } from '../manager.js';
import { intercept } from './handles.js';
import { sizeOf } from './pool-size.js';
import { savepointsBy, transactionBody, type RunSql } from './sql.js';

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

/**
 * For a TypeORM data source on PostgreSQL, initialized or not. `current()` gives an `EntityManager`.
 *
 * @example
 * const tx = transactions({ manager: typeormManager(dataSource) });
 * const users = () => (tx.current() ?? dataSource.manager).getRepository(User);
 */
export function typeormManager<Manager extends EntityManagerLike>(
  dataSource: DataSourceLike<Manager>,
): TransactionManager<Manager> {
  const type = (dataSource as Partial<typeof dataSource> | undefined)?.options?.type;
  if (type !== 'postgres') {
    throw new HeddleError(
      'INVALID_OPTION',
      `typeormManager() takes a DataSource of type "postgres", but got ${describe(type ?? dataSource)}. For another database, write a manager.`,
    );
  }
  const run: RunSql<Manager> = (manager, sql) => manager.query(sql);
  return {
    appliesSettings: true,
    get connections() {
      // The pool itself is asked, since its size may come from `poolSize`, `extra.max` or the default of pg.
      const { poolSize, extra } = dataSource.options as { poolSize?: number; extra?: { max?: number } };
      return (
        sizeOf((dataSource.driver as { master?: unknown }).master) ?? Number(extra?.max ?? poolSize ?? 10)
      );
    },
    // TypeORM's own savepoints are not released after a rollback.
    savepoint: savepointsBy(run),
    transaction: (work, settings) => dataSource.transaction(transactionBody(run, work, settings)),
    // Each transaction has a query runner of its own, which refuses statements once it is released.
    watch({ queryRunner = {} }, listener) {
      for (const name of ['query', 'stream']) intercept(queryRunner, name, (sql) => listener(String(sql)));
    },
  };
}
