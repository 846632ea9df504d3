import { describe, expect, it } from '@jest/globals';
import { annotate, createWeaver, Package, Service } from 'heddle';
import { authorization, caching, Secured, timing, Transactional, transactions } from 'heddle/aspects';
import { bootstrap, Lazy } from 'heddle/context';
import { explain } from 'heddle/inspect';
import { otelTracing } from 'heddle/otel';
import { heddleError } from '../support/errors.js';

const principal = () => undefined;
const admin = () => Secured({ roles: ['admin'] });

async function warningsAtStart(components, aspects, options = {}) {
  const warnings = [];
  await bootstrap({ components, aspects, onWarning: (warning) => warnings.push(warning), ...options });
  return warnings;
}

describe("a guard's pointcut", () => {
  @Service()
  @Package('shop.admin')
  class Admin {
    wipe() {}
  }
  @Service()
  @Package('shop.orders')
  class Orders {
    @admin() refund() {}
  }
  const start = (pointcut, options?) =>
    warningsAtStart([Admin, Orders], [authorization({ principal, pointcut, roles: ['admin'] })], options);

  it.each(['within(Admni)', 'within(shop.admni..*)', 'execution(* Admin.refund(..))'])(
    'that selects nothing is reported although another method has @Secured: %s',
    async (pointcut) => {
      expect(await start(pointcut)).toEqual([heddleError('UNUSED_ADVICE', pointcut)]);
      await expect(start(pointcut, { strict: true })).rejects.toEqual(
        heddleError('STRICT_FINDINGS', pointcut),
      );
    },
  );

  it.each([
    ['within(Orders) || within(Admni)', 'No class matches "Admni". The nearest is "Admin"'],
    ['within(Orders || Admni)', 'No class matches "Admni"'],
    ['within(Admin) || within(shop.staff..*)', 'No package matches "shop.staff"'],
    ['within(Admin) || execution(* purge*(..))', 'No method matches "purge*"'],
    ['within(Admin) || bean(users)', 'No bean matches "users"'],
    ['within(Orders) || within(shop.orders.Admin)', 'within(shop.orders.Admin) selects nothing'],
  ])('with a dead part draws a warning, and passes strict: %s', async (pointcut, hint) => {
    expect(await start(pointcut, { strict: true })).toEqual([heddleError('UNMATCHED_NAME', hint)]);
  });

  it.each([
    'within(shop..*) && !within(Health)',
    'within(shop..* && !Health)',
    'execution(!@Public * *(..))',
    'target(Object)',
  ])('draws none for a negated name, or for what every bean is: %s', async (pointcut) =>
    expect(await start(pointcut, { strict: true })).toEqual([]),
  );

  it('is reported by explain where the host has no start-up', () => {
    const aspects = ['within(Admni)', 'within(Admin) || within(Users)'].map((pointcut) =>
      authorization({ principal, pointcut }),
    );
    const weaver = createWeaver({ aspects });
    for (const type of [Admin, Orders]) weaver.weave(new type());
    expect(explain(weaver).findings).toEqual([heddleError('UNUSED_ADVICE', 'Admni')]);
    expect(explain(weaver).warnings).toEqual([heddleError('UNMATCHED_NAME', 'Users')]);
  });
});

it.each([
  ['roles', () => authorization({ principal, roles: ['admin'] })],
  ['allow', () => authorization({ principal, allow: () => true })],
  ['storeTimeout', () => caching({ storeTimeout: 5 })],
  ['maxEntries', () => caching({ store: new Map() as never, maxEntries: 5 })],
  ['threshold', () => timing({ threshold: 5 })],
])('warns, under any host, of the option %s where it cannot take effect', async (option, aspect) => {
  const expected = [heddleError('UNUSED_OPTION', `"${option}"`)];
  expect(await warningsAtStart([], [aspect()], { strict: true })).toEqual(expected);
  const warnings = [];
  createWeaver({ aspects: [aspect()], onWarning: (warning) => warnings.push(warning) });
  expect(warnings).toEqual(expected);
});

describe('a bean whose source reaches its own guarded method', () => {
  /** The members are given as source, so that no compiler rewrites them. */
  function classWith(members) {
    const type = new Function(
      `class Base { remove() { return 'ran'; } } return class Users extends Base { ${members} }`,
    )();
    annotate(type, Service());
    annotate(type, 'remove', admin());
    return type;
  }
  const guard = () => [authorization({ principal })];
  const warned = [heddleError('LIKELY_SELF_CALL', 'Users.remove', "weaving: 'auto'")];

  it.each([
    ['a call', 'handler() { return this.remove(); }'],
    ['an arrow field', 'handler = () => this.remove()\n other = 1'],
    ['a private method', 'handler() { return this.#go(); } #go() { return this.remove(); }'],
    ['an alias', 'handler() { const self = this; return self.remove(); }'],
    ['a callback', 'handler() { return [1].map(this.remove, this)[0]; }'],
  ])('through %s draws a warning under a Proxy, and is guarded in place', async (_, members) => {
    expect(await warningsAtStart([classWith(members)], guard())).toEqual(warned);
    const type = classWith(members);
    const onWarning = ({ message }) => expect(message).toBeUndefined();
    const app = await bootstrap({ components: [type], aspects: guard(), weaving: 'auto', onWarning });
    expect(() => app.get<{ handler() }>(type).handler()).toThrow(heddleError('ACCESS_DENIED'));
  });

  describe.each(['proxy', 'auto'])('under %s', (weaving) => {
    it.each([
      ['a bound field', 'handler = this.remove.bind(this);'],
      ['a binding in the constructor', 'constructor() { super(); this.handler = this.remove.bind(this); }'],
      ['a call during construction', 'constructor() { super(); this.setUp(); } setUp() { this.remove(); }'],
      ['super', 'handler() { return super.remove(); }'],
    ])('through %s draws a warning', async (_, members) => {
      expect(await warningsAtStart([classWith(members)], guard(), { weaving })).toEqual(warned);
    });

    it.each([
      ['an override that calls super', 'remove() { return super.remove(); }'],
      ['a method bound to itself', 'constructor() { super(); this.remove = this.remove.bind(this); }'],
      ['a string and a comment', 'handler() { return "this.remove()"; /* this.remove() */ }'],
    ])('draws none for %s', async (_, members) => {
      expect(await warningsAtStart([classWith(members)], guard(), { weaving })).toEqual([]);
    });
  });

  it('draws it for a lazy bean, for a guard by pointcut, and under a host with no start-up', async () => {
    const lazy = classWith('handler() { this.remove(); }');
    annotate(lazy, Lazy());
    expect(await warningsAtStart([lazy], guard())).toEqual(warned);

    class Users {
      remove() {}
      handler() {
        this.remove();
      }
    }
    const warnings = [];
    const aspects = [authorization({ principal, pointcut: 'execution(* remove(..))' })];
    createWeaver({ aspects, onWarning: (warning) => warnings.push(warning) }).weave(new Users());
    expect(warnings).toEqual(warned);
  });

  it.each([
    ['the same role', admin(), []],
    ['a role that admits more', Secured({ roles: ['admin', 'clerk'] }), warned],
  ])("judges by the caller's own guard: %s", async (_, callersGuard, expected) => {
    const type = classWith('handler() { this.#go(); } #go() { this.remove(); }');
    annotate(type, 'handler', callersGuard);
    expect(await warningsAtStart([type], guard())).toEqual(expected);
  });
});

it.each([
  [undefined, 'REQUIRED', 1],
  ['REQUIRED', 'REQUIRED', 0],
  ['REQUIRED', 'REQUIRES_NEW', 1],
  ['SUPPORTS', 'REQUIRED', 1],
])('counts a self-call from a %s method to a %s one as %i warning', async (outer, inner, count) => {
  @Service()
  class Ledger {
    async outer() {
      await this.inner();
    }
    @Transactional({ propagation: inner as never }) async inner() {}
  }
  if (outer) annotate(Ledger, 'outer', Transactional({ propagation: outer as never }));
  const tx = transactions({ manager: { transaction: (work) => work({}) } });
  const warnings = await warningsAtStart([Ledger], [tx]);
  expect(warnings.filter(({ code }) => code === 'LIKELY_SELF_CALL')).toHaveLength(count);
});

it('lists a leaked this, and does not warn of it, while the only advice is tracing', async () => {
  @Service()
  class Tabs {
    self = this;
    open() {}
  }
  const warnings = [];
  const app = await bootstrap({
    components: [Tabs],
    aspects: [otelTracing()],
    onWarning: (one) => warnings.push(one),
  });
  expect(warnings).toEqual([]);
  expect(explain(app).warnings).toEqual([heddleError('LEAKED_THIS')]);
  app.weaver.use(authorization({ principal, pointcut: 'within(Tabs)' }));
  expect(warnings).toEqual([heddleError('LEAKED_THIS')]);
});
