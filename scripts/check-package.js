// Installs Heddle into empty projects outside the checkout, and runs the README's examples there.
import assert from 'node:assert/strict';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { codeBlocks } from './markdown.js';
import { manifest, shell } from './sandbox.js';

const { version, devDependencies } = manifest;
const [, typeScript, withTracing] = codeBlocks('README.md', 'ts');
const [javaScript] = codeBlocks('README.md', 'js');
const [tsconfig, jestAsEsm, jestAsCommonJs] = codeBlocks('docs/setup.md', 'json');
const [installPlugin] = codeBlocks('docs/deploying.md', 'sh');
const [buildWithPlugin] = codeBlocks('docs/deploying.md', 'js');
const bundle =
  'esbuild main.ts --bundle --minify --keep-names --platform=node --target=node20 --format=esm --outfile=app.mjs';
const greeting = 'Hello, Ada!\n';

const vitestProject = {
  'tsconfig.json': JSON.stringify({ compilerOptions: { target: 'ES2022', experimentalDecorators: true } }),
  'orders.service.ts': `
    import { Service } from 'heddle';
    @Service() export class Orders { place(): string { return 'placed'; } }`,
  'scan.test.ts': `
    import { around } from 'heddle';
    import { bootstrap } from 'heddle/context';
    import { expect, it } from 'vitest';
    import { Orders } from './orders.service.js';
    it('finds and advises the class that the test has imported', async () => {
      const shout = around('within(Orders)', (call) => String(call.proceed()).toUpperCase());
      const app = await bootstrap({ scan: '*.service.ts', aspects: [shout] });
      expect(app.get(Orders).place()).toBe('PLACED');
    });`,
};

const scratch = mkdtempSync(join(tmpdir(), 'heddle-package-'));
const pinned = (...names) => names.map((name) => `"${name}@${devDependencies[name]}"`).join(' ');

function project(name, source) {
  const cwd = join(scratch, name);
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ name, type: 'module' }));
  shell(`npm install "${source}" ${pinned('inversify')}`, cwd);
  return (title, files, command, expected = greeting) => {
    for (const [file, text] of Object.entries(files)) writeFileSync(join(cwd, file), text);
    assert.equal(shell(command, cwd), expected, `${name}: ${title}`);
    console.log(`ok  ${name}: ${title}`);
  };
}

try {
  shell(`npm pack --pack-destination "${scratch}"`);
  const tarball = join(scratch, `heddle-${version}.tgz`);
  shell(`publint run "${tarball}" --strict && attw "${tarball}"`);
  console.log('ok  publint and attw');

  for (const [name, source] of [
    ['packed', tarball],
    ['from-git', `git+${pathToFileURL('.').href}`],
  ]) {
    const check = project(name, source);
    for (const peer of ['@sentry', '@opentelemetry'])
      assert.ok(!existsSync(join(scratch, name, 'node_modules', peer)));
    const imports = ['', '/context', '/aspects', '/inspect', '/testing']
      .map((entry) => `import 'heddle${entry}';`)
      .join('');
    check('the entry points load without Sentry or OpenTelemetry', { 'all.js': imports }, 'node all.js', '');
    check(
      'plain JavaScript, with no code generation',
      { 'plain.js': javaScript },
      'node --disallow-code-generation-from-strings plain.js',
    );
    check(
      'require()',
      { 'plain.cjs': javaScript.replace(/import (\{.*\}) from (.*);/g, 'const $1 = require($2);') },
      'node plain.cjs',
    );
    check('the command', {}, 'heddle --version', `${version}\n`);

    const tools = pinned('typescript', '@types/node', 'tsx', 'esbuild', 'jest', 'ts-jest');
    check('tsx', { 'main.ts': typeScript }, `npm install ${tools} >&2 && tsx main.ts`);
    check('tsc, as ESM', { 'tsconfig.json': tsconfig }, 'tsc --outDir out && node out/main.js');
    check(
      'a minified bundle',
      {},
      `${bundle.replace('--keep-names', '')} && mv app.mjs .. && node ../app.mjs`,
    );
    check(
      'a minified bundle of bootstrap',
      {},
      `${bundle.replace('main.ts', 'plain.js')} && mv app.mjs .. && node ../app.mjs`,
    );

    check(
      "the manual's build with the plugin",
      { 'build.mjs': buildWithPlugin.replace('src/main.ts', 'plain.js') },
      `${installPlugin.trim()} >&2 && node build.mjs && mv dist/app.cjs .. && node ../app.cjs`,
    );

    const test = `${imports}\n${typeScript.replace(/console\.log\((.*)\);/, "it('greets', () => expect($1).toBe('Hello, Ada!'));")}`;
    check(
      'Jest, as ES modules',
      { 'main.test.ts': test, 'jest.config.json': jestAsEsm },
      'NODE_OPTIONS=--experimental-vm-modules jest',
      '',
    );
    check(
      'Jest, as CommonJS',
      { 'jest.config.json': jestAsCommonJs },
      'npm pkg delete type && jest && npm pkg set type=module',
      '',
    );
    if (name !== 'packed') continue;
    check(
      'the example with Sentry',
      { 'traced.ts': withTracing },
      `npm install ${pinned('@sentry/node')} >&2 && tsx traced.ts`,
      'calling Reports.nightly\n3 in stock\n',
    );
    check(
      'a scan under Vitest',
      vitestProject,
      `npm install ${pinned('vitest')} >&2 && vitest run scan.test.ts >&2`,
      '',
    );
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
