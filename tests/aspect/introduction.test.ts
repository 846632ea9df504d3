import { describe, expect, it } from '@jest/globals';
import { Aspect, DeclareParents, hasMixin, introduce, RootClassFilter, weave } from 'heddle';
import { heddleError } from '../support/errors.js';
import { containerWith, strategies, watcher } from '../support/weaving.js';

class Orders {
  total = 0;
  place() {}
}

class Usage {
  #count = 0;
  touch() {
    this.#count++;
    return this;
  }
  uses() {
    return this.#count;
  }
}

describe.each(strategies)('an introduction, woven by %s,', (weaving) => {
  it.each([
    [new RootClassFilter(Orders)],
    ['Ord*+'],
    ['within (Orders)'],
    ['@target(Service) || bean(orders)'],
  ])("gives the beans that %s selects the mixin's methods, with state per bean", (filter) => {
    const { container } = containerWith([introduce(filter, Usage)], { weaving }, { autobind: true });
    const [first, second, other] = [
      container.get(Orders),
      container.get(Orders),
      container.get(
        class Other {
          run() {}
        },
      ),
    ];
    expect(first.touch().touch()).toBe(first);
    expect([
      first.uses(),
      second.uses(),
      'touch' in first,
      first.touch === first.touch,
      Object.keys(first),
    ]).toEqual([2, 0, true, true, ['total']]);
    expect([first, other, new Orders(), null].map((one) => hasMixin(one, Usage))).toEqual([
      true,
      false,
      false,
      false,
    ]);
  });

  it('can be declared on an aspect, and is seen by this() and not by target()', () => {
    @Aspect()
    class Tracking {
      @DeclareParents('Orders', Usage) usage;
    }
    const [byThis, byTarget] = [watcher('this(Usage)'), watcher('target(Usage)')];
    const orders = weave(new Orders(), [byThis, byTarget, Tracking], { weaving });
    orders.place();
    orders.touch();
    expect([byThis.seen, byTarget.seen]).toEqual([['Orders.place', 'Orders.touch'], []]);
  });

  it.each([[() => new Orders()], [() => ({ place() {} })]])(
    'comes and goes with weaver.use, and keeps its state meanwhile',
    (create) => {
      const { container, weaver } = containerWith([], { weaving, proxyAll: true });
      container.bind('orders').toDynamicValue(create);
      const orders = container.get('orders');
      const remove = weaver.use(introduce('bean(orders)', Usage));
      orders.touch();
      weaver.use(watcher());
      expect(orders.uses()).toBe(1);
      remove();
      expect([orders.touch, hasMixin(orders, Usage)]).toEqual([undefined, false]);
    },
  );

  it.each([
    [
      'a method',
      [
        class Clash {
          place() {}
        },
      ],
      'Clash.place',
    ],
    [
      'a field',
      [
        class Clash {
          total() {}
        },
      ],
      'Clash.total',
    ],
    [
      'another mixin',
      [
        Usage,
        class Clash {
          touch() {}
        },
      ],
      'Clash.touch',
    ],
  ])('refuses to clash with %s', (_, mixins, name) => {
    const aspects = mixins.map((mixin) => introduce('Orders', mixin));
    expect(() => weave(new Orders(), aspects, { weaving })).toThrow(
      heddleError('INTRODUCTION_CLASH', name, 'Orders'),
    );
  });
});

it('refuses a mixin that has no methods', () => {
  expect(() => introduce('Orders', class Empty {})).toThrow(heddleError('INVALID_ASPECT', 'Empty'));
});
