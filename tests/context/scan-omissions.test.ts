import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from '@jest/globals';
import { bin, node, project, root } from '../support/process.js';

const never = "throw new Error('This file must not be imported.');";
const head = "import { annotate, Aspect, Service } from 'heddle';";
const marked = (name, base = 'Object') => `class ${name} extends ${base} {} annotate(${name}, Service());`;
const component = (name) => `${head} export ${marked(name)}`;

/** Runs `bootstrap` with each of the options, in one process. Gives the beans and warnings, or the error. */
async function scanWith(options, files, folder = '.') {
  const cwd = project({
    ...files,
    'main.js': `
      import { bootstrap } from 'heddle/context';
      import { explain } from 'heddle/inspect';
      const here = (path) => new URL(path, import.meta.url);
      const results = [];
      for (const options of [${options.join()}]) {
        const warnings = [];
        const onWarning = ({ code, message }) => warnings.push(code + ' ' + message);
        const beans = (app) => explain(app).beans.map(({ name }) => name).sort().join();
        const result = await bootstrap({ strict: true, onWarning, ...options }).then(beans, (error) => error.code + ' ' + error.message);
        results.push([result, ...warnings].join(' | '));
      }
      console.log(JSON.stringify(results));`,
  });
  const { stdout, stderr } = await node([join(cwd, 'main.js')], { cwd: join(cwd, folder) });
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

describe('a negated path', () => {
  const files = { 'app/a.js': component('Alpha'), 'app/old/seed.js': never, 'other/b.js': component('Beta') };

  it('keeps a folder, a file or what a glob matches from being imported, wherever it stands in the list', async () => {
    const scans = [
      "['app', '!app/old']",
      "['!./app/old/', 'app']",
      "['app/**/*.js', '!app/old/**']",
      "['app', '!app/old/seed.js']",
      "['app', '!app/o*']",
      "['app', 'app/old', '!**/old/**']",
      "{ paths: [here('app'), '!' + here('app/old')] }",
    ];
    expect(
      await scanWith(
        scans.map((scan) => `{ scan: ${scan} }`),
        files,
      ),
    ).toEqual(scans.map(() => 'alpha'));
  });

  it('that starts with ** applies outside the working directory too', async () => {
    expect(await scanWith(["{ scan: [here('app'), '!**/seed.*'] }"], files, 'other')).toEqual(['alpha']);
  });

  it('also drops what another file re-exports, and may not leave nothing', async () => {
    const options = [
      "{ scan: ['app', '!app/old', '!other'] }",
      "{ scan: ['other', '!other'] }",
      "{ scan: '!other' }",
    ];
    expect(await scanWith(options, { ...files, 'app/index.js': "export * from '../other/b.js';" })).toEqual([
      'alpha',
      expect.stringMatching(/^SCAN_EMPTY .*negated paths/),
      expect.stringMatching(/^INVALID_OPTION .*only paths that exclude/),
    ]);
  });
});

describe('a marked class that is not exported', () => {
  it('draws a warning at every start, in ESM and CommonJS, and does not fail strict', async () => {
    const results = await scanWith(["{ scan: 'app' }", "{ scan: 'app' }", "{ scan: 'app/guard.js' }"], {
      'app/a.js': component('Alpha'),
      'app/b.cjs': `const { annotate, Service } = require('heddle'); ${marked('Beta')}`,
      'app/guard.js': `${head} class Guard {} annotate(Guard, Aspect());`,
    });
    const warned = expect.stringMatching(
      /^alpha \| UNEXPORTED_COMPONENT Beta .*app.b\.cjs does not export it.* \| UNEXPORTED_COMPONENT Guard [^|]*$/,
    );
    expect(results).toEqual([warned, warned, expect.stringMatching(/^SCAN_EMPTY .*Export Guard\.$/)]);
  });

  it('draws none if it is a base class, is listed or bound, or is filtered out', async () => {
    const source = `${head} ${['Base', 'Listed', 'Bound', 'Dropped'].map((name) => marked(name)).join('')}
      export ${marked('Alpha', 'Base')}
      export const makeDropped = () => new Dropped(); // Unused, it could be collected before the filter sees it.
      export const options = { components: [Listed], configure: (container) => void container.bind('bound').to(Bound) };`;
    const options =
      "{ scan: { paths: 'app', exclude: 'within(Dropped)' }, ...(await import('./app/a.js')).options }";
    expect(await scanWith([options], { 'app/a.js': source })).toEqual(['alpha,bound,listed']);
  });

  it('is listed by heddle check, which passes', async () => {
    const cwd = project({
      'app/a.js': component('Alpha') + marked('Beta'),
      'options.js': "export default { scan: 'app' };",
    });
    expect(await node([bin.heddle, 'check', 'options.js'], { cwd })).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('UNEXPORTED_COMPONENT: Beta'),
    });
  });
});

describe('the CommonJS build', () => {
  it('scans with require', async () => {
    const entry = (path) => `require(${JSON.stringify(join(root, 'dist/cjs', path))})`;
    const cwd = project({
      'app/a.cjs': `const { annotate, Service } = ${entry('index.js')}; ${marked('Alpha')} module.exports = Alpha;`,
      'main.cjs': `${entry('context/index.js')}.bootstrap({ scan: 'app' }).then((app) => console.log(app.get('alpha')));`,
    });
    expect(await node(['main.cjs'], { cwd })).toEqual({ code: 0, stdout: 'Alpha {}\n', stderr: '' });
  });
});

describe('under Vitest', () => {
  it('a scan imports TypeScript, and finds the very classes that the test has imported', async () => {
    const cwd = project({
      'tsconfig.json': '{ "compilerOptions": { "experimentalDecorators": true } }',
      'app/orders.ts':
        "import { Service } from 'heddle'; @Service() export class Orders { count: number = 1; } @Service() class Hidden {}",
      'app/stock.js': component('Stock'),
      'app/late.js': component('Late'),
      'scan.test.ts': `
        import { bootstrap } from 'heddle/context';
        import { expect, it } from 'vitest';
        import { Orders } from './app/orders.js';
        import { Stock } from './app/stock.js';
        it('scans', async () => {
          const warnings = [];
          const app = await bootstrap({ scan: 'app', onWarning: ({ code }) => warnings.push(code) });
          expect(app.get('orders')).toBeInstanceOf(Orders);
          expect(app.get('stock')).toBeInstanceOf(Stock);
          expect(app.get('late')).toBeInstanceOf((await import('./app/late.js')).Late);
          expect(warnings).toEqual(['UNEXPORTED_COMPONENT']);
        });`,
    });
    // Vitest would transform a linked package as if it were the project's own source, so it gets a copy.
    const installed = join(cwd, 'node_modules/heddle');
    rmSync(installed);
    for (const name of ['package.json', 'dist'])
      cpSync(join(root, name), join(installed, name), { recursive: true });
    const { code, stdout, stderr } = await node([join(root, 'node_modules/vitest/vitest.mjs'), 'run'], {
      cwd,
    });
    expect([code, stdout + stderr]).toEqual([0, expect.stringContaining('1 passed')]);
  });
});
