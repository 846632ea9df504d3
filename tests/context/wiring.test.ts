import { describe, expect, it } from '@jest/globals';
import { annotate, Aspect, Before, Component, Implements, isWoven, methodsOf, Service } from 'heddle';
import {
  Application,
  Autowired,
  Bean,
  BeanName,
  bootstrap,
  Configuration,
  Environment,
  Lazy,
  Lifecycle,
  PostConstruct,
  PreDestroy,
  Primary,
  Profile,
  Qualifier,
  Scope,
  Value,
} from 'heddle/context';
import { authorization, Secured } from 'heddle/aspects';
import { heddleError } from '../support/errors.js';
import { evaluate } from '../support/process.js';
import { strategies, tick, watcher } from '../support/weaving.js';

abstract class Gateway {}

@Service({ order: 2 })
class CardGateway extends Gateway {
  pay() {}
}

@Service({ order: 1 })
@Implements(Gateway)
class BankGateway {
  pay() {}
}

const gateways = [CardGateway, BankGateway];
const failure = (options) =>
  bootstrap(options).then(
    () => 'It started.',
    (error) => error,
  );

describe('injection', () => {
  it('goes by constructor, field and setter, from emitted or listed types', async () => {
    @Service()
    class Emitted {
      @Autowired() field: CardGateway;
      constructor(
        readonly card: CardGateway,
        readonly retries = 3,
      ) {}
      @Autowired() setBoth(card: CardGateway, bank: BankGateway) {
        this.both = [card, bank];
      }
    }
    @Service({ inject: [CardGateway, 'bankGateway', [Gateway], Value('${port:80}', Number), BeanName()] })
    class Listed {
      constructor(...args) {
        this.args = args;
      }
    }
    class Plain {
      setGateway(gateway) {
        this.set = gateway;
      }
    }
    annotate(Plain, 'field', Autowired(Gateway), Qualifier('bankGateway'));
    annotate(Plain, 'setGateway', Autowired(CardGateway));
    @Service()
    class Heir extends Emitted {
      // It keeps its base's constructor (and the dependencies of that).
      complain() {
        return 'bad constructor (x)';
      }
    }

    const app = await bootstrap({ components: [...gateways, Emitted, Listed, Plain, Heir] });
    const [card, bank] = gateways.map((type) => app.get(type));
    for (const name of ['emitted', 'heir'])
      expect({ ...app.get(name) }).toEqual({ card, field: card, retries: 3, both: [card, bank] });
    expect(app.get(Listed).args).toEqual([card, bank, [bank, card], 80, 'listed']);
    expect([app.get(Plain).field === bank, app.get(Plain).set === card]).toEqual([true, true]);
  });

  it("chooses by qualifier, then @Primary, then the field's name", async () => {
    @Service()
    @Primary()
    class Voucher extends Gateway {}
    @Service()
    class Checkout {
      @Autowired() @Qualifier('bankGateway') qualified: Gateway;
      @Autowired() cardGateway: Gateway;
    }
    const chosen = async (...more) =>
      Object.values((await bootstrap({ components: [Checkout, ...gateways, ...more] })).get(Checkout)).map(
        (one) => one.constructor,
      );
    expect(await chosen()).toEqual([BankGateway, CardGateway]);
    expect(await chosen(Voucher)).toEqual([BankGateway, Voucher]);
  });

  it('leaves out what is optional and missing, and the bean itself from a list', async () => {
    @Service()
    class All extends Gateway {
      @Autowired([Gateway]) others;
      @Autowired(BankGateway, { required: false }) bank = 'none';
      @Autowired(BankGateway, { required: false }) setBank(_bank) {
        throw new Error('It was called.');
      }
    }
    const app = await bootstrap({ components: [All, CardGateway] });
    expect({ ...app.get(All) }).toEqual({ others: [app.get(CardGateway)], bank: 'none' });
  });

  it('gives a bean its name, its application and its environment', async () => {
    @Service('aware')
    class Aware {
      @BeanName() name;
      constructor(
        readonly application: Application,
        readonly environment: Environment,
      ) {}
    }
    const app = await bootstrap({ components: [Aware], aspects: [watcher(undefined, { optional: true })] });
    const { name, application, environment } = app.get(Aware);
    expect([name, application === app, environment === app.environment]).toEqual(['aware', true, true]);
  });

  it('reports all that is missing, ambiguous or of unknown type together, before any constructor runs', async () => {
    let constructed = 0;
    class Mailer {}
    @Service()
    class First {
      constructor() {
        constructed++;
      }
    }
    @Service()
    class Checkout {
      @Autowired() gateway: Gateway;
      @Autowired() mystery;
      @Autowired() list: Gateway[];
      @Autowired('cardGatway') misspelt;
      constructor(_mailer: Mailer, _untyped) {}
    }
    @Service()
    class OrderController {
      constructor(_checkout: Checkout) {}
    }
    const error = await failure({ components: [First, OrderController, Checkout, ...gateways] });
    expect(error.message).toContain(
      [
        'Cannot inject Checkout.gateway: 2 beans are a Gateway (cardGateway, bankGateway).',
        '  Needed by: OrderController -> Checkout',
        "  Mark one @Primary(), or choose with @Qualifier('cardGateway').",
      ].join('\n'),
    );
    const fragments = [
      '6 wiring problems',
      'parameter 1 of Checkout: no bean is a Mailer',
      'inject: [TheClass]',
      '@Autowired(TheClass)',
      '@Autowired([TheClass])',
      'Did you mean "cardGateway"',
    ];
    expect([error, constructed]).toEqual([heddleError('MISSING_BEAN', ...fragments), 0]);
  });

  it('names bad input', async () => {
    @Service('cardGateway')
    class Twin {}
    expect(await failure({ components: [CardGateway, Twin] })).toEqual(
      heddleError('DUPLICATE_BEAN', 'CardGateway and Twin'),
    );
    expect(await failure({ components: [undefined] })).toEqual(
      heddleError('INVALID_CLASS', 'components[0]', 'circular import'),
    );
    expect(await failure({ component: [] })).toEqual(
      heddleError('INVALID_OPTION', 'Did you mean "components"'),
    );
    expect(await failure({ aspects: [CardGateway] })).toEqual(heddleError('INVALID_ASPECT', 'CardGateway'));
    expect(() => Autowired(undefined)).toThrow(heddleError('INVALID_OPTION', '() => TheClass'));
    const app = await bootstrap({ components: gateways });
    expect(() => app.get(Gateway)).toThrow(heddleError('AMBIGUOUS_BEAN', "get(Gateway, 'cardGateway')"));
    expect(() => app.get(Twin)).toThrow(heddleError('MISSING_BEAN', 'Twin'));
  });
});

describe('a bean', () => {
  it('is a singleton made at start, unless it is lazy or scoped', async () => {
    const made = [];
    class Noted {
      constructor() {
        made.push(new.target.name);
      }
    }
    @Service()
    class Eager extends Noted {}
    @Service()
    @Lazy()
    class Late extends Noted {}
    @Service()
    @Scope('transient')
    class Fresh extends Noted {}
    @Service()
    @Scope('request')
    class PerGet {}
    @Service({ inject: [PerGet, PerGet] })
    @Scope('prototype')
    class Pair {
      constructor(
        readonly a,
        readonly b,
      ) {}
    }
    const app = await bootstrap({ components: [Eager, Late, Fresh, PerGet, Pair] });
    expect(made).toEqual(['Eager']);
    const [pair, other] = [app.get(Pair), app.get(Pair)];
    expect([
      app.get(Late) === app.get(Late),
      app.get(Fresh) === app.get(Fresh),
      pair.a === pair.b,
      pair.a === other.a,
    ]).toEqual([true, false, true, false]);
  });

  it('can come from a sync, async or static @Bean method', async () => {
    class Pool {
      constructor(readonly size) {}
      query() {}
    }
    class Client {}
    @Configuration()
    class Beans {
      #size = 4;
      @Bean() pool(@Value('${extra:1}') extra: number): Pool {
        return new Pool(this.#size + extra);
      }
      @Bean(Client, { inject: [Pool] }) async client(pool) {
        await tick();
        return Object.assign(new Client(), { pool });
      }
      @Bean('greeting') static greet() {
        return 'hello';
      }
      @Bean() @Profile('never') absent() {
        return 1;
      }
    }
    const app = await bootstrap({ components: [Beans], aspects: [watcher('bean(pool)')] });
    expect([
      app.get(Pool).size,
      isWoven(app.get('pool')),
      app.get(Client).pool === app.get(Pool),
      app.get('greeting'),
    ]).toEqual([5, true, true, 'hello']);
    expect(app.getAll('absent')).toEqual([]);
  });

  it('that a @Bean method only hands on is called back once, and one of a lazy configuration is lazy', async () => {
    const log = [];
    @Service()
    @Lifecycle()
    class Pool {
      @PostConstruct() open() {
        log.push('open');
      }
      start() {
        log.push('start');
      }
      @PreDestroy() end() {
        log.push('end');
      }
    }
    @Lifecycle()
    class Server {
      start() {
        log.push('server');
      }
    }
    @Configuration()
    class Beans {
      @Bean(Pool, { inject: ['pool'] }) again(pool) {
        return pool;
      }
      @Bean(Server) server() {
        return new Server();
      }
    }
    @Configuration()
    @Lazy()
    class Later {
      @Bean() never() {
        throw new Error('It was made.');
      }
    }
    await (await bootstrap({ components: [Pool, Beans, Later] })).close();
    expect(log).toEqual(['open', 'start', 'server', 'end']);
  });

  it('is refused where its injections would be passed over, and a lazy accessor is called', async () => {
    class Needy {
      @Autowired(CardGateway) @Lazy() set gateway(value) {
        this.given = value;
      }
    }
    @Configuration()
    class Untyped {
      @Bean() needy() {
        return new Needy();
      }
    }
    expect(await failure({ components: [Untyped] })).toEqual(
      heddleError('BEAN_CREATION_FAILED', '@Bean(TheClass)'),
    );
    expect(await failure({ configure: (container) => container.bind(Needy).toSelf() })).toEqual(
      heddleError('INVALID_BEAN', 'Needy', 'components'),
    );
    expect((await bootstrap({ components: [Needy, CardGateway] })).get(Needy).given).toBeInstanceOf(
      CardGateway,
    );
  });

  it.each(['singleton', 'transient'])(
    'that is %s and fails after a sync get gave up on it does not end the process',
    async (scope) => {
      const codes = await evaluate(`
      import { annotate } from 'heddle';
      import { bootstrap, Lazy, PostConstruct, Scope } from 'heddle/context';
      class Slow { async warm() { throw new Error('cold'); } }
      annotate(Slow, Lazy(), Scope('${scope}'));
      annotate(Slow, 'warm', PostConstruct());
      const app = await bootstrap({ components: [Slow] });
      const codes = [];
      try { app.get(Slow); } catch (error) { codes.push(error.code); }
      await new Promise((resolve) => setTimeout(resolve));
      await app.getAsync(Slow).catch((error) => codes.push(error.code));
      console.log(JSON.stringify(codes));
    `);
      expect(codes).toEqual(['ASYNC_BEAN', 'BEAN_CREATION_FAILED']);
    },
  );

  it('that is lazy and async is had with getAsync', async () => {
    @Service()
    @Lazy()
    class Slow {
      @PostConstruct() async warm() {
        await tick();
      }
    }
    const app = await bootstrap({ components: [Slow] });
    expect(() => app.get(Slow)).toThrow(heddleError('ASYNC_BEAN', 'Slow', 'getAsync'));
    expect(await app.getAsync(Slow)).toBe(app.get(Slow));
  });

  it.each([
    [[], ['NotProd', 'Default']],
    [['dev'], ['Dev', 'NotProd']],
    [['prod', 'qa'], ['Dev']],
  ])('is kept or dropped under the profiles %j', async (profiles, names) => {
    @Service()
    @Profile('dev', 'qa')
    class Dev extends Gateway {}
    @Service()
    @Profile('!prod')
    class NotProd extends Gateway {}
    @Service()
    @Profile('default')
    class Default extends Gateway {}
    const app = await bootstrap({ components: [Dev, NotProd, Default], profiles });
    expect(app.getAll(Gateway).map((one) => one.constructor.name)).toEqual(names);
  });

  it('is refused at start if it is guarded and the guard is missing, even when it is lazy', async () => {
    @Service()
    @Lazy()
    class Vault {
      @Secured() open() {}
    }
    expect(await failure({ components: [Vault] })).toEqual(heddleError('UNHANDLED_ANNOTATION', 'Vault.open'));
  });

  it('can stand at the end of a chain of thousands', async () => {
    const components = [];
    for (let index = 0; index < 3000; index++) {
      const type = class {};
      annotate(type, Component({ name: `bean${index}`, inject: components.slice(-1) }));
      components.push(type);
    }
    expect((await bootstrap({ components: components.reverse() })).get('bean2999')).toBeInstanceOf(
      components[0],
    );
  });
});

describe.each(strategies)('woven by %s,', (weaving) => {
  it('every route to a bean gives the same woven object', async () => {
    @Service()
    class Checkout {
      @Autowired([Gateway]) all;
      @Autowired(CardGateway) @Lazy() lazy;
    }
    const aspect = watcher(methodsOf(CardGateway));
    const app = await bootstrap({ components: [CardGateway, Checkout], aspects: [aspect], weaving });
    const { all, lazy } = app.get(Checkout);
    const routes = [CardGateway, Gateway, 'cardGateway'].flatMap((id) => [
      app.get(id),
      app.getAll(id)[0],
      app.container.get(id),
    ]);
    lazy.pay();
    expect([new Set([...routes, all[0], lazy]).size, aspect.seen]).toEqual([1, ['CardGateway.pay']]);
  });

  it('a cycle shows its path, and a lazy injection breaks it', async () => {
    const cycle = (lazy) => {
      @Service({ inject: [Autowired(() => Egg, { lazy })] })
      class Hen {
        constructor(readonly egg) {}
      }
      @Service()
      class Egg {
        #size = 3;
        constructor(readonly hen: Hen) {}
        size() {
          return this.#size;
        }
      }
      return { components: [Hen, Egg], weaving };
    };
    expect(await failure(cycle(false))).toEqual(
      heddleError('CIRCULAR_DEPENDENCY', 'Hen -> Egg -> Hen', '@Lazy()'),
    );
    const app = await bootstrap(cycle(true));
    const { egg } = app.get('hen');
    expect([
      egg.size(),
      egg.hen === app.get('hen'),
      egg instanceof app.get('egg').constructor,
      Object.keys(egg),
    ]).toEqual([3, true, true, ['hen']]);
  });

  it('a bean can call itself through its own proxy, but not while it is being made', async () => {
    @Service()
    class Orders {
      @Autowired(() => Orders) @Lazy() self;
      outer() {
        this.self.inner();
      }
      inner() {}
    }
    const aspect = watcher();
    (await bootstrap({ components: [Orders], aspects: [aspect], weaving })).get(Orders).outer();
    expect(aspect.seen).toEqual(['Orders.outer', 'Orders.inner']);
    annotate(Orders, 'outer', PostConstruct());
    expect(await failure({ components: [Orders], weaving })).toEqual(
      heddleError('BEAN_CREATION_FAILED', 'orders', 'while it is being created'),
    );
  });

  it('an aspect class is a bean, with async dependencies that are woven', async () => {
    @Service()
    class Journal {
      lines = [];
      @PostConstruct() async open() {
        await tick();
      }
      write(line) {
        this.lines.push(line);
      }
    }
    @Aspect()
    class Audit {
      @Autowired() journal: Journal;
      @Before('target(Gateway)') record(call) {
        this.journal.write(call.signature);
      }
    }
    const spy = watcher('bean(journal) || bean(audit)');
    const app = await bootstrap({
      components: [CardGateway, Journal, Audit],
      aspects: [Audit, spy],
      weaving,
    });
    app.get(CardGateway).pay();
    expect([app.get(Journal).lines, spy.seen, isWoven(app.get(Audit))]).toEqual([
      ['CardGateway.pay'],
      ['Journal.write'],
      false,
    ]);
  });

  it("a child sees its parent's beans and configuration, and they keep the parent's aspects", async () => {
    @Service()
    @Lazy()
    class Stock {
      count() {}
    }
    @Service()
    class Checkout {
      @Value('${port}', Number) port;
      constructor(readonly stock: Stock) {}
      run() {
        this.stock.count();
      }
    }
    const [ofParent, ofChild] = [watcher(), watcher()];
    const parent = await bootstrap({
      components: [Stock, CardGateway],
      aspects: [ofParent],
      config: { values: { port: 1 } },
      weaving,
    });
    const child = await bootstrap({
      parent,
      components: [Checkout, BankGateway],
      aspects: [ofChild],
      weaving,
    });
    child.get(Checkout).run();
    expect([ofParent.seen, ofChild.seen]).toEqual([['Checkout.run', 'Stock.count'], ['Checkout.run']]);
    expect([
      child.get(Stock) === parent.get(Stock),
      child.get(Checkout).port,
      child.get(Gateway) instanceof BankGateway,
    ]).toEqual([true, 1, true]);
    expect([child.getAll(Gateway).length, parent.getAll(Gateway).length]).toEqual([2, 1]);
  });
});

describe('a test can replace a bean', () => {
  @Service()
  class Mailer extends Gateway {
    constructor(_missing: BankGateway) {
      super();
    }
    @Secured() send() {}
  }
  @Service()
  class Checkout {
    constructor(readonly gateway: Gateway) {}
  }
  const fake = { send: () => 'faked' };

  it.each([
    ['by its class', { overrides: [[Mailer, fake]] }],
    ['by a supertype', { overrides: new Map([[Gateway, fake]]) }],
    ['by its name', { overrides: [['mailer', fake]] }],
    [
      'in the configure hook',
      { configure: async (container) => void container.rebind(Mailer).toConstantValue(fake) },
    ],
  ])('%s, and the fake has its aspects', async (_, options) => {
    let principal = null;
    const app = await bootstrap({
      components: [Checkout, Mailer],
      aspects: [authorization({ principal: () => principal })],
      ...options,
    });
    expect(() => app.get(Checkout).gateway.send()).toThrow(heddleError('ACCESS_DENIED'));
    principal = { roles: [] };
    expect([app.get(Checkout).gateway.send(), app.get('mailer') === app.get(Mailer)]).toEqual([
      'faked',
      true,
    ]);
  });

  it('that is not listed, but not one that is misspelt or ambiguous', async () => {
    expect(
      (await bootstrap({ components: [Checkout], overrides: [[Gateway, fake]] })).get(Checkout).gateway,
    ).toBe(fake);
    expect(await failure({ components: gateways, overrides: [['nope', fake]] })).toEqual(
      heddleError('MISSING_BEAN', 'Cannot override "nope"'),
    );
    expect(await failure({ components: gateways, overrides: [[Gateway, fake]] })).toEqual(
      heddleError('AMBIGUOUS_BEAN', 'Cannot override Gateway'),
    );
  });

  it('or take it out in the configure hook', async () => {
    const app = await bootstrap({
      components: [Checkout, ...gateways],
      configure: (container) => container.unbind(CardGateway),
    });
    expect([app.get(Checkout).gateway.constructor, app.container.getAll(Gateway).length]).toEqual([
      BankGateway,
      1,
    ]);
  });
});
