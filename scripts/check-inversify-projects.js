// Installs the packed Heddle beside each Inversify in use, and tries it as a project on that version would.
// Arguments choose versions, as in `npm run check:projects -- 6.2 7.11`.
import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { codeBlocks } from './markdown.js';
import { manifest, pack, shell } from './sandbox.js';

/** What else each project has installed. */
const projects = new Map([
  ['6.0.1', 'reflect-metadata@0.1.13'],
  ['6.0.3', 'reflect-metadata@0.1.13'],
  ['6.1', 'reflect-metadata@0.2'],
  ['6.2', 'reflect-metadata@0.2'],
  ['7.11', 'reflect-metadata@0.2'],
  ['8.0', ''],
  ['latest', ''],
]);

const oneLine = codeBlocks('README.md', 'ts').find((code) =>
  /applyAopMiddleware\(container, .*sentryTracing/.test(code),
);
const fixture = (name) => readFileSync(new URL(`projects/${name}`, import.meta.url), 'utf8');
// The application has a container of its own, so the README's lines that make one are left out.
const onOwnContainer = oneLine.replace(/^.*\bContainer\b.*\n/gm, '');
const traced = fixture('traced.ts').replace('// The line from the README goes here.', onOwnContainer);
const files = {
  'traced.mts': traced,
  'traced.cts': traced,
  'stereotypes.mts': fixture('stereotypes.ts'),
  'stereotypes.cts': fixture('stereotypes.ts'),
  'entry-points.ts': fixture('entry-points.ts'),
  'browser.ts': fixture('browser.ts'),
  'shop.test.ts': fixture('shop.test.ts'),
};

// Outside the checkout, so that nothing resolves to its node_modules. The projects share the tools in their parent.
const scratch = mkdtempSync(join(tmpdir(), 'heddle-projects-'));
const tools = ['typescript', '@types/node', '@sentry/node', '@opentelemetry/api', 'jest', 'ts-jest'];
const compilers = { newest: 'typescript', oldest: 'typescript-5.2' };

function checkProject(version, tarball) {
  const folder = join(scratch, `inversify-${version}`);
  const write = (name, content) =>
    writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content));
  const passed = (title) => console.log(`ok  Inversify ${version}: ${title}`);
  const hasCommonJs = /^[67]/.test(version);
  const usual = { target: 'ES2022', strict: true, experimentalDecorators: true, emitDecoratorMetadata: true };

  function compile(compiler, sources, options, flags = '') {
    write('check.json', {
      files: sources,
      compilerOptions: { ...usual, outDir: 'out', skipDefaultLibCheck: true, ...options },
    });
    return shell(`node ../node_modules/${compiler}/bin/tsc -p check.json ${flags}`, folder);
  }

  mkdirSync(folder);
  write('package.json', { name: 'shop' });
  for (const [name, text] of Object.entries(files)) write(name, text);
  shell(`npm install --no-audit inversify@${version} ${projects.get(version) ?? ''}`, folder);
  // The project now asks for ^6.0.1, say. If Heddle had Inversify only as a peer, npm would try the newest 6, which
  // conflicts with reflect-metadata 0.1, and give up. So it is a dependency too, and must not be installed twice.
  shell(`npm install --no-audit "${tarball}"`, folder);
  assert.equal(shell('npm ls inversify --parseable', folder).trim().split('\n').length, 1);
  passed('npm install');

  compile(compilers.newest, ['entry-points.ts'], { module: 'NodeNext', types: ['node'] });
  passed('the types, with skipLibCheck off');

  const inBrowser = { module: 'ESNext', moduleResolution: 'Bundler', types: [] };
  assert.doesNotMatch(compile(compilers.newest, ['browser.ts'], inBrowser, '--listFiles'), /@types\/node/);
  passed('the types in a browser project');

  compile(compilers.newest, ['traced.mts', 'traced.cts', 'stereotypes.mts', 'stereotypes.cts'], {
    module: 'NodeNext',
    noCheck: true,
  });
  for (const file of ['traced.mjs', 'traced.cjs'])
    assert.equal(shell(`node out/${file} 2>&1`, folder), 'request > Shop.buy > Stock.count\n', file);
  passed("the README's line gives spans, in ESM and CommonJS");
  for (const file of ['stereotypes.mjs', 'stereotypes.cjs'])
    assert.equal(shell(`node out/${file} 2>&1`, folder), '4,4\n', file);
  passed('stereotypes inject, in ESM and CommonJS');
  if (!hasCommonJs) return;

  // The declarations of Inversify 7 themselves need a later TypeScript.
  if (version.startsWith('6')) {
    const older = { target: 'ES2020', types: [] };
    compile(compilers.oldest, ['browser.ts'], { ...older, module: 'CommonJS', moduleResolution: 'node10' });
    compile(compilers.oldest, ['browser.ts'], { ...older, module: 'Node16' });
    passed('the types with TypeScript 5.2, under node10 and node16');
  }
  const node10 = {
    module: 'CommonJS',
    moduleResolution: 'node10',
    ignoreDeprecations: '6.0',
    types: ['node'],
    // Inversify 7's own declarations import `reflect-metadata/lite`, which node10 cannot find.
    noUncheckedSideEffectImports: version.startsWith('6'),
  };
  compile(compilers.newest, ['entry-points.ts'], node10);
  passed('the types of every entry point under node10');

  write('tsconfig.json', { compilerOptions: { ...usual, module: 'CommonJS', types: ['node'] } });
  shell('node ../node_modules/jest/bin/jest.js --preset ts-jest --no-cache shop.test.ts', folder);
  passed('ts-jest, with no configuration');
}

try {
  writeFileSync(join(scratch, 'package.json'), '{}');
  const pinned = tools.map((name) => `"${name}@${manifest.devDependencies[name]}"`).join(' ');
  shell(`npm install --no-audit ${pinned} ${compilers.oldest}@npm:typescript@5.2`, scratch);
  const tarball = pack(scratch);
  for (const version of process.argv.length > 2 ? process.argv.slice(2) : projects.keys()) {
    try {
      checkProject(version, tarball);
    } catch (error) {
      console.error(`FAIL  Inversify ${version}: ${error.message}`);
      process.exitCode = 1;
    }
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
