import { describe, expect, it } from '@jest/globals';
import {
  AnnotationClassFilter,
  AnnotationMatchingPointcut,
  AnnotationMethodMatcher,
  ComposablePointcut,
  expression,
  NameMatchMethodPointcut,
  PackageClassFilter,
  RootClassFilter,
} from 'heddle';
import { heddleError } from '../support/errors.js';
import { annotations, load, selectedCalls, types } from './model.js';

function operand(spec) {
  const annotation = (name) => (name === null ? null : annotations[name]);
  const [[role, kind]] = Object.entries(spec);
  const builders = {
    'classFilter annotation': () =>
      new AnnotationClassFilter(annotation(spec.annotation), spec.checkInherited),
    'classFilter root': () => new RootClassFilter(types[spec.type]),
    'classFilter package': () => new PackageClassFilter(spec.prefix),
    'classFilter not': () => new ComposablePointcut(operand(spec.of)).negate(),
    'methodMatcher annotation': () => new AnnotationMethodMatcher(annotation(spec.annotation)),
    'methodMatcher name': () => new NameMatchMethodPointcut(...spec.patterns).methodMatcher,
    'pointcut name': () => new NameMatchMethodPointcut(...spec.patterns),
    'pointcut annotation': () =>
      new AnnotationMatchingPointcut(annotation(spec.classAnnotation), annotation(spec.methodAnnotation)),
    'pointcut composable': () => chain(spec),
  };
  return builders[`${role} ${kind}`]();
}

function chain({ start, steps }) {
  return steps.reduce(
    (pointcut, step) => pointcut[step.op](operand(step.with)),
    new ComposablePointcut(operand(start)),
  );
}

describe("ComposablePointcut gives Spring's answer", () => {
  it.each(load('composable').map((one, index) => [index, one]))('for chain %i', (_, one) => {
    expect(selectedCalls(chain(one))).toEqual(one.matches);
  });
});

describe('an expression', () => {
  const cases = load('expressions');
  const compile = ({ expression: text, aspect }) => {
    const bind = Object.entries(aspect?.params ?? {}).map(([name, type]) => [
      name,
      types[type] ?? annotations[type],
    ]);
    return expression(text, { pointcuts: aspect?.pointcuts, bind: Object.fromEntries(bind) });
  };

  it.each(cases.filter((one) => !one.error))("gives Spring's answer: $expression", (one) => {
    expect(selectedCalls(compile(one))).toEqual(one.matches);
  });

  it.each(cases.filter((one) => one.error))('is refused, as by Spring: $expression', (one) => {
    expect(() => compile(one)).toThrow(heddleError('INVALID_EXPRESSION', '^'));
  });
});
