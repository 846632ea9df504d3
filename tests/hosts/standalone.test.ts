import { describe, expect, it } from '@jest/globals';
import 'reflect-metadata';
import { asClass, createContainer } from 'awilix';
import { createWeaver, isWoven, methodsOf } from 'heddle';
import { explain } from 'heddle/inspect';
import { container as tsyringe, injectable, instanceCachingFactory } from 'tsyringe';
import { heddleError } from '../support/errors.js';
import { watcher } from '../support/weaving.js';

class Stock {
  count() {
    return 3;
  }
}

describe.each(['proxy', 'in-place', 'auto'])('createWeaver, weaving by %s,', (weaving) => {
  it.each([
    ['an instance', () => new Stock()],
    ['a literal', () => ({ count: () => 3 })],
  ])('gives the same result for %s that is woven twice, and advises it once', (_, create) => {
    const [object, aspect] = [create(), watcher()];
    const weaver = createWeaver({ aspects: [aspect], weaving });
    const woven = weaver.weave(object, { as: Stock });
    expect(
      [weaver.weave(object), weaver.weave(woven), weaver.weave(woven, { name: 'other' })].map(
        (one) => one === woven,
      ),
    ).toEqual([true, true, true]);
    expect([woven.count(), aspect.seen]).toEqual([3, ['Stock.count']]);
  });

  it('asks a pointcut once for each class and description', () => {
    class Orders {
      place() {}
    }
    const asked = [];
    const weaver = createWeaver({ aspects: [watcher((type) => asked.push(type.beanName) > 0)], weaving });
    for (let round = 0; round < 3; round++) {
      for (const type of [Stock, Orders]) weaver.weave(new type());
      weaver.weave(new Stock(), { name: 'spare' });
    }
    expect(asked).toEqual(['stock', 'orders', 'spare']);
  });

  it('adds and removes aspects, and warns of the objects that it left untouched', () => {
    const warnings = [];
    const onWarning = (warning) => warnings.push(warning);
    const [ready, plain] = [true, false].map((proxyAll) => createWeaver({ weaving, proxyAll, onWarning }));
    const [stocks, aspect] = [[ready, plain].map((weaver) => weaver.weave(new Stock())), watcher()];
    const remove = ready.use(aspect);
    plain.use(aspect);
    for (const stock of stocks) stock.count();
    remove();
    stocks[0].count();
    expect([aspect.seen, warnings]).toEqual([['Stock.count'], [heddleError('UNTOUCHED_INSTANCES', 'Stock')]]);
  });
});

describe('createWeaver', () => {
  it('leaves data and unselected objects as they are', () => {
    const weaver = createWeaver({ aspects: [watcher('bean(orders)')] });
    for (const value of [1, null, undefined, Stock, new Map(), new Stock()])
      expect(weaver.weave(value)).toBe(value);
  });

  it('can be explained', () => {
    const weaver = createWeaver({ aspects: [watcher(methodsOf(Stock))] });
    weaver.weave(new Stock(), { name: 'spare' });
    expect(explain(weaver)).toMatchObject({
      beans: [{ name: 'spare', methods: [{ name: 'count' }] }],
      findings: [],
    });
  });

  it('names bad input', () => {
    expect(() => createWeaver({ aspect: [] })).toThrow(
      heddleError('INVALID_OPTION', 'Did you mean "aspects"'),
    );
    expect(() => createWeaver().weave(new Stock(), { as: 'Stock' })).toThrow(
      heddleError('INVALID_OPTION', '"as"', 'a class'),
    );
  });
});

describe("the manual's recipe", () => {
  it('weaves what Awilix makes, dependencies included', () => {
    class Orders {
      constructor({ stock }) {
        this.stock = stock;
      }
      place() {
        return this.stock.count();
      }
    }
    const aspect = watcher();
    const weaver = createWeaver({ aspects: [aspect] });
    const woven = (resolver) => ({ ...resolver, resolve: (scope) => weaver.weave(resolver.resolve(scope)) });
    const container = createContainer().register({
      stock: woven(asClass(Stock).singleton()),
      orders: woven(asClass(Orders)),
    });
    container.resolve('orders').place();
    expect(aspect.seen).toEqual(['Orders.place', 'Stock.count']);
    expect(container.resolve('stock')).toBe(container.resolve('orders').stock);
  });

  it('weaves what tsyringe makes, in place or through a factory', () => {
    @injectable()
    class Orders {
      constructor(readonly stock: Stock) {}
      place() {
        return this.stock.count();
      }
    }
    const aspect = watcher();
    const weaver = createWeaver({ aspects: [aspect], weaving: 'in-place' });
    const container = tsyringe.createChildContainer();
    for (const type of [Orders, Stock])
      container.afterResolution(type, (_, made) => weaver.weave(made), { frequency: 'Always' });
    container.resolve(Orders).place();
    expect(aspect.seen).toEqual(['Orders.place', 'Stock.count']);

    const byProxy = createWeaver({ aspects: [aspect] });
    container.register('stock', { useFactory: instanceCachingFactory(() => byProxy.weave(new Stock())) });
    expect(isWoven(container.resolve('stock'))).toBe(true);
  });
});
