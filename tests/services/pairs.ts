import { createClient } from '@libsql/client';
import { drizzle as drizzle1Libsql } from 'drizzle-1/libsql';
import * as mysqlCore1 from 'drizzle-1/mysql-core';
import { drizzle as drizzle1Mysql } from 'drizzle-1/mysql2';
import { drizzle as drizzle1Pg } from 'drizzle-1/node-postgres';
import * as pgCore1 from 'drizzle-1/pg-core';
import { drizzle as drizzle1PostgresJs } from 'drizzle-1/postgres-js';
import * as sqliteCore1 from 'drizzle-1/sqlite-core';
import { drizzle as drizzleLibsql } from 'drizzle-orm/libsql';
import * as mysqlCore from 'drizzle-orm/mysql-core';
import { drizzle as drizzleMysql } from 'drizzle-orm/mysql2';
import { drizzle as drizzlePg } from 'drizzle-orm/node-postgres';
import * as pgCore from 'drizzle-orm/pg-core';
import { drizzle as drizzlePostgresJs } from 'drizzle-orm/postgres-js';
import * as sqliteCore from 'drizzle-orm/sqlite-core';
import {
  drizzleManager,
  knexManager,
  kyselyManager,
  pgManager,
  prismaManager,
  typeormManager,
} from 'heddle/aspects';
import createKnex from 'knex';
import { Kysely, MysqlDialect, PostgresDialect, sql } from 'kysely';
import mysql from 'mysql2';
import pg from 'pg';
import postgres from 'postgres';
import initSqlJs from 'sql.js';
import { DataSource } from 'typeorm';
import { createPrisma } from './prisma.js';

// Every pair of manager and database that the manual lists. Each function takes a URL and the size of the pool. It gives
// `{ manager, query, close }`, where `query(client, text)` gives rows, and takes no client outside a transaction.
// Where the library has builders, `keep(client)` makes one, and gives a function that inserts the note 'k' through it.

const isRead = (text) => /^select/.test(text);

/** The pool reports the loss of an idle connection. */
const pgPool = (url, max) => new pg.Pool({ connectionString: url, max }).on('error', () => {});
const mysqlPool = (uri, connectionLimit) => mysql.createPool({ uri, connectionLimit });

function onDrizzle(db, table, send, close = () => db.$client.end()) {
  return {
    manager: drizzleManager(db),
    query: async (client, text) => send(client ?? db, text),
    keep(client) {
      const statement = client.insert(table).values({ name: 'k' }).prepare('insert_k');
      return () => statement.execute();
    },
    close,
  };
}

function onKnex(client, connection, max, rowsOf) {
  const knex = createKnex({ client, connection, pool: { min: 0, max }, log: { warn() {} } });
  return {
    manager: knexManager(knex),
    query: async (handle, text) => rowsOf(await (handle ?? knex).raw(text)),
    keep(handle) {
      const builder = handle('notes');
      return () => builder.clone().insert({ name: 'k' });
    },
    close: () => knex.destroy(),
  };
}

function onKysely(dialect, connections) {
  const db = new Kysely({ dialect });
  return {
    manager: kyselyManager(db, { connections }),
    query: async (client, text) => (await sql.raw(text).execute(client ?? db)).rows,
    keep(client) {
      const builder = client.withoutPlugins().insertInto('notes');
      return () => builder.values({ name: 'k' }).execute();
    },
    close: () => db.destroy(),
  };
}

async function onTypeorm(options) {
  const source = await new DataSource(options).initialize();
  return {
    manager: typeormManager(source),
    query: (client, text) => (client ?? source).query(text),
    keep(client) {
      const builder = client.createQueryBuilder();
      return () => builder.insert().into('notes', ['name']).values({ name: 'k' }).execute();
    },
    close: () => source.destroy(),
  };
}

async function onPrisma(provider, config, connections) {
  const prisma = await createPrisma(provider, config);
  return {
    manager: prismaManager(prisma, { connections, timeout: 30_000, maxWait: 30_000 }),
    query: async (client, text) =>
      (client ?? prisma)[isRead(text) ? '$queryRawUnsafe' : '$executeRawUnsafe'](text),
    keep(client) {
      const extended = client.$extends({});
      return () => extended.notes.create({ data: { name: 'k' } });
    },
    close: () => prisma.$disconnect(),
  };
}

/** The table `notes`, in the terms of one version and dialect of Drizzle. */
const notesIn = ({ pgTable, mysqlTable, sqliteTable, text }) =>
  (pgTable ?? mysqlTable ?? sqliteTable)('notes', { name: text() });

const drizzleOnPg = (drizzle, core) => (url, max) =>
  onDrizzle(
    drizzle({ client: pgPool(url, max) }),
    notesIn(core),
    async (db, text) => (await db.execute(text)).rows,
  );
const drizzleOnPostgresJs = (drizzle, core) => (url, max) =>
  onDrizzle(drizzle({ client: postgres(url, { max, onnotice() {} }) }), notesIn(core), async (db, text) => [
    ...(await db.execute(text)),
  ]);
const drizzleOnMysql = (drizzle, core) => (url, max) => {
  const client = mysqlPool(url, max).promise();
  return onDrizzle(
    drizzle({ client }),
    notesIn(core),
    async (db, text) => (await db.execute(text))[0],
    () => client.end(),
  );
};
const drizzleOnLibsql = (drizzle, core) => (url) => {
  const client = createClient({ url });
  return onDrizzle(
    drizzle({ client }),
    notesIn(core),
    (db, text) => (isRead(text) ? db.all(text) : db.run(text)),
    () => client.close(),
  );
};

export const pairs = {
  PostgreSQL: {
    pg(url, max) {
      const pool = pgPool(url, max);
      return {
        manager: pgManager(pool),
        query: async (client, text) => (await (client ?? pool).query(text)).rows,
        close: () => pool.end(),
      };
    },
    Drizzle: drizzleOnPg(drizzlePg, pgCore),
    'Drizzle 1': drizzleOnPg(drizzle1Pg, pgCore1),
    'Drizzle and Postgres.js': drizzleOnPostgresJs(drizzlePostgresJs, pgCore),
    'Drizzle 1 and Postgres.js': drizzleOnPostgresJs(drizzle1PostgresJs, pgCore1),
    Knex: (url, max) => onKnex('pg', url, max, ({ rows }) => rows),
    Kysely(url, max) {
      // As the manual says: Kysely hides its clients, so Heddle cannot listen to them.
      const pool = pgPool(url, max).on('connect', (client) => client.on('error', () => {}));
      return onKysely(new PostgresDialect({ pool }), max);
    },
    TypeORM: (url, poolSize) => onTypeorm({ type: 'postgres', driver: pg, url, poolSize }),
    Prisma: (url, max) => onPrisma('postgresql', { connectionString: url, max }, max),
  },
  MariaDB: {
    Drizzle: drizzleOnMysql(drizzleMysql, mysqlCore),
    'Drizzle 1': drizzleOnMysql(drizzle1Mysql, mysqlCore1),
    Knex: (url, max) => onKnex('mysql2', url, max, ([rows]) => rows),
    Kysely: (url, max) => onKysely(new MysqlDialect({ pool: mysqlPool(url, max) }), max),
    TypeORM: (url, poolSize) => onTypeorm({ type: 'mariadb', driver: mysql, url, poolSize }),
    Prisma: (url, max) =>
      onPrisma('mysql', `${url.replace('mysql:', 'mariadb:')}?connectionLimit=${max}`, max),
  },
  SQLite: {
    Drizzle: drizzleOnLibsql(drizzleLibsql, sqliteCore),
    'Drizzle 1': drizzleOnLibsql(drizzle1Libsql, sqliteCore1),
    TypeORM: async () => onTypeorm({ type: 'sqljs', driver: await initSqlJs() }),
    Prisma: (url) => onPrisma('sqlite', { url }, 1),
  },
};
