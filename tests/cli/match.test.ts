import { describe, expect, it } from '@jest/globals';
import { bin, node, project } from '../support/process.js';

const cwd = project({
  'app.js': "export default { scan: 'src' };",
  'src/orders/beans.js': `
    import { annotate, Service } from 'heddle';
    import { Bean, Configuration } from 'heddle/context';
    export class Orders { constructor() { throw new Error('It was constructed.'); } save(order) {} saveAll() {} find() {} }
    export class Stock { save() {} count() {} }
    export class Beans { pool() { throw new Error('It was run.'); } }
    annotate(Orders, Service()); annotate(Stock, Service()); annotate(Beans, Configuration()); annotate(Beans, 'pool', Bean());`,
});
const heddle = (...args) => node([bin.heddle, ...args], { cwd });
const caveat = 'Cannot be known without running their factory: pool\n';

describe('heddle match', () => {
  it('lists the methods that an expression selects, without constructing a bean', async () => {
    const beans = 'orders  shop.orders.Orders\n├─ save\n└─ saveAll\nstock  shop.orders.Stock\n└─ save\n';
    expect(await heddle('match', 'execution(* save*(..))', 'app.js')).toEqual({
      code: 0,
      stdout: `${beans}execution(* save*(..)) selects 3 methods in 2 beans\n${caveat}`,
      stderr: '',
    });
  });

  it('says in JSON where the arguments decide, and which side of a union names nothing', async () => {
    const { stdout } = await heddle(
      'match',
      'execution(* find(..)) && args(String) || bean(stok)',
      'app.js',
      '--format=json',
    );
    expect(JSON.parse(stdout)).toMatchObject({
      beans: [{ name: 'orders', methods: [{ name: 'find', conditional: true }] }],
      unmatched: [{ kind: 'bean', name: 'stok', nearest: ['stock', expect.any(String), expect.any(String)] }],
      unknown: ['pool'],
    });
  });

  it.each([
    ['execution(* svae*(..))', 'No method matches "svae*". The nearest: save, saveAll'],
    ['within(shop.ordres.*)', 'No package matches "shop.ordres". The nearest: shop.orders'],
    ['bean(stock) && execution(* find(..))', 'bean(stock) alone selects 2 methods'],
    ['execution(Promise find(..))', 'UNKNOWN_RETURN_TYPE'],
  ])('exits with 1 and says why if %s selects nothing', async (expression, reason) => {
    const { code, stdout } = await heddle('match', expression, 'app.js');
    expect([code, stdout]).toEqual([1, expect.stringContaining(`${expression} selects nothing\n`)]);
    expect(stdout).toContain(reason);
  });

  it.each([
    [['match', 'exection(* *(..))', 'missing.js'], 'Did you mean "execution"'],
    [['match', 'app.js'], 'one expression, in quotes'],
    [['match', 'bean(*)', 'app.js', '--format=html'], 'go with explain'],
  ])('gives a plain error for %j', async (args, cause) => {
    expect(await heddle(...args)).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining(cause) });
  });
});

describe('heddle explain --format html', () => {
  it('prints one whole page', async () => {
    const { code, stdout } = await heddle('explain', 'app.js', '--format', 'html');
    expect([code, stdout]).toEqual([
      0,
      expect.stringMatching(/^<!doctype html>.*shop\.orders.*<\/html>\n$/s),
    ]);
  });
});
