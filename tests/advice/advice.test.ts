import { inspect } from 'node:util';
import { describe, expect, it } from '@jest/globals';
import { advisor, after, afterThrowing, around, before, Package, Traced, weave } from 'heddle';
import { heddleError, thrownBy } from '../support/errors.js';
import { everything } from '../support/weaving.js';

class Cart {}

@Package('shop.orders')
class Orders {
  @Traced() async place(cart: Cart) {
    return cart;
  }
  fail(error) {
    throw error;
  }
  echo(value) {
    return value;
  }
}

describe('advice', () => {
  it('nests by order, and then by registration', () => {
    const log = [];
    const layer = (name, order) => around(everything, (call) => (log.push(name), call.proceed()), { order });
    weave(new Orders(), [
      layer('c'),
      layer('e', Infinity),
      [layer('a', -1), layer('d', 0)],
      layer('f', Infinity),
      layer('b', -1),
    ]).echo();
    expect(log.join('')).toBe('abcdef');
  });

  it('sees the call in its join point', async () => {
    let call;
    const [target, cart] = [new Orders(), new Cart()];
    const orders = weave(
      target,
      before(everything, (seen) => void (call = seen)),
    );
    await orders.place(cart);
    expect([call.target === target, call.proxy === orders, call.args, call.bound]).toEqual([
      true,
      true,
      [cart],
      {},
    ]);
    expect([call.signature, call.type.class, call.method.name, call.method.isAsync]).toEqual([
      'Orders.place',
      Orders,
      'place',
      true,
    ]);
    expect([String(call), inspect(call)]).toEqual(
      Array(2).fill('execution(async shop.orders.Orders.place(Cart))'),
    );
  });

  it('tests arguments as outer advice passed them on', () => {
    const seen = [];
    const convert = around(everything, (call) => call.proceed([Number(call.args[0])]));
    weave(new Orders(), [convert, before('args(number)', (call) => void seen.push(call.args))]).echo('7');
    expect(seen).toEqual([[7]]);
  });

  it('runs after throwing only for its errorType', () => {
    const seen = [];
    const orders = weave(
      new Orders(),
      afterThrowing(everything, (_, error) => seen.push(error.name), { errorType: RangeError }),
    );
    for (const error of [new TypeError(), new RangeError(), null])
      expect(thrownBy(() => orders.fail(error))).toBe(error);
    expect(seen).toEqual(['RangeError']);
  });

  it('can be an object in any of the AOP Alliance shapes, or several', () => {
    class Everything {
      log = [];
      invoke(call) {
        this.log.push('invoke');
        return call.proceed();
      }
      before() {
        this.log.push('before');
      }
      afterReturning(_, result) {
        this.log.push(result);
      }
      afterThrowing(_, error) {
        this.log.push(error.message);
      }
    }
    const advice = new Everything();
    const orders = weave(new Orders(), advisor(everything, advice, { errorType: Error }));
    orders.echo('result');
    thrownBy(() => orders.fail(new Error('error')));
    expect(advice.log).toEqual(['invoke', 'before', 'result', 'invoke', 'before', 'error']);
    expect(weave(new Orders(), advisor(everything, { invoke: () => 1 })).echo(2)).toBe(1);
  });

  it.each([
    [() => before(everything, undefined), 'INVALID_ADVICE', 'needs a function'],
    [() => around(everything, Orders), 'INVALID_ADVICE', 'needs a function'],
    [() => advisor(everything, { invok() {} }), 'INVALID_ADVICE', 'invoke, before'],
    [() => after(everything, () => {}, { order: '1' }), 'INVALID_OPTION', '"order" must be a number'],
    [() => after(everything, () => {}, { errorType: Error }), 'INVALID_OPTION', 'no option "errorType"'],
    [
      () => afterThrowing(everything, () => {}, { errorType: undefined }),
      'INVALID_OPTION',
      'circular import',
    ],
    [() => after(everything, () => {}, { handles: [undefined] }), 'INVALID_OPTION', 'circular import'],
    [() => after(everything, () => {}, { bind: { cart: Cart } }), 'INVALID_OPTION', 'expression()'],
    [
      () =>
        weave(
          new Orders(),
          around(everything, (call) => call.proceed(1)),
        ).echo(),
      'INVALID_ADVICE',
      'one array',
    ],
    [
      () =>
        weave(
          new Orders(),
          before(everything, (call) => call.proceed()),
        ).echo(),
      'INVALID_ADVICE',
      'only around advice',
    ],
    [
      () =>
        weave(
          new Orders(),
          around(everything, ({ proceed }) => proceed()),
        ).echo(),
      'INVALID_ADVICE',
      'Write call.proceed()',
    ],
    [() => before(everything, function* () {}), 'INVALID_ADVICE', 'generator'],
  ])('names bad input (%#)', (attempt, code, cause) => {
    expect(attempt).toThrow(heddleError(code, cause));
  });
});
