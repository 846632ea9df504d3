// Runs as TypeScript, with the runtime's own compiler.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { applyAopMiddleware, around, before, HeddleError, isWoven, unwrap } from 'heddle';
import { caching } from 'heddle/aspects';
import { bootstrap } from 'heddle/context';
import { Container } from 'inversify';
import { Orders } from './orders/orders.ts';

for (const weaving of ['proxy', 'in-place', 'auto'] as const) {
  const audited: string[] = [];
  const aspects = [
    around('within(shop.orders..*) && execution(* place(..))', async (call) => `${await call.proceed()}!`),
    before('@annotation(shop.orders.Audited)', (call) => void audited.push(call.signature)),
    caching(),
  ];
  const container = new Container();
  container.bind(Orders).toSelf();
  applyAopMiddleware(container, { aspects, weaving });

  const orders = container.get(Orders);
  assert.equal(await orders.place('tea'), 'placed tea!');
  assert.deepEqual(audited, ['Orders.place']);
  assert.equal(await orders.find(1), await orders.find(1));
  assert.ok(isWoven(orders));
  assert.equal(unwrap(orders) === orders, weaving !== 'proxy');
}

const app = await bootstrap({ scan: new URL('./orders/', import.meta.url), aspects: [caching()] });
assert.equal(await app.get(Orders).find(2), 'order 2, load 1');
await app.close();

assert.equal(createRequire(import.meta.url)('heddle').HeddleError, HeddleError);
console.log('passed');
