import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from '@jest/globals';
import { drizzle } from 'drizzle-orm/node-postgres';
import { pgTable, text, withReplicas } from 'drizzle-orm/pg-core';
import { drizzle as drizzleSqlJs } from 'drizzle-orm/sql-js';
import { annotate, before, Repository, weave } from 'heddle';
import { drizzleManager, knexManager, Transactional, transactions, typeormManager } from 'heddle/aspects';
import { AspectBean, Bean, bootstrap, Configuration } from 'heddle/context';
import createKnex from 'knex';
import pg from 'pg';
import initSqlJs from 'sql.js';
import { DataSource, EntitySchema } from 'typeorm';
import { heddleError } from '../support/errors.js';
import { fail, gate, workUnder } from '../support/transactions.js';
import { everything } from '../support/weaving.js';
import { startPostgres } from './servers.js';

let server, admin, warnings;
const closers = [];
beforeAll(async () => {
  server = await startPostgres();
  admin = new pg.Pool({ connectionString: server.url });
  await admin.query('create table notes (name text primary key)');
});
beforeEach(() => ((warnings = []), admin.query('delete from notes')));
afterEach(() => Promise.all(closers.splice(0).map((close) => close())));
afterAll(() => admin.end().then(server.stop));

const ignore = () => {};
const namesOf = (rows) => rows.map(({ name }) => name).join('');
const notes = async () => namesOf((await admin.query('select name from notes order by name')).rows);
const Note = new EntitySchema({ name: 'notes', columns: { name: { type: String, primary: true } } });

function use(manager) {
  const tx = transactions({ manager });
  return { tx, work: workUnder(tx, undefined, { onWarning: (warning) => warnings.push(warning) }) };
}

function connectKnex(connection = {}, max = 5) {
  const options = { connection: { connectionString: server.url, ...connection }, pool: { min: 0, max } };
  const knex = createKnex({ client: 'pg', log: { warn() {} }, ...options });
  closers.push(() => knex.destroy());
  return knex;
}

function connectTypeorm(options = { type: 'postgres', driver: pg, url: server.url }) {
  const source = new DataSource({ entities: [Note], ...options });
  closers.push(() => source.destroy());
  return source.initialize();
}

function connectDrizzle(config = {}, options = {}) {
  const pool = new pg.Pool({ connectionString: server.url, ...config });
  closers.push(() => pool.end());
  return drizzle(pool, options);
}

describe('tx.db', () => {
  const table = pgTable('notes', { name: text() });

  it('is callable for Knex', async () => {
    const { tx, work } = use(knexManager(connectKnex()));
    await tx.db('notes').insert({ name: 'a' });
    await work.REQUIRED(() => tx.db('notes').insert({ name: 'b' }).then(fail)).catch(ignore);
    expect(await notes()).toBe('a');
  });

  it('follows the transaction through a member that was taken at start-up', async () => {
    const { tx, work } = use(drizzleManager(connectDrizzle({}, { schema: { table } })));
    const { insert, query } = tx.db;
    const model = query.table;
    const seenInside = await work.REQUIRED(async () => {
      await insert(table).values({ name: 'a' });
      return { own: namesOf(await model.findMany()), others: await notes() };
    });
    expect(seenInside).toEqual({ own: 'a', others: '' });
  });

  it('can be a bean, under an aspect that selects everything', async () => {
    @Configuration()
    class Persistence {
      @AspectBean() tx() {
        return transactions({ manager: drizzleManager(connectDrizzle()) });
      }
      @Bean('db', { inject: ['tx'] }) db(tx) {
        return tx.db;
      }
    }
    @Repository({ inject: ['db'] })
    class Notes {
      constructor(readonly db) {}
      @Transactional() async add(name, then) {
        await this.db.insert(table).values({ name }).then(then);
      }
    }
    await using app = await bootstrap({
      components: [Persistence, Notes],
      aspects: [before(everything, ignore)],
    });
    await app.get(Notes).add('a');
    await expect(app.get(Notes).add('b', fail)).rejects.toThrow('failed');
    expect(await notes()).toBe('a');
  });
});

describe('a statement beside the running transaction', () => {
  const warning = heddleError('WRITE_OUTSIDE_TRANSACTION');

  it.each([
    ["insert into notes values ('waiting for update')", [warning]],
    ["update notes set name = 'a' where name in (select name from notes for update skip locked)", [warning]],
    ["with added as (insert into notes values ('a') returning name) select * from added", [warning]],
    ["with found as (select name from notes) select * from found where name = 'please delete me'", []],
    ['with found as (select name from notes for update skip locked) select * from found', []],
  ])('draws a warning only if it writes: %s', async (sql, expected) => {
    const knex = connectKnex();
    await use(knexManager(knex)).work.REQUIRED(() => knex.raw(sql));
    expect(warnings).toEqual(expected);
  });

  it("draws a warning if it was prepared on Drizzle's primary database", async () => {
    const { tx, work } = use(drizzleManager(withReplicas(connectDrizzle(), [connectDrizzle()])));
    const insert = tx.db
      .insert(pgTable('notes', { name: text() }))
      .values({ name: 'a' })
      .prepare('insert');
    await work.REQUIRED(() => insert.execute());
    expect(warnings).toEqual([warning]);
  });
});

describe('a hook outside a transaction', () => {
  it('runs at once if it waits for a commit, and never if for a rollback', () => {
    const { tx } = use(knexManager(connectKnex()));
    const ran = [];
    tx.afterRollback(() => ran.push('rollback'));
    tx.afterCommit(() => ran.push('commit'));
    expect(ran).toEqual(['commit']);
  });
});

describe('a rollback that times out', () => {
  const config = { query_timeout: 300 };
  it.each([
    ['Knex', () => [knexManager(connectKnex(config, 1)), 'raw']],
    ['Drizzle', () => [drizzleManager(connectDrizzle({ max: 1, ...config })), 'execute']],
    [
      'TypeORM',
      async () => {
        const options = { type: 'postgres', driver: pg, url: server.url, poolSize: 1, extra: config };
        return [typeormManager(await connectTypeorm(options)), 'query'];
      },
    ],
  ])('leaves nothing for the next transaction of %s to commit', async (_, connect) => {
    const [manager, send] = await connect();
    const { tx, work } = use(manager);
    const holder = await admin.connect();
    await holder.query('select pg_advisory_lock(1)');
    const stuck = work.REQUIRED(async () => {
      await tx.db[send]("insert into notes values ('a')");
      await tx.db[send]('select pg_advisory_xact_lock(1)');
    });
    await expect(stuck).rejects.toThrow();
    await holder.query('select pg_advisory_unlock(1)');
    holder.release();
    await work.REQUIRED(() => tx.db[send]("insert into notes values ('b')"));
    expect(await notes()).toBe('b');
  });
});

describe('a manager that cannot keep the promise', () => {
  it('works, and draws one warning that names the ready one', async () => {
    const { tx, work } = use(connectKnex());
    for (const name of 'ab') await work.REQUIRED(() => tx.db('notes').insert({ name }));
    expect(await notes()).toBe('ab');
    expect(warnings).toEqual([heddleError('UNSAFE_MANAGER', 'knexManager')]);
  });

  it('is refused if it is a Drizzle driver whose transactions are synchronous', async () => {
    const { Database } = await initSqlJs();
    expect(() => drizzleManager(drizzleSqlJs(new Database()))).toThrow(
      heddleError('INVALID_OPTION', 'synchronous'),
    );
  });
});

describe.each([
  ['PostgreSQL', () => connectTypeorm()],
  ['SQLite', async () => connectTypeorm({ type: 'sqljs', driver: await initSqlJs(), synchronize: true })],
])('TypeORM on %s', (_, connect) => {
  it('leads what was taken at start-up into the transaction, with joinRepositories', async () => {
    const source = await connect();
    const repository = source.getRepository(Note);
    const extended = repository.extend({
      add(name) {
        return this.insert({ name });
      },
    });
    const { work } = use(typeormManager(source, { joinRepositories: true }));
    async function write(mark) {
      await repository.save({ name: `a${mark}` });
      await extended.add(`b${mark}`);
      await source.manager.insert(Note, { name: `c${mark}` });
      await repository
        .createQueryBuilder()
        .insert()
        .values({ name: `d${mark}` })
        .execute();
      await source
        .createQueryBuilder()
        .insert()
        .into(Note)
        .values({ name: `e${mark}` })
        .execute();
      await source.query(`insert into notes values ('f${mark}')`);
      await source.transaction((manager) => manager.insert(Note, { name: `g${mark}` }));
    }
    await expect(work.REQUIRED(() => write(1).then(fail))).rejects.toThrow('failed');
    await work.REQUIRED(async () => {
      await write(2);
      await expect(work.NESTED(() => write(3).then(fail))).rejects.toThrow('failed');
    });
    expect(namesOf(await repository.find({ order: { name: 'ASC' } }))).toBe('a2b2c2d2e2f2g2');
    expect(warnings).toEqual([]);
  });

  it("fails the call if the source's own transaction() rolls back a repository's write beside it", async () => {
    const source = await connect();
    const { work } = use(typeormManager(source, { joinRepositories: true }));
    const save = (name) => source.getRepository(Note).save({ name });
    const call = work.REQUIRED(async () => {
      const [begun, saved] = [gate(), gate()];
      const nested = source.transaction(() => (begun.open(), saved.opened.then(fail))).catch(ignore);
      await begun.opened.then(() => save('a')).finally(saved.open);
      await nested;
    });
    await expect(call).rejects.toEqual(heddleError('TRANSACTION_ROLLED_BACK'));
  });

  it('shows subscribers what they see without Heddle', async () => {
    const source = await connect();
    const events = [];
    const names = ['Start', 'Commit', 'Rollback'].flatMap((name) => [
      `beforeTransaction${name}`,
      `afterTransaction${name}`,
    ]);
    source.subscribers.push(Object.fromEntries(names.map((name) => [name, () => void events.push(name)])));
    await source.transaction(async (manager) => {
      await manager.transaction(async () => {});
      await manager.transaction(fail).catch(ignore);
    });
    const withoutHeddle = events.splice(0);
    const { work } = use(typeormManager(source));
    await work.REQUIRED(async () => {
      await work.NESTED(ignore);
      await work.NESTED(fail).catch(ignore);
    });
    expect(events).toEqual(withoutHeddle);
    expect(events).toHaveLength(12);
  });
});

describe('typeormManager', () => {
  it('warns of a write that bypasses the running transaction, and not of a read', async () => {
    const source = await connectTypeorm();
    const repository = source.getRepository(Note);
    const { work } = use(typeormManager(source));
    await work.REQUIRED(() => repository.find());
    await work.REQUIRED(() => work.NOT_SUPPORTED(() => repository.insert({ name: 'a' })));
    expect(warnings).toEqual([]);
    await work.REQUIRED(() => repository.save({ name: 'b' }));
    expect(warnings).toEqual([heddleError('WRITE_OUTSIDE_TRANSACTION', 'Work.REQUIRED', 'joinRepositories')]);
  });

  it.each([false, true])(
    'warns of a builder from before the manager, with a comment and joinRepositories: %p',
    async (joinRepositories) => {
      const source = await connectTypeorm();
      const builder = source.createQueryBuilder().comment('job 7').insert().into(Note).values({ name: 'a' });
      await use(typeormManager(source, { joinRepositories })).work.REQUIRED(() => builder.execute());
      expect(warnings).toEqual([heddleError('WRITE_OUTSIDE_TRANSACTION')]);
    },
  );

  it('gives a savepoint within an isolated transaction', async () => {
    const tx = transactions({ manager: typeormManager(await connectTypeorm()) });
    class Reports {
      async level() {
        return workUnder(tx).NESTED(() => tx.db.query('show transaction_isolation'));
      }
    }
    annotate(Reports, 'level', Transactional({ isolation: 'serializable' }));
    expect(await weave(new Reports(), tx).level()).toEqual([{ transaction_isolation: 'serializable' }]);
  });
});
