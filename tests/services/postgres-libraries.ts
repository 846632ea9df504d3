import { drizzle } from 'drizzle-orm/node-postgres';
import { drizzleManager, pgManager, typeormManager } from 'heddle/aspects';
import pg from 'pg';
import { DataSource } from 'typeorm';
import { drizzleRows } from '../support/transactions.js';

/** Each takes a URL, and gives the `{ manager, query, close }` that the shared suites use. */
export function ormLibraries(connections) {
  // The pool reports the loss of an idle connection.
  const createPool = (url) => new pg.Pool({ connectionString: url, max: connections }).on('error', () => {});
  return {
    pg(url) {
      const pool = createPool(url);
      return {
        manager: pgManager(pool),
        query: async (transaction, text) => (await (transaction ?? pool).query(text)).rows,
        close: () => pool.end(),
      };
    },
    Drizzle(url) {
      const db = drizzle(createPool(url));
      return {
        manager: drizzleManager(db),
        query: (transaction, text) => drizzleRows(transaction ?? db, text),
        close: () => db.$client.end(),
      };
    },
    async TypeORM(url) {
      const dataSource = new DataSource({ type: 'postgres', driver: pg, url, poolSize: connections });
      return {
        manager: typeormManager(await dataSource.initialize()),
        query: (transaction, text) => (transaction ?? dataSource).query(text),
        close: () => dataSource.destroy(),
      };
    },
  };
}
