import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { prismaManager, transactions } from 'heddle/aspects';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { workUnder } from '../support/transactions.js';
import { tick } from '../support/weaving.js';
import { pairs } from './pairs.js';
import { createPrisma } from './prisma.js';
import { startMariadb, startPostgres } from './servers.js';
import { describePromise } from './transaction-promise.js';

function createSqliteFile() {
  const folder = mkdtempSync(join(tmpdir(), 'heddle-sqlite-'));
  return { url: `file:${folder}/test.db`, stop: () => rmSync(folder, { recursive: true }) };
}

const starters = { PostgreSQL: startPostgres, MariaDB: startMariadb, SQLite: createSqliteFile };

describe.each(Object.entries(pairs))('a transaction on %s', (kind, libraries) => {
  let server;
  beforeAll(async () => void (server = await starters[kind]()));
  afterAll(() => server.stop());

  describe.each(Object.entries(libraries))('through %s', (_, connect) => {
    let database;
    // The first use of Prisma installs it.
    beforeAll(async () => void (database = await connect(server.url, 10)), 600_000);
    afterAll(() => database.close());

    describePromise(() => database, kind);
  });

  if (kind !== 'PostgreSQL') return;

  it("follows Prisma's models, and keeps nothing of a call that outlasts Prisma's time limit", async () => {
    const prisma = await createPrisma('postgresql', { connectionString: server.url });
    await prisma.$executeRaw`delete from notes`;
    const tx = transactions({ manager: prismaManager(prisma, { timeout: 200 }) });
    const { notes } = tx.db;
    const slow = workUnder(tx).REQUIRED(() => notes.create({ data: { name: 'a' } }).then(() => tick(400)));
    await expect(slow).rejects.toThrow();
    expect(await notes.findMany()).toEqual([]);
    await prisma.$disconnect();
  });
});
