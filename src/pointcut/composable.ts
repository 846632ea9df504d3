import { describe } from '../errors/bad-input.js';
import { assertClass, findDescriptor, instancePrototype, ownValue, type Class } from '../metadata/classes.js';
import { isSelfBindingMethod } from '../metadata/self-binding.js';
import type { CallShape, ClassFilter, MethodMatcher, Pointcut, PointcutLike } from './contracts.js';
import { invalidPointcut, quote } from './ready.js';
import { nameReason, supertypesReason } from './reasons.js';
import { combine, negation, verdictOn, type Selector } from './selector.js';
import { compiledOf, printAsCode, setCompiled, toSelector, type CompiledPointcut } from './to-selector.js';

/**
 * An immutable pointcut with exact set operations over calls.
 *
 * @example
 * new ComposablePointcut(new AnnotationClassFilter(Service)).union(new NameMatchMethodPointcut('save*'));
 */
export class ComposablePointcut<Shape extends CallShape = CallShape> implements Pointcut {
  /** Carries the calls' types for the type checker; absent at run time. */
  declare readonly shape?: Shape;

  /** Starts from `start`, or from every method if it is left out. */
  constructor(...start: [start?: PointcutLike<Shape>]) {
    if (start.length > 1)
      throw invalidPointcut('ComposablePointcut starts from one pointcut. Add more with intersection().');
    const selector = start.length === 0 ? everything : toSelector(start[0], 'ComposablePointcut');
    const code = `new ComposablePointcut(${start.length === 0 ? '' : printAsCode(start[0], selector)})`;
    setCompiled(this, { selector, code });
  }

  /** Accepts every class of which some method may be selected. */
  get classFilter(): ClassFilter {
    return { matches: (type) => this.#built.selector.forClass(type) !== false };
  }

  /** Decides exactly, whatever `classFilter` says. */
  get methodMatcher(): MethodMatcher {
    const { selector } = this.#built;
    return {
      isRuntime: true,
      matches: (method, type) => verdictOn(selector, method, type) !== false,
      matchesArgs(method, type, args) {
        const verdict = verdictOn(selector, method, type);
        return typeof verdict === 'boolean' ? verdict : verdict(args);
      },
    };
  }

  /** The calls that either selects. */
  union<Other extends CallShape = CallShape>(other: PointcutLike<Other>): ComposablePointcut<Shape | Other> {
    return this.#with('union', other);
  }

  /** The calls that both select. */
  intersection<Other extends CallShape = CallShape>(
    other: PointcutLike<Other>,
  ): ComposablePointcut<CallShape extends Shape ? Other : Shape> {
    return this.#with('intersection', other);
  }

  /** The calls that this does not select. */
  negate(): ComposablePointcut {
    return pointcutOf(negation(this.#built.selector), `${this.#built.code}.negate()`);
  }

  /** The code that built it. */
  toString(): string {
    return this.#built.code;
  }

  get #built(): CompiledPointcut {
    return compiledOf(this) as CompiledPointcut;
  }

  #with<Result extends CallShape>(
    operation: 'union' | 'intersection',
    other: unknown,
  ): ComposablePointcut<Result> {
    const operand = toSelector(other, `${operation}()`);
    const selector = combine(operation === 'union' ? 'or' : 'and', [this.#built.selector, operand]);
    return pointcutOf(selector, `${this.#built.code}.${operation}(${printAsCode(other, operand)})`);
  }
}

const everything: Selector = { text: 'execution(* *(..))', forClass: () => true };

/** The same pointcut, which prints as `name`. It is for those that Heddle exports. */
export function named(name: string, pointcut: PointcutLike): ComposablePointcut {
  return pointcutOf({ ...toSelector(pointcut, name), text: name, isNamed: true }, name);
}

export function pointcutOf<Shape extends CallShape>(
  selector: Selector,
  code: string,
): ComposablePointcut<Shape> {
  const pointcut = new ComposablePointcut<Shape>();
  setCompiled(pointcut, { selector, code });
  return pointcut;
}

/** The names of the members of `T` that can be called. */
export type MethodName<T> = Extract<
  { [Key in keyof T]-?: NonNullable<T[Key]> extends (...args: never[]) => unknown ? Key : never }[keyof T],
  string | symbol
>;

/** The shape of a call to the method `Name` of `T`. */
export type ShapeOf<T extends object, Name extends keyof T> = Name extends unknown
  ? NonNullable<T[Name]> extends (...args: infer Args) => infer Result
    ? { target: T; args: Args; result: Result }
    : never
  : never;

/**
 * These methods of a class and its subtypes, or all of them if none is named. Advice gets their argument
 * and result types. Naming a symbol, or a field that holds a function, makes it a method.
 *
 * @example
 * before(methodsOf(Orders, 'place'), (call) => checkStock(call.args[0]));
 */
export function methodsOf<T extends object, Name extends MethodName<T> = MethodName<T>>(
  type: Class<T>,
  ...names: Name[]
): ComposablePointcut<ShapeOf<T, Name>> {
  assertClass('methodsOf', type);
  const keys: (string | symbol)[] = names;
  for (const key of keys) checkMethodName(type, key);
  const printedNames = keys.map((key) => `, ${typeof key === 'string' ? quote(key) : String(key)}`);
  const text = `methodsOf(${type.name}${printedNames.join('')})`;
  return pointcutOf(
    {
      text,
      forClass: (info) =>
        info.isSubtypeOf(type) && (keys.length === 0 || ((method) => keys.includes(method.key))),
      members: (info) => (info.isSubtypeOf(type) ? keys : []),
      reason: (method, info) => (info.isSubtypeOf(type) ? nameReason(method) : supertypesReason(info)),
      mentions: keys.flatMap((name) => (typeof name === 'string' ? { kind: 'method', name } : [])),
    },
    text,
  );
}

// A name that the class lacks is let through: fields and abstract methods cannot be seen on it.
function checkMethodName(type: Class, key: unknown): void {
  const refuse = (problem: string): never => {
    throw invalidPointcut(`methodsOf(${type.name}) ${problem}`);
  };
  if (typeof key !== 'string' && typeof key !== 'symbol') {
    return refuse(`takes method names, one per argument, but got ${describe(key)}.`);
  }
  const descriptor = findDescriptor(instancePrototype(type), key);
  const isStatic = descriptor === undefined && typeof ownValue(type, key) === 'function';
  const isAccessor =
    descriptor !== undefined &&
    !('value' in descriptor) &&
    !isSelfBindingMethod(instancePrototype(type), key);
  if (key === 'constructor' || isStatic || isAccessor) {
    refuse(`names ${String(key)}, but advice never runs on a constructor, an accessor or a static method.`);
  }
}
