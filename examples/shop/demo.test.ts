import { expect, it } from '@jest/globals';
import { bin, node } from '../../tests/support/process.js';
import { startReceiver } from './src/sentry/receiver.js';

const demo = (SENTRY_DSN: string) =>
  node([bin.tsx, '--tsconfig', 'examples/tsconfig.json', 'examples/shop/src/demo.ts'], {
    env: { SENTRY_DSN },
  });

it('prints each request as a waterfall of controller, service and repository calls', async () => {
  const { code, stdout, stderr } = await demo('');
  expect([code, stderr]).toEqual([0, '']);
  const traces = stdout.split('\n\n').filter((block: string) => block.includes('█'));
  const spans = traces.map((trace: string) =>
    trace
      .split('\n')
      .map((row) => row.slice(0, 44).trim())
      .filter((name) => /^[A-Z]\w+\./.test(name)),
  );
  const lookUp = ['CatalogueService.nameOf', 'ProductMapper.selectById', 'Database.query'];
  const placing = ['OrderRepository.insert', 'Database.query'];
  expect(spans).toEqual([
    ['ShopController.products', 'CatalogueService.list', 'ProductMapper.selectAll', 'Database.query'],
    ['ShopController.products', 'CatalogueService.list'],
    [
      'ShopController.order',
      'OrderService.place',
      ...placing,
      'StockRepository.take',
      'Database.query',
      'PaymentGateway.authorize',
    ],
    [
      'ShopController.order ✗',
      'OrderService.place ✗',
      ...placing,
      'StockRepository.take ✗',
      'Database.query ✗',
    ],
    [
      'ShopController.history',
      'OrderService.history',
      'OrderRepository.findByCustomer',
      'Database.query',
      ...lookUp,
      ...lookUp,
      ...lookUp,
      ...lookUp,
    ],
  ]);
  expect(stdout).toContain('POST /orders -> 409 {"error":"Not enough in stock"}');
  expect(stdout).toContain('Errors sent to Sentry: 1');
});

it('names the calls of a loop that got no span', async () => {
  expect((await demo('')).stdout).toMatch(/left out: .*CatalogueService\.nameOf x3/);
});

it('sends to SENTRY_DSN instead, if it is set', async () => {
  const receiver = await startReceiver();
  const { code, stdout } = await demo(receiver.dsn).finally(receiver.close);
  expect([code, stdout.includes('█')]).toEqual([0, false]);
  expect(receiver.spans.map((span) => span.name)).toContain('OrderService.place');
});

it('shows an order again under minDuration, where each call has a span or is counted', async () => {
  const { stdout } = await demo('');
  const trace = stdout.split('\n\n').find((block: string) => block.includes('minDuration'));
  const spans = trace.match(/^ +[A-Z]\w+\.\w+/gm).map((name) => name.trim());
  const counts = [...trace.matchAll(/quick calls: (\d+)/g)].map(([, count]) => Number(count));
  // Which calls are quick depends on the machine. The payment waits for timers, so it never is.
  expect(spans).toEqual(
    expect.arrayContaining(['ShopController.order', 'OrderService.place', 'PaymentGateway.authorize']),
  );
  expect(counts.reduce((sum, count) => sum + count, spans.length)).toBe(7);
  const named = [...trace.matchAll(/\w+\.\w+ x(\d+)/g)].map(([, count]) => Number(count));
  expect(named.reduce((sum, count) => sum + count, spans.length)).toBe(7);
});
