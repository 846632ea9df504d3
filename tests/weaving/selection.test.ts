import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import {
  annotate,
  AnnotationMethodMatcher,
  ComposablePointcut,
  createAnnotation,
  createWeaver,
  expression,
  methodsOf,
  weave,
} from 'heddle';
import { watcher } from '../support/weaving.js';

// Methods are planned only when a pointcut may select them. That shortcut must never change which advice runs.

const Audited = createAnnotation('Audited');
const names = ['save', 'saveAll', 'find', 'findAll'];

/** For each name: which class declares the method, and whether it is annotated or async. */
const method = fc.record({
  place: fc.constantFrom('base', 'own', 'both'),
  isAudited: fc.boolean(),
  isAsync: fc.boolean(),
});
const methods = fc.tuple(...names.map((name) => method.map((facts) => ({ name, ...facts }))));

function classWith(facts) {
  // A class with no method at all would count as an interface, which declares every method.
  class Base {
    close() {}
  }
  class Orders extends Base {}
  for (const { name, place, isAudited, isAsync } of facts) {
    const owners = { base: [Base], own: [Orders], both: [Base, Orders] }[place];
    for (const owner of owners) owner.prototype[name] = isAsync ? async () => {} : () => {};
    if (isAudited) annotate(owners.at(-1), name, Audited());
  }
  return Orders;
}

/** Each pointcut comes with the answer that it should give, worked out from the facts alone. */
const clause = (make, selects) => ({
  make,
  selects,
  toString: () =>
    String(
      make(
        class Orders {
          find() {}
        },
      ),
    ),
});
const written = (text, selects) => clause(() => expression(text), selects);
const clauses = [
  written('execution(* save*(..))', ({ name }) => name.startsWith('save')),
  written('execution(* *All(..))', ({ name }) => name.endsWith('All')),
  written('execution(async * *(..))', ({ isAsync }) => isAsync),
  written('execution(* Base.find(..))', ({ name, place }) => name === 'find' && place !== 'own'),
  written('execution(!@Audited * find*(..))', ({ name, isAudited }) => name.startsWith('find') && !isAudited),
  written('within(Orders)', ({ place }) => place !== 'base'),
  written('bean(orders)', () => true),
  written('bean(stock)', () => false),
  clause(
    () => expression`@annotation(${Audited})`,
    ({ isAudited }) => isAudited,
  ),
  clause(
    () => new ComposablePointcut().intersection(new AnnotationMethodMatcher(Audited)),
    ({ isAudited }) => isAudited,
  ),
  clause(
    (type) => methodsOf(type, 'find'),
    ({ name }) => name === 'find',
  ),
];

const { pointcut } = fc.letrec((tie) => ({
  pointcut: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(...clauses),
    tie('pointcut').map((one) =>
      clause(
        (type) => expression`!${one.make(type)}`,
        (facts) => !one.selects(facts),
      ),
    ),
    fc.tuple(tie('pointcut'), tie('pointcut')).map(([left, right]) =>
      clause(
        (type) => left.make(type).union(right.make(type)),
        (facts) => left.selects(facts) || right.selects(facts),
      ),
    ),
    fc.tuple(tie('pointcut'), tie('pointcut')).map(([left, right]) =>
      clause(
        (type) => left.make(type).intersection(right.make(type)),
        (facts) => left.selects(facts) && right.selects(facts),
      ),
    ),
  ),
}));

describe.each(['proxy', 'in-place'])('weaving by %s,', (weaving) => {
  it('advice runs on just the methods that its pointcut selects, as aspects come and go', () => {
    const property = fc.property(methods, pointcut, pointcut, (facts, early, late) => {
      const Orders = classWith(facts);
      const [first, second] = [early, late].map((one) => watcher(one.make(Orders)));
      const selectedBy = (one) => facts.filter(one.selects).map(({ name }) => `Orders.${name}`);
      const weaver = createWeaver({ weaving, proxyAll: true });
      const removeFirst = weaver.use(first);
      const orders = weaver.weave(new Orders());
      const callAll = () => {
        for (const name of names) orders[name]();
        return [first.seen.splice(0), second.seen.splice(0)];
      };
      expect(callAll()).toEqual([selectedBy(early), []]);
      weaver.use(second);
      expect(callAll()).toEqual([selectedBy(early), selectedBy(late)]);
      removeFirst();
      expect(callAll()).toEqual([[], selectedBy(late)]);
    });
    fc.assert(property, { seed: 7, numRuns: 150 });
  });

  it('a subclass of AnnotationMethodMatcher may select methods that have no annotation', () => {
    class Finders extends AnnotationMethodMatcher {
      matches = (one) => one.name === 'find';
    }
    class Orders {
      find() {}
    }
    const aspect = watcher(new ComposablePointcut().intersection(new Finders(Audited)));
    weave(new Orders(), aspect, { weaving }).find();
    expect(aspect.seen).toEqual(['Orders.find']);
  });
});
