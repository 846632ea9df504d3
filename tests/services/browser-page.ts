// The application that browser.test.ts bundles and opens in Chromium. Each scenario returns what it saw.
import {
  afterReturning,
  afterThrowing,
  applyAopMiddleware,
  around,
  createWeaver,
  isWoven,
  Package,
  Service,
  unwrap,
  weave,
} from 'heddle';
import { Container, inject, injectable } from 'inversify';

@Service()
@Package('shop.stock')
class Stock {
  #count = 3;

  count() {
    return this.#count;
  }
  async reserve() {
    await new Promise((resolve) => setTimeout(resolve));
    return 'reserved';
  }
  async fail() {
    throw new Error('sold out');
  }
  *items() {
    yield* ['tea', 'cake'];
  }
  async *deliveries() {
    yield 'monday';
  }
  self() {
    return this;
  }
}

@injectable()
class Shop {
  @inject(Stock) stock;

  total() {
    return this.stock.count();
  }
}

@Service()
class Unplaced {
  run() {}
}

const everyMethod = 'execution(* *(..))';

function record(calls, pointcut = everyMethod) {
  return around(pointcut, (call) => {
    calls.push(call.method.name);
    return call.proceed();
  });
}

function containerWith(weaving, ...aspects) {
  const container = new Container();
  for (const type of [Stock, Shop, Unplaced]) container.bind(type).toSelf();
  applyAopMiddleware(container, { aspects, weaving });
  return container;
}

function attempt(action) {
  try {
    return action();
  } catch (error) {
    return error.code ?? String(error);
  }
}

Object.assign(globalThis, {
  scenarios: {
    dependencies(weaving) {
      const calls = [];
      const total = containerWith(weaving, record(calls, '@within(Component)')).get(Shop).total();
      return { total, calls };
    },

    async promises(weaving) {
      const events = [];
      const stock = containerWith(
        weaving,
        around('execution(* reserve(..))', async (call) => `${await call.proceed()}!`),
        afterReturning('execution(* reserve(..))', (_call, result) => void events.push(typeof result)),
        afterThrowing('execution(* fail(..))', (_call, error) => void events.push(error.message)),
      ).get(Stock);
      return {
        result: await stock.reserve(),
        error: await stock.fail().catch((error) => error.message),
        events,
      };
    },

    async generators(weaving) {
      const calls = [];
      const container = containerWith(weaving, record(calls));
      const stock = container.get(Stock);
      const values = [...stock.items()];
      for await (const day of stock.deliveries()) values.push(day);
      container.bind('items').toConstantValue(new Stock().items());
      return { values, calls, generatorIsWoven: isWoven(container.get('items')) };
    },

    identity(weaving) {
      const calls = [];
      const original = new Stock();
      const weaver = createWeaver({ aspects: [record(calls, 'execution(* count(..))')], weaving });
      const woven = weaver.weave(original);
      const again = weaver.weave(woven);
      again.count();
      return {
        calls,
        isOriginal: woven === original,
        sameAgain: again === woven,
        isWoven: [isWoven(woven), isWoven(new Stock())],
        unwraps: unwrap(woven) === original,
        keepsThis: woven.self() === woven,
        isStock: woven instanceof Stock,
      };
    },

    twoWeavers(weaving) {
      const calls = [];
      const original = new Stock();
      const twice = weave(weave(original, record(calls), { weaving }), record(calls), { weaving });
      return { count: twice.count(), calls, unwraps: unwrap(twice) === original };
    },

    remoteProxy(weaving) {
      const calls = [];
      const client = new Proxy(
        {},
        { get: (_, key) => (key === 'then' ? undefined : () => `sent ${String(key)}`) },
      );
      const container = containerWith(weaving, record(calls, 'bean(client)'));
      container.bind('client').toConstantValue(client);
      return { result: attempt(() => container.get('client').ping()), calls, clientIsWoven: isWoven(client) };
    },

    forwardingProxy(weaving) {
      const calls = [];
      const observed = new Proxy(new Unplaced(), {});
      weave(observed, record(calls), { weaving }).run();
      return calls;
    },

    throwingProxy(weaving) {
      const preferences = new Proxy(
        {},
        {
          get(_, key) {
            if (key !== 'then') throw new Error(`No preference ${String(key)}`);
          },
        },
      );
      const container = containerWith(weaving, record([], 'within(Stock)'));
      container.bind('preferences').toConstantValue(preferences);
      return container.get('preferences') === preferences;
    },

    packages(weaving) {
      const calls = [];
      const container = containerWith(weaving, record(calls, 'within(shop..*)'));
      container.get(Stock).count();
      container.get(Unplaced).run();
      return calls;
    },
  },
});
