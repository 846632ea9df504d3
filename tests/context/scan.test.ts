import { describe, expect, it } from '@jest/globals';
import { bin, node, project, tsconfig } from '../support/process.js';

const never = "throw new Error('This file must not be imported.'); export {};";
const component = (name) =>
  `import { annotate, Service } from 'heddle'; export class ${name} {} annotate(${name}, Service());`;

describe('scanning', () => {
  const sources = {
    'src/orders/orders.ts': `
      import { Component, createAnnotation, Service } from 'heddle';
      import { Autowired, Bean, Configuration, PostConstruct, Value } from 'heddle/context';
      import { Stock } from '../stock/stock.js';
      const UseCase = createAnnotation('UseCase', { meta: [Component] });
      @UseCase() export class Orders {
        @Autowired(Stock) stock!: Stock;
        @Value('\${limit:5}', Number) limit!: number;
        @Autowired('greeting') setGreeting(greeting: string) { this.words.push(greeting); }
        @PostConstruct() init() { this.words.push('ready'); }
        words: string[] = [];
        place() { return [this.stock.count(), this.limit, ...this.words]; }
      }
      @Configuration() export class Beans { @Bean({ inject: [Stock] }) static greeting(stock: Stock) { return typeof stock; } }
      @Service() class Hidden {}
      export class Plain {}
    `,
    'src/stock/stock.ts': `import { injectable } from 'inversify'; @injectable() export class Stock { count() { return 3; } }`,
    'src/index.ts': `export * from './stock/stock.js';`,
    'src/audit.ts': `
      import { Aspect, Before, type JoinPoint } from 'heddle';
      @Aspect() export default class Audit { @Before('within(shop.orders.*) || within(shop.stock.*)') log(call: JoinPoint) { console.log(call.type.qualifiedName); } }
    `,
    'src/orders/orders.test.ts': never,
    'src/__tests__/setup.ts': never,
    'src/globals.d.ts': 'declare const x: 1;',
    'src/start.ts': `
      import { bootstrap } from 'heddle/context';
      export const app = await bootstrap({ scan: new URL('./', import.meta.url) });
    `,
    'src/main.ts': `
      import { app } from './start.js';
      console.log(app.get<any>('orders').place().join(), app.getAll('hidden').length + app.getAll('plain').length);
    `,
  };
  const stdout = 'shop.orders.Orders\nshop.stock.Stock\n3,5,object,ready 0\n';

  it.each([[{}], [{ experimentalDecorators: true }]])(
    'finds components, custom stereotypes and aspects, compiled and under tsx (%j)',
    async (options) => {
      const cwd = project({ ...sources, 'tsconfig.json': tsconfig({ ...options, declaration: true }) });
      const stderr = expect.stringMatching(
        /^.*UNEXPORTED_COMPONENT.* Hidden is marked.*\n.*trace-warnings.*\n$/,
      );
      expect(await node([bin.tsx, 'src/main.ts'], { cwd })).toEqual({ code: 0, stdout, stderr });
      expect(await node([bin.tsc], { cwd })).toMatchObject({ code: 0, stdout: '' });
      expect(await node(['dist/main.js'], { cwd })).toEqual({ code: 0, stdout, stderr });
    },
  );

  async function scanned(scan, files = {}) {
    const cwd = project({
      'app/[id] (x)/a.service.js': component('Alpha'),
      'app/b.service.mjs': component('Beta'),
      'app/c.cjs':
        "const { annotate, Service } = require('heddle'); class Gamma {} annotate(Gamma, Service()); module.exports = { Gamma };",
      'app/node_modules/x/index.js': never,
      'app/notes.md': '',
      'main.js': `
        import { bootstrap } from 'heddle/context';
        try {
          const app = await bootstrap({ scan: ${scan} });
          console.log(['alpha', 'beta', 'gamma'].filter((name) => app.getAll(name).length).join());
        } catch (error) {
          console.log(error.code, error.message, '|', error.cause?.message);
        }`,
      ...files,
    });
    return (await node(['main.js'], { cwd })).stdout.trim();
  }

  it.each([
    ["'app'", 'alpha,beta,gamma'],
    ["'app/**/*.service.*'", 'alpha,beta'],
    ["['app/[id] (x)', new URL('./app/c.cjs', import.meta.url)]", 'alpha,gamma'],
    ["{ paths: 'app', include: (type) => type.name !== 'Beta', exclude: ['within(Alpha)'] }", 'gamma'],
  ])('takes %s', async (scan, names) => {
    expect(await scanned(scan)).toBe(names);
  });

  it.each([
    ["'nowhere'", {}, /^SCAN_EMPTY .*nowhere found nothing: there is no source file/],
    ["'plain'", { 'plain/a.js': 'export class A {}' }, /^SCAN_EMPTY .*none of its 1 files exports/],
    ["{ paths: 'app', include: () => false }", {}, /^SCAN_EMPTY .*filters left none/],
    [
      "'app'",
      { 'app/broken.js': "throw new Error('boom');" },
      /^IMPORT_FAILED Cannot import .*broken\.js: boom \| boom$/,
    ],
    [
      "'app'",
      { 'app/loop.js': "import '../main.js';" },
      /^IMPORT_FAILED Cannot import .*loop\.js: it never finished loading/,
    ],
  ])('of %s fails with the cause (%#)', async (scan, files, expected) => {
    expect(await scanned(scan, files)).toMatch(expected);
  });
});
