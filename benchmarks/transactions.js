import assert from 'node:assert/strict';
import { drizzle } from 'drizzle-orm/node-postgres';
import pg from 'pg';
import { tsImport } from 'tsx/esm/api';
import { annotate, weave } from '../dist/index.js';
import { drizzleManager, Transactional, transactions } from '../dist/ready-aspects/index.js';
import { nanosecondsPer } from './measure.js';

async function transfer(db) {
  await db.execute('update accounts set balance = balance - 1 where id = 1');
  await db.execute('update accounts set balance = balance + 1 where id = 2');
  await db.execute('select balance from accounts where id = 1');
}

/** One transaction after another, on a PostgreSQL of its own. `create` gives the function that runs one. */
function onPostgres(create) {
  return async () => {
    const { startPostgres } = await tsImport('../tests/services/servers.ts', import.meta.url);
    const server = await startPostgres();
    const db = drizzle(new pg.Pool({ connectionString: server.url }));
    try {
      await db.execute('create table accounts as select id, 0 as balance from generate_series(1, 2) id');
      const run = create(db);
      // Each takes so long that the usual warm-up would end before the code is compiled.
      let count = 0;
      for (; count < 3000; count++) await run();
      const nanoseconds = await nanosecondsPer(async (size) => {
        for (let n = 0; n < size; n++, count++) await run();
        return size;
      });
      assert.equal((await db.execute('select balance from accounts where id = 2')).rows[0].balance, count);
      return nanoseconds;
    } finally {
      await db.$client.end();
      await server.stop();
    }
  };
}

export default {
  "three statements, Drizzle's transaction()": onPostgres((db) => () => db.transaction(transfer)),
  'three statements, @Transactional on Drizzle': onPostgres((db) => {
    const tx = transactions({ manager: drizzleManager(db) });
    class Bank {
      async transfer() {
        await transfer(tx.db);
      }
    }
    annotate(Bank, 'transfer', Transactional());
    const bank = weave(new Bank(), tx);
    return () => bank.transfer();
  }),
};
