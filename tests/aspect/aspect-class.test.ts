import { describe, expect, it } from '@jest/globals';
import {
  After,
  AfterReturning,
  AfterThrowing,
  annotate,
  Around,
  Aspect,
  Before,
  defineAspect,
  methodsOf,
  Pointcut,
  Service,
  weave,
} from 'heddle';
import { heddleError, thrownBy } from '../support/errors.js';
import { containerWith, watcher } from '../support/weaving.js';

@Service()
class Orders {
  place(error) {
    if (error) throw error;
    return 'placed';
  }
  getTotal() {}
}

@Service()
class Journal {
  lines = [];
  write(line) {
    this.lines.push(line);
  }
}

describe('an aspect class', () => {
  it('runs around, before, the method, afterReturning or afterThrowing, after; one kind in declaration order', () => {
    const log = [];
    const all = 'within(Orders)';
    @Aspect()
    class Everything {
      @After(all) after1() {
        log.push('after1');
      }
      @AfterThrowing(all, { errorType: RangeError }) threw(_, error) {
        log.push(error.message);
      }
      @AfterReturning(all) returned1(_, result) {
        log.push(result);
      }
      @Before(all) before1() {
        log.push('before1');
      }
      @After(all) after2() {
        log.push('after2');
      }
      @Around(methodsOf(Orders)) around(call) {
        log.push('(');
        try {
          return call.proceed();
        } finally {
          log.push(')');
        }
      }
      @Before(all) before2() {
        log.push('before2');
      }
      @AfterReturning(all) returned2() {
        log.push('returned2');
      }
    }
    const orders = weave(new Orders(), Everything);
    orders.place();
    expect(log.splice(0).join(' ')).toBe('( before1 before2 placed returned2 after1 after2 )');
    thrownBy(() => orders.place(new RangeError('range')));
    expect(log.join(' ')).toBe('( before1 before2 range after1 after2 )');
  });

  it('takes its place by its order', () => {
    const log = [];
    const aspect = (name, order) => {
      @Aspect({ order })
      class Ordered {
        @Before('within(Orders)') note() {
          log.push(name);
        }
      }
      return new Ordered();
    };
    weave(new Orders(), [aspect('inner', 2), aspect('outer', 1)]).place();
    expect(log).toEqual(['outer', 'inner']);
  });

  it('inherits advice and named pointcuts, which a subclass can redefine', () => {
    const seen = [];
    abstract class Base {
      @Pointcut('execution(* get*(..))') getters() {}
      @Pointcut('bean(none)') scope() {}
      @Before('scope() && !getters()') note(call) {
        seen.push(call.signature);
      }
    }
    @Aspect()
    class Writes extends Base {
      @Pointcut(methodsOf(Orders)) scope() {}
    }
    const orders = weave(new Orders(), Writes);
    orders.place();
    orders.getTotal();
    expect(seen).toEqual(['Orders.place']);
  });

  it('is built once by the container, with dependencies that are bound later and woven', () => {
    let built = 0;
    @Aspect()
    class Audit {
      constructor(readonly journal: Journal) {
        built++;
      }
      @Before('within(Orders)') record(call) {
        this.journal.write(call.signature);
      }
    }
    const spy = watcher('within(Journal)');
    const { container, weaver } = containerWith([Audit, spy]);
    container.bind(Journal).toSelf().inSingletonScope();
    container.bind(Orders).toSelf();
    weaver.use(Audit);
    container.get(Orders).place();
    container.get(Orders).getTotal();
    expect([built, container.get(Journal).lines, spy.seen.length]).toEqual([
      1,
      ['Orders.place', 'Orders.getTotal'],
      2,
    ]);
    expect(container.get(Audit).journal).toBe(container.get(Journal));
  });

  it("takes its base's dependencies, and is one instance under autobind too", () => {
    @Aspect({ inject: [Journal] })
    class Base {
      constructor(readonly journal) {}
      @Before('within(Orders)') record(call) {
        this.journal.write(call.signature);
      }
    }
    class Heir extends Base {}
    const { container } = containerWith([Heir], {}, { autobind: true });
    container.get(Orders).place();
    expect(container.get(Heir).journal.lines).toEqual(['Orders.place']);
    expect(() => weave(new Orders(), Heir)).toThrow(heddleError('INVALID_ASPECT', 'Pass an instance'));
  });

  it.each([
    ['is missing', () => {}, 'cannot build the aspect Audit'],
    [
      'is async',
      (container) => container.bind(Journal).toDynamicValue(async () => new Journal()),
      'Use bootstrap',
    ],
    [
      'calls what it advises',
      (container) => container.bind(Journal).toDynamicValue((context) => context.get(Orders).place()),
      'while it is being built',
    ],
  ])('stops the call if a dependency %s', (_, bind, cause) => {
    @Aspect()
    class Audit {
      constructor(readonly journal: Journal) {}
      @Before('within(Orders)') record() {}
    }
    const { container } = containerWith([Audit]);
    container.bind(Orders).toSelf();
    bind(container);
    expect(() => container.get(Orders).place('It ran.')).toThrow(heddleError('ASPECT_UNAVAILABLE', cause));
  });

  it('names what is wrong with it at registration', () => {
    const register =
      (...decorate) =>
      () => {
        class Audit {
          constructor(_journal) {}
          record() {}
        }
        for (const decorators of decorate) annotate(Audit, ...decorators);
        containerWith([Audit]);
        weave({}, Audit);
      };
    const good = ['record', Before('bean(a)')];
    expect(register()).toThrow(heddleError('INVALID_ASPECT', 'Audit is not an aspect'));
    expect(register(good)).toThrow(heddleError('INVALID_ASPECT', 'Mark the class @Aspect()'));
    expect(register([Aspect()])).toThrow(heddleError('INVALID_ASPECT', 'has no advice'));
    expect(register([Aspect()], good)).toThrow(heddleError('INVALID_ASPECT', 'Pass an instance'));
    expect(register([Aspect()], ['record', Before('nope()')])).toThrow(
      heddleError('INVALID_EXPRESSION', 'In Audit.record', 'nope'),
    );
    expect(register([Aspect()], good, ['unused', Pointcut('bean(')])).toThrow(
      heddleError('INVALID_EXPRESSION', 'In Audit.unused'),
    );
    expect(() => Before(undefined)).toThrow(heddleError('INVALID_POINTCUT', '@Before', 'circular import'));
  });
});

describe('defineAspect', () => {
  const advice = { kind: 'before', method: 'write', pointcut: 'bean(a)' };

  it("makes advisors of an object's methods from JSON", () => {
    const auditor = {
      log: [],
      enter(call) {
        this.log.push(call.signature);
      },
      leave(_, result) {
        this.log.push(result);
      },
    };
    const description = JSON.parse(`{
      "order": 5,
      "pointcuts": { "orders": "within(Orders)", "writes": "orders() && !execution(* get*(..))" },
      "advice": [
        { "kind": "afterReturning", "method": "leave", "pointcut": "writes()" },
        { "kind": "before", "method": "enter", "pointcut": "orders()" }
      ]
    }`);
    const advisors = defineAspect(auditor, description);
    const orders = weave(new Orders(), advisors);
    orders.place();
    orders.getTotal();
    expect([auditor.log, advisors.map((one) => one.options.order)]).toEqual([
      ['Orders.place', 'placed', 'Orders.getTotal'],
      [5, 5],
    ]);
    expect(weave(auditor, watcher())).toBe(auditor);
  });

  it.each([
    [{ advice: [] }, 'description.advice must list'],
    [{ advices: [] }, 'Did you mean "advice"'],
    [{ order: 'first', advice: [advice] }, '"order" must be a number'],
    [{ advice: [advice, null] }, 'description.advice[1]'],
    [
      { advice: [{ ...advice, kind: 'after-returning' }] },
      'description.advice[0].kind',
      'Did you mean "afterReturning"',
    ],
    [{ advice: [{ ...advice, method: 'wirte' }] }, 'description.advice[0].method', 'Did you mean "write"'],
    [{ advice: [{ ...advice, pointcut: undefined }] }, 'description.advice[0].pointcut is missing'],
    [{ advice: [{ ...advice, pointcut: 'bean(' }] }, 'description.advice[0].pointcut', '^'],
    [{ pointcuts: { loop: 'loop()' }, advice: [advice] }, 'description.pointcuts.loop', 'circular'],
  ])('reports %j with its path', (description, ...fragments) => {
    expect(() => defineAspect(new Journal(), description)).toThrow(
      heddleError(expect.stringMatching(/^INVALID_/), ...fragments),
    );
  });
});
