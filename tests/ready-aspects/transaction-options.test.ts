import { EventEmitter } from 'node:events';
import { describe, expect, it } from '@jest/globals';
import { drizzle as sqliteDrizzle } from 'drizzle-orm/sqlite-proxy';
import { ReturnsPromise, Service, weave } from 'heddle';
import {
  drizzleManager,
  knexManager,
  kyselyManager,
  Transactional,
  transactions,
  typeormManager,
} from 'heddle/aspects';
import { bootstrap } from 'heddle/context';
import createKnex from 'knex';
import * as kysely from 'kysely';
import { heddleError } from '../support/errors.js';
import { workUnder } from '../support/transactions.js';
import { strategies, tick } from '../support/weaving.js';

const manager = { transaction: (work) => work({}) };

describe.each(strategies)('at start-up, woven by %s,', (weaving) => {
  async function warningsAbout(component) {
    const warnings = [];
    const app = await bootstrap({
      components: [component],
      aspects: [transactions({ manager })],
      weaving,
      strict: true,
      onWarning: (warning) => warnings.push(warning),
    });
    await app.close();
    return warnings;
  }

  it('a class-level @Transactional that covers sync methods draws one warning, and passes strict', async () => {
    @Service()
    @Transactional()
    class Orders {
      async place() {}
      isEmpty() {}
      total() {}
    }
    expect(await warningsAbout(Orders)).toEqual([heddleError('SYNC_METHOD', 'Orders.isEmpty', 'total')]);
  });

  it('so does one that covers inherited sync methods', async () => {
    @Service()
    @Transactional()
    class Orders extends EventEmitter {
      async place() {}
    }
    expect(await warningsAbout(Orders)).toEqual([heddleError('SYNC_METHOD', 'inherited from EventEmitter')]);
  });

  it('so does an annotated method whose emitted type is sync', async () => {
    @Service()
    class Orders {
      @Transactional() count(): number {
        return 0;
      }
    }
    expect(await warningsAbout(Orders)).toEqual([heddleError('SYNC_METHOD', 'Orders.count')]);
  });

  it('methods that give a promise, or never begin a transaction, draw none', async () => {
    @Service()
    @Transactional()
    class Orders {
      @ReturnsPromise() find() {}
      @Transactional() query() {}
      @Transactional({ propagation: 'SUPPORTS' }) count(): number {
        return 0;
      }
    }
    expect(await warningsAbout(Orders)).toEqual([]);
  });
});

describe('the options of transactions', () => {
  it("keep the aspect's value where the annotation's is undefined", async () => {
    const settings = [];
    const recording = {
      appliesSettings: true,
      transaction: (work, asked) => (settings.push(asked), work({})),
    };
    class Reports {
      @Transactional({ isolation: undefined, readOnly: undefined }) async read() {}
      @Transactional({ readOnly: false }) async write() {}
    }
    const aspect = transactions({ manager: recording, isolation: 'serializable', readOnly: true });
    const reports = weave(new Reports(), aspect);
    await reports.read();
    await reports.write();
    expect(settings).toEqual([
      { isolation: 'serializable', readOnly: true },
      { isolation: 'serializable', readOnly: false },
    ]);
  });

  it('take a huge connectionTimeout as no limit, and refuse Infinity by name', async () => {
    const slow = { connections: 2, transaction: (work) => tick(5).then(() => work({})) };
    const work = workUnder(transactions({ manager: slow, connectionTimeout: Number.MAX_SAFE_INTEGER }));
    expect(await work.REQUIRED(() => work.REQUIRES_NEW(() => 'done'))).toBe('done');
    expect(() => transactions({ manager, connectionTimeout: Infinity })).toThrow(
      heddleError('INVALID_OPTION', 'connectionTimeout'),
    );
  });
});

describe('what a manager says about itself', () => {
  const kyselyOn = (name) =>
    new kysely.Kysely({
      dialect: {
        createAdapter: () => new kysely[`${name}Adapter`](),
        createDriver: () => new kysely.DummyDriver(),
        createQueryCompiler: () => new kysely[`${name}QueryCompiler`](),
      },
    });
  const claimsOf = ({ appliesSettings, savepoint }) => ({
    settings: appliesSettings,
    savepoints: savepoint !== undefined,
  });

  it.each([
    ['Postgres', true, true, 4],
    ['Mysql', true, true, 4],
    ['Sqlite', false, true, 1],
    ['Mssql', true, false, 4],
  ])("follows Kysely's dialect %s", (name, settings, savepoints, connections) => {
    const made = kyselyManager(kyselyOn(name), { connections: 4 });
    expect([claimsOf(made), made.connections]).toEqual([{ settings, savepoints }, connections]);
  });

  it.each([
    ['mysql2', true, true],
    ['better-sqlite3', false, true],
    ['oracledb', false, true],
    ['redshift', true, false],
  ])("follows Knex's dialect %s", (client, settings, savepoints) => {
    expect(claimsOf(knexManager(createKnex({ client, useNullAsDefault: true })))).toEqual({
      settings,
      savepoints,
    });
  });

  it('leaves out readOnly on SQL Server', async () => {
    for (const made of [knexManager(createKnex({ client: 'mssql' })), kyselyManager(kyselyOn('Mssql'))]) {
      const work = workUnder(transactions({ manager: made, readOnly: true }));
      await expect(work.REQUIRED(() => {})).rejects.toEqual(
        heddleError('TRANSACTION_UNSUPPORTED', 'readOnly'),
      );
    }
  });

  it('is refused where it could not be true', () => {
    for (const connections of [0, NaN, 'many'])
      expect(() => kyselyManager(kyselyOn('Postgres'), { connections })).toThrow(
        heddleError('INVALID_OPTION', 'connections'),
      );
    expect(() => drizzleManager(sqliteDrizzle(async () => ({ rows: [] })))).toThrow(
      heddleError('INVALID_OPTION', 'another dialect'),
    );
    expect(() => typeormManager({ options: { type: 'mysql' } })).toThrow(
      heddleError('INVALID_OPTION', '"mysql"'),
    );
    for (const create of [drizzleManager, typeormManager])
      expect(() => create(undefined)).toThrow(heddleError('INVALID_OPTION', 'undefined'));
  });
});
