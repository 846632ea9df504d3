import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import { drizzle } from 'drizzle-orm/node-postgres';
import { pgTable, text } from 'drizzle-orm/pg-core';
import { drizzleManager, knexManager, pgManager, transactions, typeormManager } from 'heddle/aspects';
import createKnex from 'knex';
import pg from 'pg';
import { DataSource, EntitySchema } from 'typeorm';
import { heddleError } from '../support/errors.js';
import { fail, workUnder } from '../support/transactions.js';
import { ormLibraries } from './postgres-libraries.js';
import { startPostgres } from './servers.js';

let server, admin;
let closers = [];
beforeAll(async () => {
  server = await startPostgres();
  admin = new pg.Pool({ connectionString: server.url });
  await admin.query('create table notes (name text primary key)');
});
beforeEach(() => admin.query('delete from notes'));
afterEach(async () => {
  for (const close of closers) await close();
  closers = [];
});
afterAll(() => admin.end().then(server.stop));

const notes = async () =>
  (await admin.query('select name from notes order by name')).rows.map(({ name }) => name).join('');
const rolledBackItself = heddleError('TRANSACTION_ROLLED_BACK', 'rolled its handle back itself');
const committedItself = heddleError('TRANSACTION_STATE', 'committed its transaction itself');

function use(manager) {
  const aspect = transactions({ manager });
  return { current: aspect.current, work: workUnder(aspect) };
}

function createPool(options) {
  const pool = new pg.Pool({ connectionString: server.url, ...options });
  closers.push(() => pool.end());
  return pool;
}

describe.each(Object.entries(ormLibraries(1)))('the manager for %s', (_, connect) => {
  it('survives a connection that is killed in a transaction, and gets a new one', async () => {
    const { manager, query, close } = await connect(server.url);
    closers.push(close);
    const { current, work } = use(manager);
    const killed = work.REQUIRED(async () => {
      await query(current(), "insert into notes values ('a')");
      const [{ pid }] = await query(current(), 'select pg_backend_pid() as pid');
      await admin.query('select pg_terminate_backend($1, 30000)', [pid]);
    });
    await expect(killed).rejects.toEqual(heddleError('TRANSACTION_ROLLED_BACK', 'connection was lost'));
    await work.REQUIRED(() => query(current(), "insert into notes values ('b')"));
    expect(await notes()).toBe('b');
  });
});

describe('pgManager', () => {
  it('reads the size of the pool, given as a number, as text or not at all', () => {
    expect(
      [{ max: 3 }, { max: '4' }, {}].map((options) => pgManager(createPool(options)).connections),
    ).toEqual([3, 4, 10]);
  });

  it('refuses a single client, and a release by the method', async () => {
    expect(() => pgManager(new pg.Client())).toThrow(heddleError('INVALID_OPTION', 'pg.Pool'));
    const { current, work } = use(pgManager(createPool()));
    await expect(work.REQUIRED(() => current().release())).rejects.toEqual(
      heddleError('TRANSACTION_STATE', 'Do not release'),
    );
  });

  it('passes on query configs and callbacks', async () => {
    const { current, work } = use(pgManager(createPool()));
    await work.REQUIRED(async () => {
      await current().query({ text: 'insert into notes values ($1)', values: ['a'] });
      await new Promise((done) => current().query('insert into notes values ($1)', ['b'], done));
    });
    expect(await notes()).toBe('ab');
  });

  it('closes a client whose rollback timed out, so that no later transaction commits its writes', async () => {
    const holder = await admin.connect();
    await holder.query('select pg_advisory_lock(1)');
    const { current, work } = use(pgManager(createPool({ max: 1, query_timeout: 1000 })));
    const stuck = work.REQUIRED(() =>
      current().query("insert into notes values ('a'); select pg_advisory_xact_lock(1)"),
    );
    await expect(stuck).rejects.toThrow(/timeout/);
    await holder.query('select pg_advisory_unlock(1)');
    holder.release();
    await work.REQUIRED(() => current().query("insert into notes values ('b')"));
    expect(await notes()).toBe('b');
  });
});

describe('drizzleManager', () => {
  const table = pgTable('notes', { name: text() });

  it('reads the size of the pool, however Drizzle got it', () => {
    const databases = [
      drizzle(createPool({ max: 3 })),
      drizzle({ connection: { connectionString: server.url, max: 4 } }),
      drizzle(server.url),
      drizzle(new pg.Client()),
    ];
    expect(databases.map((db) => drizzleManager(db).connections)).toEqual([3, 4, 10, 1]);
  });

  it('runs builders, relational queries and its own nested transactions, and refuses them after the end', async () => {
    const { current, work } = use(drizzleManager(drizzle(createPool(), { schema: { table } })));
    const [found, late] = await work.REQUIRED(async () => {
      await current().insert(table).values({ name: 'a' });
      await current()
        .transaction((nested) => nested.insert(table).values({ name: 'b' }).then(fail))
        .catch(() => {});
      return [
        await current().query.table.findMany(),
        current().insert(table).values({ name: 'c' }).prepare('late'),
      ];
    });
    await expect(late.execute()).rejects.toEqual(heddleError('TRANSACTION_ENDED'));
    expect([found, await notes()]).toEqual([[{ name: 'a' }], 'a']);
  });

  it('has transactions on a single client take turns', async () => {
    const client = new pg.Client(server.url);
    await client.connect();
    closers.push(() => client.end());
    const { current, work } = use(drizzleManager(drizzle(client)));
    const add = async (name) => void (await current().insert(table).values({ name }));
    await Promise.allSettled([work.REQUIRED(() => add('a').then(fail)), work.REQUIRED(() => add('b'))]);
    expect(await notes()).toBe('b');
  });
});

describe('typeormManager', () => {
  const Note = new EntitySchema({ name: 'notes', columns: { name: { type: String, primary: true } } });
  const create = (options) =>
    new DataSource({ type: 'postgres', driver: pg, url: server.url, entities: [Note], ...options });
  async function connect(dataSource = create()) {
    closers.push(() => dataSource.destroy());
    return dataSource.initialize();
  }

  it.each([
    [{ poolSize: 3 }, 3],
    [{ poolSize: 3, extra: { max: 4 } }, 4],
    [{}, 10],
  ])('reads the size of the pool from %j, before it exists too', async (options, size) => {
    const dataSource = create(options);
    const manager = typeormManager(dataSource);
    const before = manager.connections;
    await connect(dataSource);
    expect([before, manager.connections]).toEqual([size, size]);
  });

  it('runs repositories in the transaction and its savepoints', async () => {
    const { current, work } = use(typeormManager(await connect()));
    const save = (name) => current().getRepository(Note).save({ name });
    await work.REQUIRED(async () => {
      await save('a');
      await work.NESTED(() => save('b').then(fail)).catch(() => {});
      await current().transaction((nested) => nested.save(Note, { name: 'c' }));
    });
    await work.REQUIRED(() => save('d').then(fail)).catch(() => {});
    expect(await notes()).toBe('ac');
  });

  it('tells a method that ends the transaction through its query runner', async () => {
    const { current, work } = use(typeormManager(await connect()));
    await expect(work.REQUIRED(() => current().queryRunner.commitTransaction())).rejects.toEqual(
      committedItself,
    );
    await expect(work.REQUIRED(() => current().queryRunner.rollbackTransaction())).rejects.toEqual(
      rolledBackItself,
    );
  });
});

describe('knexManager', () => {
  function connect(options = { connection: server.url }) {
    const knex = createKnex({ client: 'pg', ...options });
    closers.push(() => knex.destroy());
    return knex;
  }

  it('reads the size of a pool that Knex was handed, or made later', async () => {
    const handed = knexManager(connect({ connectionPool: createPool({ max: 3 }) }));
    const { current, work } = use(handed);
    await work.REQUIRED(() => work.REQUIRES_NEW(() => current()('notes').insert({ name: 'a' })));
    const knex = connect({ connection: server.url, pool: { max: 0 } });
    const later = knexManager(knex);
    knex.initialize({ pool: { min: 0, max: 4 } });
    expect([handed.connections, later.connections, await notes()]).toEqual([3, 4, 'a']);
  });

  it.each([
    ['commit', committedItself, 'a'],
    ['rollback', rolledBackItself, ''],
  ])('tells a method that calls %s(), whether or not it goes on', async (end, error, kept) => {
    const { current, work } = use(knexManager(connect()));
    for (const then of [() => {}, () => admin.query('select 1')]) {
      await admin.query('delete from notes');
      const ending = work.REQUIRED(async () => {
        await current()('notes').insert({ name: 'a' });
        await current()[end]();
        await then();
      });
      await expect(ending).rejects.toEqual(error);
      expect(await notes()).toBe(kept);
    }
  });

  it('does not commit around a savepoint that its method has ended', async () => {
    const { current, work } = use(knexManager(connect()));
    const nested = () =>
      work.NESTED(async () => (await current()('notes').insert({ name: 'a' }), current().commit()));
    await expect(work.REQUIRED(() => nested().catch(() => {}))).rejects.toEqual(
      heddleError('TRANSACTION_ROLLED_BACK', 'savepoint'),
    );
    expect(await notes()).toBe('');
  });

  it('is not needed to tell a method that it has ended the handle of a bare Knex', async () => {
    const { current, work } = use(connect());
    await expect(work.REQUIRED(() => current().rollback())).rejects.toEqual(
      heddleError('TRANSACTION_STATE', 'committed or rolled back'),
    );
  });
});
