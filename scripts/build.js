// node scripts/build.js [code] [types]
//
// Builds dist/, or the named part of it. A part that was built from today's files is left as it is, so any script
// or test that needs dist/ can run this first, and a CI run still builds once.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import lockfile from 'proper-lockfile';

const parts = {
  code: { script: './build/code.js', owns: (file) => !file.endsWith('.d.ts') },
  types: { script: './build/types.js', owns: (file) => file.endsWith('.d.ts') },
};

function filesIn(folder) {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && !entry.name.startsWith('.'))
    .map((entry) => join(entry.parentPath, entry.name))
    .sort();
}

function hashOfInputs() {
  const settings = ['package.json', 'package-lock.json', 'tsconfig.json'].filter(existsSync);
  const hash = createHash('sha256');
  for (const file of [...settings, ...filesIn('scripts/build'), ...filesIn('src')])
    hash.update(`${file}\0`).update(readFileSync(file));
  return hash.digest('hex');
}

const inputs = hashOfInputs();
const stampOf = (name) => `dist/.${name}-inputs`;
const isCurrent = (name) => existsSync(stampOf(name)) && readFileSync(stampOf(name), 'utf8') === inputs;

async function rebuild(name) {
  const { script, owns } = parts[name];
  // Jest's workers may all find dist/ outdated at once. One of them builds, and the others wait for it.
  const retries = { forever: true, minTimeout: 200, maxTimeout: 200 };
  const unlock = await lockfile.lock('dist', { lockfilePath: `dist/.${name}-lock`, stale: 30_000, retries });
  try {
    if (isCurrent(name)) return;
    for (const file of [stampOf(name), ...filesIn('dist').filter(owns)]) rmSync(file, { force: true });
    await import(script);
    writeFileSync(stampOf(name), inputs);
  } finally {
    await unlock();
  }
}

mkdirSync('dist', { recursive: true });
const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts);
for (const name of wanted) if (!isCurrent(name)) await rebuild(name);
