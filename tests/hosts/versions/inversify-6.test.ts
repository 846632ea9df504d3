import { describe, expect, it } from '@jest/globals';
import { applyAopMiddleware, isWoven, methodsOf, Service } from 'heddle';
import { Container, injectable } from 'inversify-under-test';
import { heddleError } from '../../support/errors.js';
import { strategies, watcher } from '../../support/weaving.js';

// What only Inversify 6 has, on its own API. `npm run test:inversify` runs this file.

@injectable()
class Stock {
  count() {}
}

@Service({ inject: [Stock] })
class Orders {
  constructor(readonly stock) {}
  place() {
    this.stock.count();
  }
}

describe.each(strategies)('Inversify 6, weaving by %s,', (weaving) => {
  const woven = (container = new Container(), pointcut = undefined) => {
    const aspect = watcher(pointcut);
    applyAopMiddleware(container, { aspects: [aspect], weaving });
    return { container, seen: aspect.seen };
  };

  it('advises what createChild and resolve give', () => {
    const { container, seen } = woven();
    const child = container.createChild();
    child.bind(Stock).toSelf();
    child.resolve(Orders).place();
    expect(seen).toEqual(['Orders.place', 'Stock.count']);
  });

  it("advises a child's binding of an identifier that the parent binds too", () => {
    const parent = new Container();
    parent.bind('stock').toConstantValue({ other() {} });
    const child = woven(parent.createChild(), methodsOf(Stock));
    child.container.bind('stock').to(Stock);
    child.container.get('stock').count();
    expect(child.seen).toEqual(['Stock.count']);
  });

  it('follows a parent, and a grandparent, that is assigned after the middleware was applied', () => {
    const [child, parent, top] = [woven(), new Container(), woven()];
    child.container.bind(Orders).toSelf();
    top.container.bind(Orders).toConstantValue(null);
    top.container.bind(Stock).toSelf();
    child.container.parent = parent;
    parent.parent = top.container;
    child.container.get(Orders).place();
    expect([child.seen, top.seen]).toEqual([['Orders.place'], ['Orders.place', 'Stock.count']]);
  });

  it('refuses a parent without middleware whose singleton it selects', () => {
    const parent = new Container();
    parent.bind(Stock).toSelf().inSingletonScope();
    parent.get(Stock);
    expect(() => (woven().container.parent = parent)).toThrow(heddleError('PARENT_NOT_WOVEN', 'Stock'));
  });

  it('covers a child whose parent is the woven form of the container', () => {
    const { container, seen } = woven();
    container.bind(Container).toConstantValue(container);
    const child = new Container();
    child.parent = container.get(Container);
    child.bind(Stock).toSelf();
    child.get(Stock).count();
    expect([isWoven(child.parent), seen.filter((call) => call.startsWith('Stock'))]).toEqual([
      true,
      ['Stock.count'],
    ]);
  });

  it("keeps the user's own middleware, which sees none of Heddle's calls", () => {
    const container = new Container();
    const asked = [];
    container.applyMiddleware((next) => (args) => (asked.push(args.serviceIdentifier), next(args)));
    const { seen } = woven(container);
    container.bind(Stock).toSelf();
    container.get(Stock).count();
    expect([asked, seen]).toEqual([[Stock], ['Stock.count']]);
  });

  it('is refused by bootstrap, which says what to install', async () => {
    const { bootstrap } = await import('heddle/context');
    await expect(bootstrap()).rejects.toEqual(
      heddleError('UNSUPPORTED_INVERSIFY', 'bootstrap needs Inversify 8'),
    );
  });
});

describe.each(strategies)('toService on Inversify 6, weaving by %s,', (weaving) => {
  it("does not let a child's aspects into the parent's singleton", () => {
    const parent = new Container();
    applyAopMiddleware(parent, { weaving });
    parent.bind(Stock).toSelf().inSingletonScope();
    const [child, aspect] = [parent.createChild(), watcher()];
    applyAopMiddleware(child, { aspects: [aspect], weaving });
    class Local {
      count() {}
    }
    child.bind('counter').toService(Stock);
    child.bind('counter').toConstantValue(new Local());
    const counters = child.getAll('counter');
    for (const counter of counters) counter.count();
    expect([counters[0] === parent.get(Stock), aspect.seen]).toEqual([true, ['Local.count']]);
  });

  it('gives the object of the binding that it leads to, under no second bean name', () => {
    const container = new Container({ defaultScope: 'Singleton' });
    const weaver = applyAopMiddleware(container, { aspects: [watcher('bean(alias)')], weaving });
    container.bind(Stock).toSelf();
    container.bind('alias').toService(Stock);
    expect(isWoven(container.get('alias'))).toBe(false);
    expect(() => weaver.use(watcher('bean(alias)'))).not.toThrow();
  });
});
