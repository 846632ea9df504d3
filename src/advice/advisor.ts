import {
  aBoolean,
  aFunction,
  aNumber,
  aString,
  checkOptions,
  describe,
  isRecord,
  type Rule,
} from '../errors/bad-input.js';
import { HeddleError } from '../errors/heddle-error.js';
import { isAnnotation, type AnnotationType } from '../metadata/annotation.js';
import type { ClassInfo } from '../metadata/class-info.js';
import { aClass, isClassSyntax, kindOf, type Class } from '../metadata/classes.js';
import type { MethodInfo } from '../metadata/method-info.js';
import { pointcutOf, type ComposablePointcut } from '../pointcut/composable.js';
import type { CallShape, PointcutLike } from '../pointcut/contracts.js';
import { someBindings } from '../pointcut/expression.js';
import type { Bindings } from '../pointcut/expression/designators.js';
import type { NamedPointcuts } from '../pointcut/expression/parser.js';
import { printAsCode, toSelector } from '../pointcut/to-selector.js';
import type { JoinPoint, ProceedingJoinPoint } from './join-point.js';

/** When advice runs. */
export type AdviceKind = 'around' | 'before' | 'after' | 'afterReturning' | 'afterThrowing';

/** How a piece of advice is applied. */
export interface AdviceOptions {
  /** Lower is further out; ties go by registration, first outermost. The default is 0. */
  order?: number;
  /** What errors and `explain` call it. */
  name?: string;
  /** The annotations that it acts on. A `required` annotation needs an advisor that lists it here. */
  handles?: AnnotationType | readonly AnnotationType[];
  /** Waits for a returned lazy thenable, such as a query builder, which makes it run. */
  followThenables?: boolean;
  /** Does not advise the calls that the advice's own body makes synchronously. */
  skipOwnCalls?: boolean;
  /** Also offers the pointcut the fields that hold an arrow, bound or other bare function, which are otherwise data. */
  arrowFunctions?: boolean;
  /** Selecting nothing is no mistake, so neither `bootstrap` nor `explain` remarks on it. */
  optional?: boolean;
  /** Runs once for each selected method, when it is planned, and throws to refuse one that the advice cannot serve. */
  validate?: (method: MethodInfo, type: ClassInfo) => void;
  /** Names for values in an expression, as in `args(person)`. They arrive in `call.bound`. */
  bind?: Bindings;
}

/** How `afterThrowing` advice is applied. */
export interface ThrowingOptions<Thrown = unknown> extends AdviceOptions {
  /** Runs the advice only for instances of this class. */
  errorType?: Class<Thrown>;
}

/** A pointcut and the advice to run where it matches. It is a plain value, and does nothing until it is used. */
export interface Advisor {
  /** When the advice runs. */
  readonly kind: AdviceKind;
  /** Where it runs. */
  readonly pointcut: ComposablePointcut;
  /** The function that was given. */
  readonly advice: (call: never, outcome: never) => unknown;
  /** The options that were given. */
  readonly options: Readonly<ThrowingOptions>;
}

/** From the outside in, as they nest within one aspect. */
export const adviceKinds: readonly AdviceKind[] = [
  'around',
  'before',
  'after',
  'afterReturning',
  'afterThrowing',
];

const someAnnotations: Rule = [
  'an annotation or a list of them (one that is undefined may come from a circular import)',
  (value) => [value].flat().every(isAnnotation),
];

export function optionRules(kind: AdviceKind): Record<string, Rule> {
  return {
    order: aNumber,
    name: aString,
    handles: someAnnotations,
    followThenables: aBoolean,
    skipOwnCalls: aBoolean,
    arrowFunctions: aBoolean,
    optional: aBoolean,
    validate: aFunction,
    bind: someBindings,
    ...(kind === 'afterThrowing' && { errorType: aClass }),
  };
}

export function createAdvisor(
  kind: AdviceKind,
  pointcut: unknown,
  advice: unknown,
  options: ThrowingOptions = {},
  pointcuts?: NamedPointcuts,
): Advisor {
  const where = `${kind}()`;
  checkOptions(where, options, optionRules(kind));
  // A circular import gives `undefined`. Taken as absent, it would run the advice for every error, or drop a guard.
  for (const name of ['errorType', 'handles'] as const) {
    if (name in options && options[name] === undefined) {
      throw new HeddleError('INVALID_OPTION', `${where}: "${name}" is ${describe(undefined)}.`);
    }
  }
  if (options.bind !== undefined && typeof pointcut !== 'string') {
    throw new HeddleError(
      'INVALID_OPTION',
      `${where}: "bind" goes with an expression string. Pass it to expression() instead.`,
    );
  }
  const selector = toSelector(pointcut, where, { bind: options.bind, pointcuts });
  if (typeof advice !== 'function' || isClassSyntax(advice)) {
    throw new HeddleError(
      'INVALID_ADVICE',
      `${where} needs a function as its advice, but got ${describe(advice)}.`,
    );
  }
  refuseGeneratorAdvice(kind, advice, where);
  const code = printAsCode(pointcut, selector);
  return Object.freeze({
    kind,
    pointcut: pointcutOf(selector, typeof pointcut === 'string' ? `expression(${code})` : code),
    advice: advice as Advisor['advice'],
    options: Object.freeze({ ...options }),
  });
}

/** A generator's body runs only when someone iterates it, and only the result of around advice reaches anyone. */
export function refuseGeneratorAdvice(kind: AdviceKind, advice: unknown, where: string): void {
  if (kind === 'around' || !kindOf(advice).endsWith('GeneratorFunction')) return;
  throw new HeddleError(
    'INVALID_ADVICE',
    `${where} got a generator as its advice, whose body would never run. Use an ordinary or async function.`,
  );
}

export function isAdvisor(value: unknown): value is Advisor {
  return (
    isRecord(value) &&
    adviceKinds.includes(value.kind as AdviceKind) &&
    typeof value.advice === 'function' &&
    isRecord(value.pointcut) &&
    isRecord(value.options)
  );
}

export function advisorName({ kind, advice, options }: Advisor): string {
  return options.name ?? (advice.name || `${kind} advice`);
}

/**
 * Runs before the method. If it throws, the method does not run.
 *
 * @example
 * before('execution(* save*(..))', (call) => console.log(call.signature, call.args));
 */
export function before<Shape extends CallShape = CallShape>(
  pointcut: PointcutLike<Shape>,
  advice: (call: JoinPoint<Shape>) => unknown,
  options?: AdviceOptions,
): Advisor {
  return createAdvisor('before', pointcut, advice, options);
}

/**
 * Runs when the method has returned, or its promise has resolved. It sees the result and cannot replace it.
 *
 * @example
 * afterReturning(methodsOf(Orders, 'place'), (call, order) => console.log('placed', order));
 */
export function afterReturning<Shape extends CallShape = CallShape>(
  pointcut: PointcutLike<Shape>,
  advice: (call: JoinPoint<Shape>, result: Awaited<Shape['result']>) => unknown,
  options?: AdviceOptions,
): Advisor {
  return createAdvisor('afterReturning', pointcut, advice, options);
}

/**
 * Runs when the method has thrown, or its promise has rejected. The error goes on, unless the advice throws.
 *
 * @example
 * afterThrowing('@target(Service)', (call, error) => console.error(error.message), { errorType: Error });
 */
export function afterThrowing<Shape extends CallShape = CallShape, Thrown = unknown>(
  pointcut: PointcutLike<Shape>,
  advice: (call: JoinPoint<Shape>, error: Thrown) => unknown,
  options?: ThrowingOptions<Thrown>,
): Advisor {
  return createAdvisor('afterThrowing', pointcut, advice, options);
}

/**
 * Runs when the call has finished, either way.
 *
 * @example
 * after('@target(Service)', (call) => console.log(call.signature, 'has finished'));
 */
export function after<Shape extends CallShape = CallShape>(
  pointcut: PointcutLike<Shape>,
  advice: (call: JoinPoint<Shape>) => unknown,
  options?: AdviceOptions,
): Advisor {
  return createAdvisor('after', pointcut, advice, options);
}

/**
 * Runs in place of the method, which it reaches with `call.proceed()`. What it returns is the call's result.
 *
 * @example
 * around('execution(async * find*(..))', async (call) => (await call.proceed()) ?? null);
 */
export function around<Shape extends CallShape = CallShape>(
  pointcut: PointcutLike<Shape>,
  advice: (call: ProceedingJoinPoint<Shape>) => Shape['result'],
  options?: AdviceOptions,
): Advisor {
  return createAdvisor('around', pointcut, advice, options);
}

// An object whose methods serve as advice must not be advised itself, or the advice could call itself without end.
// Such an object may be an ordinary bean of any container, and nothing on it shows its role. So whoever turns
// it into an aspect says so here, for every weaver.

const neverWoven = new WeakSet<object>();

export function excludeFromWeaving(object: object): void {
  neverWoven.add(object);
}

export function isExcludedFromWeaving(object: object): boolean {
  return neverWoven.has(object);
}
