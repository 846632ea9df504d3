import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { weave } from 'heddle';
import { knexManager, kyselyManager, Transactional, transactions } from 'heddle/aspects';
import createKnex from 'knex';
import { Kysely, PostgresDialect, sql as kyselySql } from 'kysely';
import pg from 'pg';
import { describeTransactions } from '../ready-aspects/transaction-behaviour.js';
import { describeGuarantees } from '../ready-aspects/transaction-guarantees.js';
import { describeRandomCalls } from '../ready-aspects/transaction-model.js';
import { heddleError } from '../support/errors.js';
import { tick } from '../support/weaving.js';
import { ormLibraries } from './postgres-libraries.js';
import { startPostgres } from './servers.js';

const connections = 8;
const libraries = {
  Knex(url) {
    const knex = createKnex({ client: 'pg', connection: url, pool: { min: 0, max: connections } });
    return {
      manager: knexManager(knex),
      query: async (transaction, text) => (await (transaction ?? knex).raw(text)).rows,
      close: () => knex.destroy(),
    };
  },
  Kysely(url) {
    const db = new Kysely({
      dialect: new PostgresDialect({ pool: new pg.Pool({ connectionString: url, max: connections }) }),
    });
    return {
      manager: kyselyManager(db, { connections }),
      query: async (transaction, text) => (await kyselySql.raw(text).execute(transaction ?? db)).rows,
      close: () => db.destroy(),
    };
  },
  ...ormLibraries(connections),
};

let server;
beforeAll(async () => void (server = await startPostgres()));
afterAll(() => server.stop());

describe.each(Object.entries(libraries))('transactions on PostgreSQL through %s', (_, connect) => {
  let database;
  beforeAll(async () => void (database = await connect(server.url)));
  afterAll(() => database.close());

  describeTransactions(() => database, { hasPool: true });
  describeGuarantees(() => database, { connections });
  describeRandomCalls(() => database, { hasPool: true });

  it('leave the total unchanged after 200 concurrent transfers with injected failures', async () => {
    const aspect = transactions({ manager: database.manager });
    const sql = (text) => database.query(aspect.current(), text);
    await sql(
      'drop table if exists accounts; create table accounts as select id, 1000 as balance from generate_series(0, 9) id',
    );
    @Transactional()
    class Accounts {
      async change(id, amount, fails) {
        await sql(`update accounts set balance = balance + ${amount} where id = ${id}`);
        if (fails) throw new Error('injected');
      }
    }
    const accounts = weave(new Accounts(), aspect);
    @Transactional()
    class Bank {
      async transfer({ from, to, amount, failure }) {
        await sql(`select 1 from accounts where id in (${from}, ${to}) order by id for update`);
        await accounts.change(from, -amount, failure === 'debit');
        if (failure === 'between') throw new Error('injected');
        await accounts
          .change(to, failure === 'swallowed' ? 0 : amount, failure === 'swallowed')
          .catch(() => {});
      }
    }
    const bank = weave(new Bank(), aspect);
    const transfers = Array.from({ length: 200 }, (_, n) => ({
      from: n % 10,
      to: (n * 3 + 1) % 10,
      amount: n + 1,
      failure: ['debit', 'between', 'swallowed'][n % 7],
    }));
    const outcomes = await Promise.allSettled(transfers.map((transfer) => bank.transfer(transfer)));

    const expected = Array(10).fill(1000);
    for (const { from, to, amount } of transfers.filter(({ failure }) => !failure)) {
      expected[from] -= amount;
      expected[to] += amount;
    }
    const balances = (await sql('select balance from accounts order by id')).map(({ balance }) => balance);
    expect(outcomes.map(({ status }) => status === 'rejected')).toEqual(
      transfers.map(({ failure }) => failure !== undefined),
    );
    expect([balances, balances.reduce((sum, one) => sum + one)]).toEqual([expected, 10_000]);
  });

  it('give up on a second connection when the others wait for the caller’s lock', async () => {
    const aspect = transactions({ manager: database.manager, connectionTimeout: 200 });
    let begun = 0;
    const lock = () => (begun++, database.query(aspect.current(), 'select pg_advisory_xact_lock(1)'));
    class Work {
      @Transactional() async run(body) {
        return body();
      }
      @Transactional({ propagation: 'REQUIRES_NEW' }) async apart() {}
    }
    const work = weave(new Work(), aspect);
    let holder;
    await new Promise((locked) => {
      holder = work.run(async () => {
        locked(await lock());
        while (begun < connections) await tick(1);
        return work.apart();
      });
    });
    const others = Array.from({ length: connections - 1 }, () => work.run(lock));
    await expect(holder).rejects.toEqual(heddleError('TRANSACTION_UNSUPPORTED', 'within 200 ms'));
    await Promise.all(others);
  });

  it('fail some calls, and deadlock none, when REQUIRES_NEW would exhaust the pool', async () => {
    let holding = 0;
    class Work {
      @Transactional() async outer() {
        holding++;
        while (holding < connections) await tick(1);
        return work.inner();
      }
      @Transactional({ propagation: 'REQUIRES_NEW' }) async inner() {
        return 'done';
      }
    }
    const work = weave(new Work(), transactions({ manager: database.manager }));
    const outcomes = await Promise.all(
      Array.from({ length: connections }, () => work.outer().catch((error) => error)),
    );
    expect(outcomes.filter((one) => one !== 'done')).toEqual([
      heddleError('TRANSACTION_UNSUPPORTED', 'all 8 are held'),
    ]);
  });
});
