import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import {
  AnnotationClassFilter,
  AnnotationMatchingPointcut,
  AnnotationMethodMatcher,
  before,
  ComposablePointcut,
  expression,
  methodsOf,
  NameMatchMethodPointcut,
  PackageClassFilter,
  RegExpMethodMatcher,
  RootClassFilter,
  Service,
  Traced,
  weave,
} from 'heddle';
import { selectedMethods } from 'heddle/testing';
import { annotations, callIds, selectedCalls, types } from '../conformance/model.js';
import { heddleError } from '../support/errors.js';
import { watcher } from '../support/weaving.js';

class Orders {
  findAll() {}
  findOne(_id) {}
  get size() {
    return 0;
  }
}

describe('ComposablePointcut', () => {
  const firstIs = (kind) => ({
    isRuntime: true,
    matches: (method) => method.name.length > 4,
    matchesArgs: (_method, _type, args) => typeof args[0] === kind,
  });
  const leaf = fc.constantFrom(
    new AnnotationClassFilter(annotations.Secured, true),
    new RootClassFilter(types.AbstractService),
    new PackageClassFilter('com.acme.web'),
    new AnnotationMethodMatcher(annotations.Logged),
    new NameMatchMethodPointcut('s*', '*User'),
    new AnnotationMatchingPointcut(annotations.Service, annotations.Transactional),
    (type) => type.beanName.length > 8,
    firstIs('string'),
    firstIs('object'),
    'args(.., Number)',
  );
  const { pointcut } = fc.letrec((tie) => ({
    pointcut: fc.oneof(
      { maxDepth: 3 },
      leaf.map((one) => new ComposablePointcut(one)),
      tie('pointcut').map((one) => one.negate()),
      fc
        .tuple(tie('pointcut'), fc.constantFrom('union', 'intersection'), tie('pointcut'))
        .map(([a, operation, b]) => a[operation](b)),
    ),
  }));
  const check = (...parts) => fc.assert(fc.property(...parts), { seed: 20261220, numRuns: 40 });

  it('is the set operation on the calls that its operands select', () => {
    check(pointcut, pointcut, (a, b) => {
      const [inA, inB] = [a, b].map((one) => new Set(selectedCalls(one)));
      expect(selectedCalls(a.union(b))).toEqual(callIds.filter((id) => inA.has(id) || inB.has(id)));
      expect(selectedCalls(a.intersection(b))).toEqual(callIds.filter((id) => inA.has(id) && inB.has(id)));
      expect(selectedCalls(a.negate())).toEqual(callIds.filter((id) => !inA.has(id)));
    });
  });

  it.each([
    ['commutativity', (a, b) => [a.union(b), b.union(a)]],
    ['associativity', (a, b, c) => [a.intersection(b).intersection(c), a.intersection(b.intersection(c))]],
    ['distributivity', (a, b, c) => [a.intersection(b.union(c)), a.intersection(b).union(a.intersection(c))]],
    ['absorption', (a, b) => [a.union(a.intersection(b)), a]],
    ["De Morgan's law", (a, b) => [a.union(b).negate(), a.negate().intersection(b.negate())]],
    ['the complement law', (a) => [a.union(a.negate()), new ComposablePointcut()]],
    [
      'the meaning of its two halves',
      (a) => [{ classFilter: a.classFilter, methodMatcher: a.methodMatcher }, a],
    ],
  ])('keeps %s', (_, law) => {
    check(pointcut, pointcut, pointcut, (...operands) => {
      const [left, right] = law(...operands);
      expect(selectedCalls(left)).toEqual(selectedCalls(right));
    });
  });

  it('is immutable', () => {
    const start = methodsOf(Orders, 'findAll');
    start.union(methodsOf(Orders));
    start.negate();
    expect(selectedMethods(start, Orders)).toEqual(['findAll']);
  });

  it('asks only the argument test at each call', () => {
    const asked = [];
    const note = (word, answer) => (asked.push(word), answer);
    const matcher = {
      isRuntime: true,
      matches: (method) => note('method', method.name === 'findOne'),
      matchesArgs: (_m, _t, [id]) => note('args', id > 1),
    };
    const aspect = watcher(new ComposablePointcut(() => note('class', true)).intersection(matcher));
    const orders = weave(new Orders(), aspect);
    expect(asked.splice(0)).toEqual(['class', 'method', 'method']);
    for (const id of [1, 2]) orders.findOne(id);
    orders.findAll();
    expect([asked, aspect.seen]).toEqual([['args', 'args'], ['Orders.findOne']]);
  });
});

describe('a ready pointcut', () => {
  it('matches by regular expression, whatever its flags', () => {
    expect(selectedMethods(new RegExpMethodMatcher(/^find/g), Orders)).toEqual(['findAll', 'findOne']);
    expect(selectedMethods(new RegExpMethodMatcher(/^Orders\..*One$/, { qualified: true }), Orders)).toEqual([
      'findOne',
    ]);
  });

  it('matches a package by whole segments', () => {
    expect(selectedCalls(new PackageClassFilter('com.acme.we'))).toEqual([]);
  });

  it.each([
    [new AnnotationClassFilter(Service, true), 'new AnnotationClassFilter(Service, true)'],
    [new RootClassFilter(Orders), 'new RootClassFilter(Orders)'],
    [new PackageClassFilter('shop'), "new PackageClassFilter('shop')"],
    [new AnnotationMethodMatcher(Traced), 'new AnnotationMethodMatcher(Traced)'],
    [new AnnotationMatchingPointcut(null, Traced), 'new AnnotationMatchingPointcut(null, Traced)'],
    [new NameMatchMethodPointcut('a*', 'b'), "new NameMatchMethodPointcut('a*', 'b')"],
    [new RegExpMethodMatcher(/a/i), 'new RegExpMethodMatcher(/a/i)'],
    [methodsOf(Orders, 'findAll').negate(), "methodsOf(Orders, 'findAll').negate()"],
    [
      new ComposablePointcut(new RootClassFilter(Orders)).union('bean(a)'),
      "new ComposablePointcut(new RootClassFilter(Orders)).union('bean(a)')",
    ],
    [
      expression('bean(a)').intersection(expression('args()')),
      "expression('bean(a)').intersection(expression('args()'))",
    ],
  ])('prints as the code that built it: %s', (pointcut, code) => {
    expect(String(pointcut)).toBe(code);
  });
});

describe('bad input', () => {
  const register = (pointcut) => () => before(pointcut, () => {});

  it.each([
    [register(undefined), 'INVALID_POINTCUT', 'circular import'],
    [register(42), 'INVALID_POINTCUT', 'the number 42'],
    [register({}), 'INVALID_POINTCUT', 'needs a pointcut'],
    [register(Service), 'INVALID_POINTCUT', 'new AnnotationClassFilter(Service)'],
    [register(Service()), 'INVALID_POINTCUT', 'a decorator'],
    [register(Orders), 'INVALID_POINTCUT', 'new RootClassFilter(Orders)'],
    [register({ matches: (_method, _type) => true }), 'INVALID_POINTCUT', 'lacks isRuntime'],
    [register({ isRuntime: true, matches: () => true }), 'INVALID_POINTCUT', 'matchesArgs'],
    [register({ classFilter: { matches: () => true } }), 'INVALID_POINTCUT', 'method matcher'],
    [register((_method, _type) => true), 'INVALID_POINTCUT', 'isRuntime: false'],
    [
      () =>
        weave(
          new Orders(),
          watcher(async () => false),
        ),
      'INVALID_POINTCUT',
      'true or false',
    ],
    [
      () => weave(new Orders(), watcher({ isRuntime: false, matches() {} })),
      'INVALID_POINTCUT',
      'answered undefined for Orders',
    ],
    [() => new ComposablePointcut(undefined), 'INVALID_POINTCUT', 'circular import'],
    [() => new AnnotationClassFilter(undefined), 'INVALID_ANNOTATION', 'circular import'],
    [() => new AnnotationMethodMatcher(Traced()), 'INVALID_ANNOTATION', 'write Traced, not Traced()'],
    [() => new AnnotationMatchingPointcut(Service, undefined), 'INVALID_ANNOTATION', 'circular import'],
    [() => new AnnotationMatchingPointcut(null, null), 'INVALID_POINTCUT', 'at least one'],
    [() => new RootClassFilter(Service), 'INVALID_CLASS', 'needs a class'],
    [() => new PackageClassFilter('shop.*'), 'INVALID_POINTCUT', 'wildcards'],
    [() => new NameMatchMethodPointcut(), 'INVALID_POINTCUT', 'needs names'],
    [() => new RegExpMethodMatcher('find'), 'INVALID_POINTCUT', 'regular expression'],
    [() => methodsOf(Orders, 'size'), 'INVALID_POINTCUT', 'accessor'],
  ])('is named at registration (%#)', (attempt, code, cause) => {
    expect(attempt).toThrow(heddleError(code, cause));
  });
});
