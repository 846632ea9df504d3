import { describe, expect, it } from '@jest/globals';
import { applyAopMiddleware, before, createAnnotation, isWoven, methodsOf, Service } from 'heddle';
import {
  Container,
  ContainerModule,
  inject,
  injectable,
  multiInject,
  named,
  postConstruct,
  preDestroy,
  tagged,
} from 'inversify';
import { heddleError } from '../support/errors.js';
import { containerWith, everything, strategies, tick, watcher } from '../support/weaving.js';

@injectable()
class Stock {
  count() {
    return 3;
  }
}

@injectable()
class Orders {
  constructor(@inject(Stock) readonly stock) {}
  place() {
    return this.stock.count();
  }
}

describe.each(strategies)('the middleware, weaving by %s,', (weaving) => {
  const setUp = (options = {}, containerOptions = {}) => {
    const aspect = watcher();
    return { seen: aspect.seen, ...containerWith([aspect], { weaving, ...options }, containerOptions) };
  };

  const bindings = {
    'a transient class': (to) => to.toSelf(),
    'a singleton class': (to) => to.toSelf().inSingletonScope(),
    'a request-scoped class': (to) => to.toSelf().inRequestScope(),
    'a constant': (to) => to.toConstantValue(new Stock()),
    'a dynamic value': (to) => to.toDynamicValue(() => new Stock()),
    'an async dynamic value': (to) => to.toDynamicValue(async () => new Stock()).inSingletonScope(),
    'a resolved value': (to) => to.toResolvedValue(() => new Stock()),
    'an alias': (to, container) => (container.bind('stock').to(Stock), to.toService('stock')),
    'a class with an async activation': (to) => to.toSelf().onActivation(async (_, stock) => stock),
  };

  describe.each([true, false])('with jitless %p,', (jitless) => {
    it.each(Object.entries(bindings))('advises %s, as a root and as a dependency', async (_, bind) => {
      const { container, seen } = setUp({}, { jitless });
      bind(container.bind(Stock), container);
      container.bind(Orders).toSelf();
      (await container.getAsync(Orders)).place();
      (await container.getAsync(Stock)).count();
      expect(seen).toEqual(['Orders.place', 'Stock.count', 'Stock.count']);
    });
  });

  it('leaves a factory alone, and advises what it resolves', () => {
    const { container, seen } = setUp();
    container.bind(Stock).toSelf();
    container.bind('factory').toFactory((context) => () => context.get(Stock));
    container.get('factory')().count();
    expect(seen).toEqual(['Stock.count']);
  });

  it('advises autobound classes, modules and rebindings', () => {
    const { container, seen } = setUp({}, { autobind: true });
    container.get(Orders).place();
    container.rebind(Stock).toConstantValue({ count: () => 0 });
    container.load(new ContainerModule(({ bind }) => void bind('stock').to(Stock)));
    expect([container.get(Orders).place(), container.get('stock').count()]).toEqual([0, 3]);
    expect(seen).toEqual(['Orders.place', 'Stock.count', 'Orders.place', 'Stock.count', 'Stock.count']);
  });

  it('advises named, tagged and multiple bindings', () => {
    class Other {
      count() {}
    }
    class Shop {
      constructor(
        @inject('a') @named('north') north,
        @inject('b') @tagged('fast', true) fast,
        @multiInject('c') all,
      ) {
        this.parts = [north, fast, ...all];
      }
    }
    const { container, seen } = setUp();
    container.bind('a').to(Stock).whenNamed('north');
    container.bind('b').to(Other).whenTagged('fast', true);
    for (const type of [Stock, Other, Stock]) container.bind('c').to(type);
    container.bind(Shop).toSelf();
    for (const part of container.get(Shop).parts) part.count();
    expect(seen).toEqual(['Stock.count', 'Other.count', 'Stock.count', 'Other.count', 'Stock.count']);
  });

  it("weaves after the user's own activation handlers, whenever they were added", () => {
    const log = [];
    class Pool {
      @postConstruct() open() {
        log.push(['postConstruct', isWoven(this)]);
      }
      @preDestroy() close() {}
    }
    const { container, seen } = setUp();
    const note = (name) => (_, pool) => (log.push([name, isWoven(pool)]), pool);
    container.bind(Pool).toSelf().inSingletonScope().onActivation(note('binding'));
    container.onActivation(Pool, note('container'));
    container.get(Pool);
    container.unbind(Pool);
    expect(log).toEqual([
      ['postConstruct', false],
      ['binding', false],
      ['container', false],
    ]);
    expect(seen).toEqual(['Pool.close']);
  });

  const changes = {
    rebind: (container) => container.rebind(Stock).toSelf().inSingletonScope(),
    unbindAll: (container) => (container.unbindAll(), container.bind(Stock).toSelf()),
    unload: (container, module) => (container.unload(module), container.bind(Stock).toSelf()),
    restore: (container) => container.restore(),
  };

  it.each(Object.entries(changes))('gives a new singleton after %s', (_, change) => {
    const { container } = setUp();
    const module = new ContainerModule(({ bind }) => void bind(Stock).toSelf().inSingletonScope());
    container.load(module);
    container.snapshot();
    const first = container.get(Stock);
    expect(container.get(Stock)).toBe(first);
    change(container, module);
    expect(container.get(Stock)).not.toBe(first);
  });

  it('still minds options, and a second binding, once a singleton has been resolved', () => {
    const { container } = setUp();
    container.bind(Stock).toSelf().inSingletonScope().whenDefault();
    container.get(Stock);
    expect(container.get(Stock, { name: 'other', optional: true })).toBeUndefined();
    container.bind(Stock).toSelf();
    expect(() => container.get(Stock)).toThrow(/Ambiguous/);
  });

  it('advises what was planned before it was installed', () => {
    const container = new Container();
    container.bind(Stock).toSelf();
    container.get(Stock);
    applyAopMiddleware(container, { aspects: [watcher()], weaving });
    expect(isWoven(container.get(Stock))).toBe(true);
  });

  it('survives snapshots, taken before it was installed or after', () => {
    const container = new Container();
    container.bind(Stock).toSelf();
    container.snapshot();
    const aspect = watcher();
    applyAopMiddleware(container, { aspects: [aspect], weaving });
    container.snapshot();
    for (let round = 0; round < 2; round++) {
      container.restore();
      container.get(Stock).count();
    }
    expect(aspect.seen).toEqual(['Stock.count', 'Stock.count']);
  });

  it('refuses a selected singleton that was resolved before it, and leaves the container as it was', () => {
    const container = new Container();
    container.bind(Stock).toSelf().inSingletonScope();
    container.bind(Orders).toSelf();
    container.get(Stock);
    expect(() => applyAopMiddleware(container, { aspects: [watcher()], weaving })).toThrow(
      heddleError('ALREADY_RESOLVED', 'Stock'),
    );
    expect(isWoven(container.get(Orders))).toBe(false);
    applyAopMiddleware(container, { aspects: [watcher(methodsOf(Orders))], weaving });
    expect(isWoven(container.get(Orders))).toBe(true);
  });

  it('refuses a singleton that is still being resolved, or that a restored snapshot brings back', () => {
    const busy = new Container();
    busy
      .bind(Stock)
      .toDynamicValue(() => tick())
      .inSingletonScope();
    void busy.getAsync(Stock);
    expect(() => applyAopMiddleware(busy)).toThrow(
      heddleError('ALREADY_RESOLVED', 'Stock', 'being resolved'),
    );

    const container = new Container();
    container.bind(Stock).toSelf().inSingletonScope();
    container.get(Stock);
    container.snapshot();
    container.unbind(Stock);
    applyAopMiddleware(container, { aspects: [watcher()], weaving });
    expect(() => container.restore()).toThrow(heddleError('ALREADY_RESOLVED', 'Stock'));
  });

  describe('in a family of containers,', () => {
    it("advises a child's bindings from the parent, whenever the child was made", () => {
      const parent = new Container();
      const child = new Container({ parent });
      child.bind(Orders).toSelf();
      parent.bind(Stock).toSelf();
      child.get(Orders);
      const aspect = watcher();
      applyAopMiddleware(parent, { aspects: [aspect], weaving });
      child.get(Orders).place();
      expect(aspect.seen).toEqual(['Orders.place', 'Stock.count']);
    });

    it.each(['parent', 'child'])(
      "gives the child's bindings both sets of aspects, and the parent's only its own: %s first",
      (first) => {
        const parent = new Container();
        const containers = { parent, child: new Container({ parent }) };
        const [aspects, shared] = [{ parent: watcher(), child: watcher() }, watcher()];
        for (const side of first === 'parent' ? ['parent', 'child'] : ['child', 'parent']) {
          applyAopMiddleware(containers[side], { aspects: [aspects[side], shared], weaving });
        }
        parent.bind(Stock).toSelf().inSingletonScope();
        containers.child.bind(Orders).toSelf();
        containers.child.get(Orders).place();
        expect(containers.child.get(Stock)).toBe(parent.get(Stock));
        expect(aspects.child.seen).toEqual(['Orders.place']);
        expect([aspects.parent.seen, shared.seen]).toEqual(Array(2).fill(['Orders.place', 'Stock.count']));
      },
    );

    it("keeps a child's aspects out of the parent's singleton in a chained getAll", () => {
      const { container: parent } = setUp();
      const { container: child, seen } = setUp({}, { parent });
      for (const container of [parent, child]) container.bind(Stock).toSelf().inSingletonScope();
      child.getAll(Stock, { chained: true });
      parent.get(Stock).count();
      expect(seen).toEqual([]);
      child.get(Stock).count();
      expect(seen).toEqual(['Stock.count']);
    });

    it("tells the parent's binding from the child's of the same identifier, and from a grandchild's", () => {
      class Local {
        count() {}
      }
      const family = (aspects, parentHasMiddleware) => {
        const parent = parentHasMiddleware ? containerWith([], { weaving }).container : new Container();
        parent
          .bind('x')
          .toDynamicValue(() => new Stock())
          .inSingletonScope();
        const child = new Container({ parent });
        child.bind('x').to(Local);
        applyAopMiddleware(child, { aspects, weaving });
        return child;
      };
      expect(family([watcher()], true).getAll('x', { chained: true }).map(isWoven)).toEqual([true, false]);
      expect(() => family([watcher()], false).getAll('x', { chained: true })).toThrow(
        heddleError('PARENT_NOT_WOVEN', 'Stock'),
      );

      const top = new Container();
      top.bind('x').to(Stock);
      const grandchild = new Container({
        parent: containerWith([watcher(methodsOf(Local))], { weaving }, { parent: top }).container,
      });
      grandchild.bind('x').to(Local);
      expect(isWoven(grandchild.get('x'))).toBe(true);
    });

    it("works on a child alone, and refuses to advise the parent's bindings from there", () => {
      const parent = new Container();
      parent.bind(Stock).toSelf().inSingletonScope();
      expect(() => setUp({}, { parent })).toThrow(
        heddleError('PARENT_NOT_WOVEN', 'Stock', 'Apply the middleware'),
      );

      const { container: child } = containerWith(
        [watcher('bean(orders) || bean(late)')],
        { weaving },
        { parent },
      );
      child.bind(Orders).toSelf();
      expect([isWoven(child.get(Orders)), isWoven(parent.get(Stock))]).toEqual([true, false]);
      parent
        .bind('late')
        .toDynamicValue(() => new Stock())
        .inSingletonScope();
      expect(() => child.get('late')).toThrow(heddleError('PARENT_NOT_WOVEN', 'Stock'));
      expect(isWoven(parent.get('late'))).toBe(false);
    });

    it.each([true, false])(
      "names a child's untouched singleton to a late aspect (child has middleware: %p)",
      (hasMiddleware) => {
        const { container: parent, weaver } = containerWith([], { weaving });
        const child = new Container({ parent });
        if (hasMiddleware) applyAopMiddleware(child);
        child.bind(Stock).toSelf().inSingletonScope();
        child.get(Stock);
        expect(() => weaver.use(watcher())).toThrow(heddleError('ALREADY_RESOLVED', 'Stock'));
      },
    );
  });

  describe('with weaver.use,', () => {
    it.each([
      ['an instance', () => new Stock()],
      ['a literal', () => ({ count: () => 3 })],
    ])('adds and removes advice on %s that is in use', (_, create) => {
      const { container, weaver } = containerWith([], { weaving, proxyAll: true });
      container.bind('stock').toDynamicValue(create);
      const [stock, aspect] = [container.get('stock'), watcher()];
      stock.count();
      const remove = weaver.use(aspect);
      stock.count();
      remove();
      remove();
      expect([stock.count(), isWoven(stock), aspect.seen.length]).toEqual([3, true, 1]);
    });

    it('reaches a function field that a late aspect names', () => {
      class Page {
        handle = () => 1;
        render() {}
      }
      const { container, weaver } = setUp();
      container.bind(Page).toSelf();
      const [page, aspect] = [container.get(Page), watcher(methodsOf(Page, 'handle'))];
      page.handle();
      weaver.use(aspect);
      page.handle();
      expect(aspect.seen).toEqual(['Page.handle']);
    });

    it('throws, and adds nothing, if a singleton was handed out untouched', () => {
      const { container, weaver } = containerWith([], { weaving });
      container.bind(Stock).toSelf().inSingletonScope();
      container.bind(Orders).toSelf();
      container.get(Stock);
      expect(() => weaver.use(watcher())).toThrow(heddleError('ALREADY_RESOLVED', 'Stock', 'proxyAll'));
      expect(isWoven(container.get(Orders))).toBe(false);
    });

    it('warns of transients that were handed out untouched, and advises the next ones', () => {
      const { container, weaver, warnings } = containerWith([], { weaving });
      container.bind(Stock).toSelf();
      container.get(Stock);
      weaver.use(watcher());
      expect([isWoven(container.get(Stock)), warnings]).toEqual([
        true,
        [heddleError('UNTOUCHED_INSTANCES', 'Stock')],
      ]);
    });

    it('counts an aspect that is registered twice once, until both are removed', () => {
      const aspect = watcher();
      const { container, weaver } = containerWith([aspect], { weaving });
      container.bind(Stock).toSelf();
      const remove = weaver.use(aspect);
      container.get(Stock).count();
      remove();
      container.get(Stock).count();
      expect(aspect.seen).toHaveLength(2);
    });
  });

  describe('with a required annotation,', () => {
    const Guarded = createAnnotation('Guarded', { required: true });
    class Vault {
      @Guarded() open() {}
    }
    class Annex extends Vault {
      open() {}
    }
    @Guarded()
    class Handlers {
      open = () => {};
    }
    const guard = (pointcut = everything) => before(pointcut, () => {}, { handles: Guarded });

    it.each([Vault, Annex, Handlers])(
      'refuses %p unless an advisor that handles it selects the method',
      (type) => {
        const { container, weaver } = containerWith([watcher(), guard('bean(other)')], { weaving });
        container.bind(type).toSelf();
        expect(() => container.get(type)).toThrow(heddleError('UNHANDLED_ANNOTATION', type.name, '@Guarded'));
        weaver.use(guard());
        expect(container.get(type)).toBeInstanceOf(type);
      },
    );

    it('refuses to remove the last advisor that handles it', () => {
      const { container, weaver } = containerWith([], { weaving });
      const last = watcher(everything, { handles: Guarded });
      const removers = [weaver.use(guard()), weaver.use(last)];
      container.bind(Vault).toSelf();
      const vault = container.get(Vault);
      removers[0]();
      expect(removers[1]).toThrow(heddleError('UNHANDLED_ANNOTATION', 'Vault.open'));
      vault.open();
      expect(last.seen).toEqual(['Vault.open']);
    });
  });
});

describe('applyAopMiddleware', () => {
  it('refuses to be installed twice', () => {
    const { container } = containerWith([]);
    expect(() => applyAopMiddleware(container)).toThrow(heddleError('ALREADY_INSTALLED', 'weaver.use'));
  });

  it('names bad input', () => {
    expect(() => applyAopMiddleware({})).toThrow(heddleError('INVALID_OPTION', 'Container'));
    expect(() => applyAopMiddleware(new Container(), { aspect: [] })).toThrow(
      heddleError('INVALID_OPTION', 'Did you mean "aspects"'),
    );
    expect(() => containerWith([], { weaving: 'inplace' })).toThrow(
      heddleError('INVALID_OPTION', "'in-place'"),
    );
    expect(() => containerWith([undefined])).toThrow(heddleError('INVALID_ASPECT', 'circular import'));
    expect(() => containerWith([watcher])).toThrow(heddleError('INVALID_ASPECT', 'call it: watcher()'));
  });

  it('asks pointcuts once per kind of bean and method, and plans each name and bound-under class apart', () => {
    abstract class Inventory {}
    const asked = [];
    const matches = (method, type) => (
      asked.push([type.beanName, method.name, type.isSubtypeOf(Inventory)]),
      true
    );
    const { container } = containerWith([watcher({ isRuntime: false, matches })]);
    const ids = [Stock, Inventory, 'spare'];
    for (const id of ids) container.bind(id).to(Stock);
    for (const id of [...ids, ...ids]) container.get(id).count();
    expect(asked).toEqual([
      ['stock', 'count', false],
      ['stock', 'count', true],
      ['spare', 'count', false],
    ]);
  });

  it('names a bean by its stereotype, a string identifier, its class, or the description of a symbol', () => {
    @Service('named')
    class Named {
      count() {}
    }
    const names = [];
    const { container } = containerWith([before(everything, (call) => void names.push(call.type.beanName))]);
    const cases = [
      ['id', new Named()],
      ['text', new Stock()],
      [Symbol('a'), new Stock()],
      [Symbol('described'), { count() {} }],
    ];
    for (const [id, value] of cases) {
      container.bind(id).toConstantValue(value);
      container.get(id).count();
    }
    expect(names).toEqual(['named', 'text', 'stock', 'described']);
  });
});

describe('a binding that is added after its identifier has been resolved', () => {
  @injectable()
  class Plugin {
    start() {}
  }

  it('gives one proxy for an object that it shares', () => {
    const { container } = containerWith([watcher()]);
    container.bind('plugin').to(Plugin);
    container.get('plugin');
    const shared = new Plugin();
    container.bind('plugin').toDynamicValue(() => shared);
    expect(container.getAll('plugin')[1]).toBe(container.getAll('plugin')[1]);
  });

  it("keeps a child's aspects out of the parent's object in a chained getAll", () => {
    const parent = new Container();
    const { container: child } = containerWith([watcher()], {}, { parent });
    child.bind('plugin').to(Stock);
    child.get('plugin');
    parent.bind('plugin').to(Plugin).inSingletonScope();
    expect(() => child.getAll('plugin', { chained: true })).toThrow(
      heddleError('PARENT_NOT_WOVEN', 'Plugin'),
    );
  });
});
