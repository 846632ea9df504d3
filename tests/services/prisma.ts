import { execSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';

// Prisma is large and its client is generated, so it has a project of its own, which is installed on first use.
const folder = resolve('.tmp/prisma');
const env = { ...process.env, CHECKPOINT_DISABLE: '1', PRISMA_SCHEMA_ENGINE_BINARY: '/bin/true' };
const adapters = {
  postgresql: ['pg', 'PrismaPg'],
  mysql: ['mariadb', 'PrismaMariaDb'],
  sqlite: ['libsql', 'PrismaLibSql'],
};

function install() {
  const lockOf = (project) => readFileSync(`${project}/package-lock.json`, 'utf8');
  if (existsSync(`${folder}/sqlite/index.ts`) && lockOf(folder) === lockOf('scripts/prisma')) return;
  cpSync('scripts/prisma', folder, { recursive: true });
  execSync('npm ci --ignore-scripts --no-audit', { cwd: folder, stdio: 'pipe' });
  for (const [provider, [driver, adapter]] of Object.entries(adapters)) {
    writeFileSync(
      `${folder}/${provider}.prisma`,
      `generator client {
        provider = "prisma-client"
        output = "${provider}"
        importFileExtension = "js"
      }
      datasource db {
        provider = "${provider}"
      }
      model notes {
        name String @id
      }`,
    );
    execSync(`npx prisma generate --schema ${provider}.prisma`, { cwd: folder, env, stdio: 'pipe' });
    writeFileSync(
      `${folder}/${provider}/index.ts`,
      `export { PrismaClient } from './client.js';
      export { ${adapter} as Adapter } from '@prisma/adapter-${driver}';`,
    );
  }
}

/** A client with the one model `notes`. `config` is for the provider's driver adapter. */
export async function createPrisma(provider, config) {
  install();
  const { PrismaClient, Adapter } = await import(`${folder}/${provider}/index.ts`);
  return new PrismaClient({ adapter: new Adapter(config) });
}
