import { describe, expect, it } from '@jest/globals';
import {
  after,
  afterReturning,
  AfterReturning,
  around,
  Aspect,
  Before,
  before,
  createAnnotation,
  introduce,
  Package,
  Service,
  Traced,
} from 'heddle';
import { Cacheable, caching, logging, Secured } from 'heddle/aspects';
import { Autowired, Bean, bootstrap, Configuration, Lazy, Lifecycle } from 'heddle/context';
import { explain, formatExplanation } from 'heddle/inspect';
import { heddleError } from '../support/errors.js';
import { containerWith } from '../support/weaving.js';

const Audited = createAnnotation('Audited');
const nothing = () => {};

@Service()
@Package('shop.billing')
class Invoices {
  constructor() {
    if (Invoices.forbidden) throw new Error('It was constructed.');
  }
  @Audited() async issue(_amount) {}
  total() {}
  onChange = () => {};
}

function weaverOf(aspects, types = [Invoices], options = {}) {
  const { container, weaver } = containerWith(aspects, options);
  for (const type of types) container.bind(type).toSelf();
  return weaver;
}
const audit = before('@annotation(Audited)', nothing, { name: 'audit' });
const findings = (...args) => explain(weaverOf(...args)).findings;

describe('explain', () => {
  it('lists each bean, each advised method and its advice in running order, as plain data, constructing nothing', () => {
    const aspects = [
      after('bean(*) && execution(* issue(..))', nothing, { name: 'last', order: -1 }),
      afterReturning('args(number)', nothing, { name: 'checked' }),
      audit,
    ];
    const { container, weaver } = containerWith(aspects);
    container.bind(Invoices).toSelf();
    container.bind('port').toConstantValue(80);
    container.bind('client').toDynamicValue(() => new Invoices());
    Invoices.forbidden = true;
    const explanation = explain(weaver);
    Invoices.forbidden = false;
    expect(JSON.parse(formatExplanation(explanation, 'json'))).toEqual(explanation);
    expect(explanation.beans[0].methods[0].advice[1]).toEqual({
      kind: 'afterReturning',
      name: 'checked',
      pointcut: 'args(number)',
      order: 0,
      conditional: true,
    });
    expect(formatExplanation(explanation).split('\n')).toEqual([
      'invoices  shop.billing.Invoices',
      '├─ issue',
      '│  ├─ before audit  @annotation(Audited)',
      '│  ├─ afterReturning checked  args(number), if the arguments fit',
      '│  └─ after last  bean(*) && execution(* issue(..))',
      '└─ total',
      '   └─ afterReturning checked  args(number), if the arguments fit',
      'client  cannot be known without running its factory',
      'No findings',
    ]);
  });

  it('prints a long pointcut once', () => {
    const long = `${'bean(none) || '.repeat(9)}bean(*)`;
    const text = formatExplanation(explain(weaverOf([before(long, nothing, { name: 'wide' })])));
    expect([text.split('before wide  [1]').length - 1, text.split(long).length - 1]).toEqual([2, 1]);
  });

  it('says why or why not for one method, clause by clause', () => {
    const weaver = weaverOf([
      before('within(shop.orders..*) && !@annotation(Audited)', nothing, { name: 'orders' }),
      audit,
    ]);
    expect(formatExplanation(explain(weaver, { method: 'Invoices.issue' })).split('\n')).toEqual([
      'Invoices.issue  in the bean invoices',
      '├─ before orders: no',
      '│  └─ all of: no',
      '│     ├─ within(shop.orders..*): no, the package is shop.billing',
      '│     └─ not: no',
      '│        └─ @annotation(Audited): yes, issue carries @Audited',
      '└─ before audit: yes',
      '   └─ @annotation(Audited): yes, issue carries @Audited',
    ]);
    expect(() => explain(weaver, { method: 'Invoices.isue' })).toThrow(
      heddleError('UNKNOWN_METHOD', 'Did you mean "Invoices.issue"'),
    );
    expect(() => explain({})).toThrow(heddleError('INVALID_OPTION', 'applyAopMiddleware'));
  });

  it('says that a function in a field is data', async () => {
    const app = await bootstrap({ components: [Invoices], aspects: [before('bean(*)', nothing)] });
    expect(formatExplanation(explain(app, { method: 'invoices.onChange' }))).toContain(
      'is a method: no, a field or a symbol',
    );
  });

  it('keeps names as text in Mermaid and on a terminal, whatever they contain', () => {
    const name = '"] --> evil["<script>`x`%%\nclick n0 call x()\x1b[2J; direction TB';
    const explanation = explain(weaverOf([before('bean(*)', nothing, { name })]));
    const [header, ...rows] = formatExplanation(explanation, 'mermaid').split('\n');
    expect(header).toBe('flowchart LR');
    for (const row of rows) expect(row).toMatch(/^ {2}(n\d+ --> )?n\d+\["([\w .]|#\d+;|<br>)+"\]$/);
    expect(rows.join()).not.toContain('direction TB');
    expect(formatExplanation(explanation)).not.toMatch(/\nclick|\[2J\p{Cc}|\p{Cc}\[2J/u);
  });
});

describe('a finding', () => {
  it.each([
    ['within(shop.biling..*)', 'No package matches "shop.biling". The nearest is "shop.billing"'],
    ['within(Invoice)', 'No class matches "Invoice". The nearest is "Invoices"'],
    ['@annotation(Audtied)', 'The nearest is "Audited"'],
    ['execution(* isue*(..))', 'The nearest is "issue"'],
    ['bean(invocies)', 'The nearest is "invoices"'],
  ])('names advice on %s that selects nothing, with the nearest name', (pointcut, hint) => {
    expect(findings([audit, before(pointcut, nothing, { name: 'typo' })])).toEqual([
      heddleError('UNUSED_ADVICE', '"typo" selects nothing', hint),
    ]);
  });

  it('spares a ready aspect, unless its pointcut is the user’s, and covers introductions', () => {
    expect(findings([audit, logging()])).toEqual([]);
    const unused = [
      logging({ pointcut: 'bean(none)' }),
      introduce(
        'Nothing',
        class Mixin {
          touch() {}
        },
      ),
    ];
    expect(findings([audit, ...unused])).toEqual([
      heddleError('UNUSED_ADVICE', 'logging'),
      heddleError('UNUSED_ADVICE', 'Mixin'),
    ]);
  });

  it('names an annotation that no aspect reads', () => {
    class Vault {
      @Secured() open() {}
    }
    expect(findings([], [Invoices, Vault])).toEqual([
      heddleError('UNREAD_ANNOTATION', '@Audited', 'Invoices.issue'),
      heddleError('UNREAD_ANNOTATION', '@Secured'),
      heddleError('UNHANDLED_ANNOTATION', 'Vault.open'),
    ]);
    const readers = [
      before({ isRuntime: false, matches: (method) => method.hasAnnotation(Audited) }, nothing),
      before('bean(*)', (call) => call.annotation(Audited)),
      before('bean(*)', nothing, { handles: Audited }),
    ];
    for (const reader of readers) expect(findings([reader])).toEqual([]);
  });

  it('names a pattern that needs a type which was not emitted', () => {
    expect(findings([audit, before('execution(String total(..))', nothing)])).toContainEqual(
      heddleError('UNKNOWN_RETURN_TYPE', 'Invoices.total', 'emitDecoratorMetadata'),
    );
  });

  it('names async advice on a method that is not known to be async', () => {
    @Aspect()
    class Checks {
      @Before('bean(*)') async check() {}
      @AfterReturning('execution(async * *(..))') async fine() {}
    }
    expect(
      findings([audit, Checks, around('bean(*)', async (call) => call.proceed(), { name: 'wrap' })]),
    ).toEqual([
      heddleError('ASYNC_ADVICE_ON_SYNC_METHOD', 'Checks.check', 'Invoices.total', 'will throw'),
      heddleError('ASYNC_ADVICE_ON_SYNC_METHOD', 'wrap', 'get a promise'),
    ]);
  });

  it('finds a self-call behind a template, by bind, by recursion, and to a name that is not ASCII', () => {
    class Prices {
      constructor() {
        this.shadowed = this.shadowed.bind(this);
      }
      @Cacheable() größe() {}
      @Cacheable() bound() {}
      @Cacheable() shadowed() {}
      @Cacheable() fib(n) {
        return n && this.fib(n - 1);
      }
      // prettier-ignore
      quote(id) { return [`https://api/${id}`, /\/\//, this.größe(), this.bound.bind(this)]; }
    }
    expect(findings([caching()], [Prices]).map(({ message }) => /calls (\S+)/.exec(message)[1])).toEqual([
      'Prices.größe',
      'Prices.bound',
      'Prices.fib',
    ]);
  });

  it('names a likely self-call to an annotated method, under the Proxy strategy only', () => {
    class Prices {
      @Autowired(() => Prices) @Lazy() self;
      @Cacheable() direct() {}
      @Cacheable() hidden() {}
      @Cacheable() proper() {}
      @Traced() plain() {}
      quote() {
        // this.proper() would skip the cache.
        return [this.direct(), this.self.proper(), 'this.proper()', this.plain(), this.#helper()];
      }
      #helper() {
        return this.hidden();
      }
    }
    const aspects = [caching(), before('@annotation(Traced)', nothing)];
    expect(findings(aspects, [Prices])).toEqual([
      heddleError(
        'LIKELY_SELF_CALL',
        'Prices.quote likely calls Prices.direct',
        '@Cacheable',
        '@Lazy()',
        "'in-place'",
      ),
      heddleError('LIKELY_SELF_CALL', 'Prices likely calls Prices.hidden'),
    ]);
    expect(findings(aspects, [Prices], { weaving: 'in-place' })).toEqual([]);
  });
});

describe('bootstrap', () => {
  const typos = [
    before('bean(nope)', nothing, { name: 'first' }),
    before('bean(none)', nothing, { name: 'second' }),
  ];

  it("warns once about the user's advice that selects nothing, having seen what the factories made", async () => {
    @Configuration()
    class Beans {
      @Bean() client() {
        return { send() {} };
      }
    }
    const warnings = [];
    await bootstrap({
      components: [Invoices, Beans],
      aspects: [...typos, logging(), before('execution(* send(..))', nothing, { name: 'third' })],
      onWarning: (one) => warnings.push(one),
    });
    expect(warnings).toEqual([heddleError('UNUSED_ADVICE', '"first"', '"second"')]);
    expect(warnings[0].message).not.toMatch(/third|logging/);
  });

  it('with strict, fails on any finding before anything starts', async () => {
    @Service()
    @Lifecycle()
    class Server {
      start() {
        throw new Error('It started.');
      }
    }
    await expect(bootstrap({ components: [Invoices, Server], aspects: typos, strict: true })).rejects.toEqual(
      heddleError('STRICT_FINDINGS', 'UNUSED_ADVICE', 'UNREAD_ANNOTATION'),
    );
    expect(
      (await bootstrap({ components: [Invoices], aspects: [audit], strict: true })).get(Invoices),
    ).toBeInstanceOf(Invoices);
  });
});
