import { readFileSync, writeFileSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { join } from 'node:path';
import { describe, expect, it } from '@jest/globals';
import { node, project, tsconfig } from '../support/process.js';

/** Bundles `src/main.ts` with esbuild, in a process of its own. `options` is code. */
async function bundle(cwd, options = 'plugins: [heddleEsbuild()]') {
  const script = `import { build } from 'esbuild'; import { heddleEsbuild } from 'heddle/build';
    await build({ entryPoints: ['src/main.ts'], outfile: 'dist/app.mjs', bundle: true, minify: true, platform: 'node',
      target: 'node20', format: 'esm', ${options} });`;
  const built = await node(['--input-type=module', '-e', script], { cwd });
  return built.code === 0 ? node(['dist/app.mjs'], { cwd }) : built;
}

const fromSource = (cwd) => node(['--import', 'tsx', 'src/main.ts'], { cwd });

describe('with the plugin', () => {
  it.each([true, false])(
    'a minified bundle does what its source does, with experimentalDecorators: %p',
    async (experimentalDecorators) => {
      const cwd = project({
        'tsconfig.json': tsconfig({ experimentalDecorators, jsx: 'react', jsxFactory: 'String' }),
        'src/marks/audited.ts': `import { createAnnotation as make } from 'heddle'; export const Audited = make('Audited', { /* none */ },);`,
        'src/plain/types.tsx': `
        export class Undecorated { view(title: string) { return <b>{title}</b>; } }
        export class Foreign { run() {} }
        export const Mixin = (Base: any) => class extends Base { mixed(extra: number) {} };
        export function Old() {}
        Old.prototype.go = function () {};
        export const literal = { signIn(user: string, password = '') {} };`,
        'src/beans/orders.ts': `
        import { Service } from 'heddle';
        import { Audited } from '../marks/audited.js';
        import { Mixin, Undecorated } from '../plain/types.js';
        const Replaced = (type: any, _?: unknown): any => (() => class extends type {})();
        @Replaced @Service() export class Orders extends Mixin(Undecorated) {
          @Audited() place(this: Orders, id: number, { rush }: any, ...notes: string[]) {}
          @Audited() cancel = (reason: string) => {};
        }
        @Service() class Forgotten {}
        export { Legacy } from './old/legacy.js';`,
        'src/beans/old/legacy.ts': `import { Service } from 'heddle'; @Service() export class Legacy { run() {} }`,
        'src/setup/main-parts.ts': `
        import * as heddle from 'heddle';
        import { Foreign } from '../plain/types.js';
        heddle.annotate(Foreign, heddle.Service());`,
        'src/main.ts': `
        import { join } from 'node:path';
        import { before, weave } from 'heddle';
        import { bootstrap } from 'heddle/context';
        import { Foreign, literal, Old } from './plain/types.js';
        import './setup/main-parts.js';
        const show = before('execution(* *(..))', ({ type, method }) =>
          console.log(type.qualifiedName, method.declaringClass.qualifiedName, method.name, ...method.parameterNames));
        const scan = { paths: [new URL('./', import.meta.url), '!' + join('src', 'beans/old'), '!**/main-parts.ts', '!src/plain'] };
        const audited = before('@annotation(shop.marks.Audited)', () => console.log('audited'));
        const app = await bootstrap({ scan, components: [Foreign], aspects: [show, audited], onWarning: (one) => console.log(one.message) });
        const orders: any = app.get('orders');
        orders.place(1, {}), orders.cancel(), orders.mixed(), orders.view();
        app.get(Foreign).run();
        weave(literal, show).signIn('ada');
        weave(new (Old as any)(), show).go();
        console.log(app.container.isBound('legacy'));`,
      });
      const [source, bundled] = [await fromSource(cwd), await bundle(cwd)];
      expect(source.stdout).toContain('shop.beans.Orders shop.beans.Orders place id  ...notes\naudited');
      expect(source.stdout).toContain('shop.beans.Orders Undecorated view title');
      expect(source.stdout).toContain('shop.setup.Foreign');
      expect(source.stdout).toContain(
        'Forgotten is marked as a component or an aspect, but src/beans/orders.ts does not export it',
      );
      expect(bundled).toEqual(source);
      expect(readFileSync(join(cwd, 'dist/app.mjs'), 'utf8')).not.toContain(cwd);
    },
  );

  it.each([
    ['scan: process.env.BEANS', 'is known only at run time'],
    ["scan: new URL('./nowhere/', import.meta.url)", 'finds no source file in src/nowhere'],
  ])('%s is a build error that names the file and line', async (option, problem) => {
    const cwd = project({
      'src/main.ts': `import { bootstrap } from 'heddle/context';\nawait bootstrap({\n${option} });`,
    });
    expect((await bundle(cwd)).stderr).toContain(`${join('src', 'main.ts')}:3: this scan ${problem}`);
  });

  it.each([
    "console.log({ scan: 'src' }, { scan: 'quick', components: [] });",
    "({ save: (id) => console.log(id) })['save'](1); void { drop(id) { console.log(id); } }.drop(2);",
    'console.log(new { A: function (a) { this.a = a; } }.A(3).a, ({ f(a) {} } as const).f.length);',
    'const Symbol = 1, Reflect = 2; class WeakMap { get(key) {} } console.log(Symbol, Reflect, WeakMap.name);',
    "console.log((0, eval)(`(${() => ({ run(a) { return new (class { b = a })().b; } }).run(4)})()`.replace(/__name/g, 'Object')));",
    "class A { static ['na' + 'me']() { return 5; } } console.log(A.name()); async function Page() {} // Page.prototype",
  ])('this runs as it does from source: %s', async (code) => {
    const cwd = project({ 'src/main.ts': code });
    const source = await fromSource(cwd);
    expect(source.stdout).not.toBe('');
    expect(await bundle(cwd)).toEqual(source);
  });

  it('scans a file that only speaks of bootstrap, and hides an argument whose name a spread has replaced', async () => {
    const cwd = project({
      'tsconfig.json': tsconfig(),
      'src/beans/logs.ts': `import { logging } from 'heddle/aspects';
        import { AspectBean, Bean, Configuration } from 'heddle/context';
        const login = (user: string, password: string) => {};
        // bootstrap() finds this.
        @Configuration() class Logs {
          @AspectBean() log() { return logging({ pointcut: 'bean(users)', args: true, logger: console }); }
          @Bean() users() { return { login(one: string, other: string) {}, ...{ login } }; }
        }
        export default Logs;`,
      'src/main.ts': `import { bootstrap } from 'heddle/context';
        const app = await bootstrap({ scan: new URL('./beans/', import.meta.url) });
        (app.get('users') as any).login('ada', 'hunter2');`,
    });
    const { stdout } = await bundle(cwd);
    expect(stdout).toContain('[Redacted]');
    expect(stdout).not.toContain('hunter2');
  });

  it('a source map leads to the line as it was written', async () => {
    const cwd = project({
      'src/main.ts': `class Orders {\n  place(id: number) {\n    throw new Error('here');\n  }\n}\nnew Orders().place(1);`,
    });
    const { stderr } = await bundle(cwd, 'plugins: [heddleEsbuild()], sourcemap: true');
    const [, line, column] = /at \S*place .*app\.mjs:(\d+):(\d+)/.exec(stderr);
    const map = new SourceMap(JSON.parse(readFileSync(join(cwd, 'dist/app.mjs.map'), 'utf8')));
    expect(map.findOrigin(Number(line), Number(column))).toMatchObject({
      fileName: '../src/main.ts',
      lineNumber: 3,
    });
  });

  it.each([
    [
      'esbuild',
      `await (await (await import('esbuild')).context({ entryPoints: ['src/main.ts'], bundle: true, packages: 'external', outdir: 'dist',
      plugins: [heddleEsbuild(), { name: 'done', setup: (build) => build.onEnd(onBuilt) }] })).watch();`,
    ],
    [
      'Vite',
      `await (await import('vite')).build({ logLevel: 'silent', build: { ssr: 'src/main.ts', watch: {}, rolldownOptions: { external: /^heddle/ } },
      plugins: [heddleVite(), { name: 'done', writeBundle: onBuilt }] });`,
    ],
  ])('watch mode of %s sees a new file in a scanned folder', async (_, watch) => {
    const cwd = project({
      'src/main.ts': `import { bootstrap } from 'heddle/context'; void bootstrap({ scan: new URL('./beans/', import.meta.url) });`,
      'src/beans/deep/first.ts': 'export class First {}',
    });
    const script = `import fs from 'node:fs'; import { heddleEsbuild, heddleVite } from 'heddle/build';
      function onBuilt() {
        if (fs.readFileSync('dist/main.js', 'utf8').includes('second.ts')) process.exit(0);
        setTimeout(() => fs.writeFileSync('src/beans/deep/second.ts', 'export class Second {}'), 300);
      }
      setInterval(() => {}, 1000);
      ${watch}`;
    expect(await node(['--input-type=module', '-e', script], { cwd })).toMatchObject({ code: 0 });
  });

  it('it says what to install if its parser is missing', async () => {
    const hook = `export const resolve = (name, context, next) => next(name === 'oxc-parser' ? 'absent-parser' : name, context);`;
    const cwd = project({ 'hook.js': hook });
    const script = `(await import('node:module')).register('./hook.js', import.meta.url);
      await (await import('heddle/build')).heddleVite().buildStart();`;
    writeFileSync(join(cwd, 'run.js'), script);
    expect((await node(['run.js'], { cwd })).stderr).toContain(
      'npm install --save-dev oxc-parser magic-string',
    );
  });
});

describe.each([
  ['in the bundle', ''],
  ['outside it', "packages: 'external',"],
])('without the plugin, with Heddle %s,', (_, heddle) => {
  const shop = (aspect) =>
    project({
      'tsconfig.json': tsconfig({ experimentalDecorators: true }),
      'src/admin/admin.ts': `import { Service } from 'heddle'; @Service() export class Admin { run() {} }`,
      'src/users/users.ts': `import { Service } from 'heddle'; @Service() export class Users { signIn(user: string, password: string) {} }`,
      'src/main.ts': `
        import { before, expression } from 'heddle';
        import { authorization, logging } from 'heddle/aspects';
        import { bootstrap } from 'heddle/context';
        import { Admin } from './admin/admin.js';
        import { Users } from './users/users.js';
        const app = await bootstrap({ components: [Admin, Users], aspects: [${aspect}] });
        app.get(Users).signIn('ada', 'hunter2');`,
    });
  const guard = (pointcut) =>
    `authorization({ pointcut: '${pointcut}', roles: ['admin'], principal: () => undefined })`;

  it.each([
    ['a package', "before('!within(shop.admin..*)', () => {})", 'keepNames: true'],
    ['a package, unminified', "before('!within(shop.admin..*)', () => {})", 'minify: false'],
    ['a name', "before('!within(Admin)', () => {})", ''],
  ])('a pointcut that depends on %s draws a warning that names the plugin', async (_, aspect, options) => {
    expect(await bundle(shop(aspect), heddle + options)).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/BUNDLED_WITHOUT_PLUGIN.*heddle\/build/),
    });
  });

  it.each([
    ["before('within(Admin)', () => {})", 'keepNames: true'],
    ['before(expression`within(${Admin})`, () => {})', ''],
  ])('%s works in silence', async (aspect, options) => {
    expect(await bundle(shop(aspect), heddle + options)).toMatchObject({ code: 0, stderr: '' });
  });

  it.each(['within(shop.admin..*)', 'within(Admin)'])(
    'a guard on %s stops the start-up',
    async (pointcut) => {
      expect(await bundle(shop(guard(pointcut)), heddle)).toMatchObject({
        code: 1,
        stderr: expect.stringMatching(/HeddleError.* guards nothing.*heddle\/build/),
      });
    },
  );

  it('logging hides the arguments whose names are lost', async () => {
    const aspect = "logging({ pointcut: 'execution(* signIn(..))', args: true, logger: console })";
    const { stdout } = await bundle(shop(aspect), `${heddle} keepNames: true`);
    expect(stdout).toContain('[Redacted]');
    expect(stdout).not.toContain('hunter2');
  });
});

it('does not take a file with a long string for a minified one', async () => {
  const cwd = project({
    'main.js': `import { annotate, Service, weave } from 'heddle';
      import { logging } from 'heddle/aspects';
      const text = '${'x'.repeat(24_000)}';
      class Db { find(id) {} }
      class Other {}
      for (const type of [Db, Other]) annotate(type, Service());
      weave(new Db(), logging({ pointcut: 'within(Db)', args: true, logger: console })).find(7);`,
  });
  expect(await node(['main.js'], { cwd })).toMatchObject({
    stdout: expect.stringContaining('[7]'),
    stderr: '',
  });
});

it('stops the start-up of NestJS too, if a bundle leaves a guard selecting nothing', async () => {
  const cwd = project({
    'tsconfig.json': tsconfig({ experimentalDecorators: true }),
    'src/admin/admin.ts': `import { Service } from 'heddle';
      @Service() export class Admin { run() {} }
      @Service() export class Audit {}`,
    'src/main.ts': `
      import { Module } from '@nestjs/common';
      import { NestFactory } from '@nestjs/core';
      import { authorization } from 'heddle/aspects';
      import { aopInstrument } from 'heddle/nest';
      import { Admin, Audit } from './admin/admin.js';
      @Module({ providers: [Admin, Audit] }) class App {}
      const guard = authorization({ pointcut: 'within(shop.admin..*)', principal: () => undefined });
      await NestFactory.createApplicationContext(App, { instrument: aopInstrument({ aspects: [guard] }), logger: false });`,
  });
  const external = "external: ['@nestjs/*'],";
  expect(await bundle(cwd, external)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('guards nothing: within'),
  });
  expect(await bundle(cwd, `${external} plugins: [heddleEsbuild()]`)).toMatchObject({ code: 0, stderr: '' });
});

it('warns where a pointcut misses because of an output folder', async () => {
  const cwd = project({
    'out/admin/admin.js': `import { annotate, before, Service, weave } from 'heddle';
      class Admin { run() {} }
      annotate(Admin, Service());
      weave(new Admin(), before('within(shop.admin..*)', () => {}));`,
  });
  expect((await node(['out/admin/admin.js'], { cwd })).stderr).toMatch(
    /OUTPUT_FOLDER.*shop\.out\.admin.*out\//,
  );
});

it('says to set experimentalDecorators when a decorator is given a descriptor of 2018', async () => {
  const { Service } = await import('heddle');
  for (const descriptor of [
    { kind: 'class', elements: [] },
    { kind: 'method', key: 'run', placement: 'prototype' },
  ])
    expect(() => Service()(descriptor)).toThrow('experimentalDecorators');
});
