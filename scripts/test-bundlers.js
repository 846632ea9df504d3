// Builds scripts/bundlers with each bundler, minified, and compares what its aspects do with a run from source.
// node scripts/test-bundlers.js [pattern of names]. With INSTALLED=1 it uses the project as the last run left it.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createServer } from 'node:net';
import { join, resolve } from 'node:path';
import { globSync } from 'tinyglobby';
import { installProject, shell } from './sandbox.js';

const folder = process.env.INSTALLED ? resolve('.tmp/bundlers') : installProject('bundlers');
const require = createRequire(join(folder, 'package.json'));
const quiet = { NEXT_TELEMETRY_DISABLED: '1' };
const run = (command) => shell(command, folder, quiet);

async function onNext() {
  run('next build');
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const args = [require.resolve('next/dist/bin/next'), 'start', '-H', '127.0.0.1', '-p', port];
  const server = spawn(process.execPath, args, {
    cwd: folder,
    env: { ...process.env, ...quiet },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  try {
    await new Promise((ready, fail) => {
      server.stdout.on('data', (text) => String(text).includes('Ready') && ready());
      server.on('exit', () => fail(new Error('next start ended.')));
    });
    return await (await fetch(`http://127.0.0.1:${port}/`)).text();
  } finally {
    server.kill();
  }
}

async function onWorkerd() {
  const { Miniflare } = require('miniflare');
  const miniflare = new Miniflare({
    cf: false,
    modules: [{ type: 'ESModule', path: join(folder, 'dist/worker.mjs') }],
    modulesRoot: folder,
    compatibilityDate: '2025-09-15',
    compatibilityFlags: ['nodejs_compat'],
    // A Worker has no files to read its configuration from.
    bindings: { 'shop.currency': 'EUR' },
  });
  try {
    return await (await miniflare.dispatchFetch('http://shop.test/')).text();
  } finally {
    await miniflare.dispose();
  }
}

async function onWebpack() {
  run(`node -e "import('./webpack.config.js').then((config) => require('webpack')(config.default, (error, stats) => {
    if (error || stats.hasErrors() || stats.toString('errors-warnings').includes('heddle')) throw error ?? new Error(stats.toString('errors-warnings'));
  }))"`);
  return run('node dist/webpack/main.cjs');
}

const source = JSON.parse(run(`"${resolve('node_modules/.bin/tsx')}" src/main.ts`));
assert.deepEqual(source.warnings, []);
assert.match(source.outcomes[0], /Reports\.build/);
assert.match(source.outcomes[1], /Refunds\.issue/);
assert.deepEqual(source.outcomes.slice(6), ['report', 'refunded', 3, 'placed', 'tea: 5 EUR', true]);
assert.ok(source.calls.includes('orders Ledger.total()'));
assert.ok(source.spans.includes('request > Orders.price'));
assert.match(source.keys.join(), /orders\.price/);
assert.match(source.logs.join(), /"ada","\[Redacted\]"/);

run('node esbuild.config.js');
const builds = {
  'esbuild, CommonJS': () => run('node dist/esbuild.cjs'),
  'esbuild, ESM': () => run('node dist/esbuild.mjs'),
  'A Worker': onWorkerd,
  Vite: () => (run('vite build'), run('node dist/vite/main-await.js')),
  Rolldown: () => (run('rolldown -c'), run('node dist/rolldown/main-await.js')),
  Rollup: () => (run('rollup -c'), run('node dist/rollup/main-await.js')),
  webpack: onWebpack,
  'Next.js': onNext,
};
for (const [name, answer] of Object.entries(builds).filter(([name]) => name.match(process.argv[2] ?? ''))) {
  const text = await answer();
  assert.ok(text.startsWith('{'), `${name} answered: ${text}`);
  assert.deepEqual(JSON.parse(text), source);
  console.log(`${name} does what the source does.`);
}

for (const file of globSync('dist/**/*.{js,cjs,mjs}', { cwd: folder, absolute: true }))
  assert.ok(!readFileSync(file, 'utf8').includes(folder), `${file} holds a path of this machine.`);
