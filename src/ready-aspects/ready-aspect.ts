import { aNumber, anything, checkOptions, describe, type Rule } from '../errors/bad-input.js';
import type { Problem } from '../errors/finding.js';
import {
  AnnotationClassFilter,
  AnnotationMethodMatcher,
  ComposablePointcut,
  createAnnotation,
  HeddleError,
  type AdviceOptions,
  type Annotation,
  type AnnotationType,
  type ClassInfo,
  type MethodInfo,
  type PointcutLike,
  type ProceedingJoinPoint,
} from '../index.js';
import { isThenable } from '../platform/promises.js';
import { named } from '../pointcut/composable.js';

/** What every ready aspect takes. */
export interface ReadyAspectOptions {
  /** Replaces the default pointcut. */
  pointcut?: PointcutLike;
  /** Replaces the default order. */
  order?: number;
}

/** Checks a factory's options: `pointcut`, `order`, and those in `rules`, of which the `required` ones must be given. */
export function checkAspectOptions(
  name: string,
  options: unknown,
  rules: Record<string, Rule>,
  ...required: string[]
): void {
  checkOptions(`${name}()`, options, { pointcut: anything, order: aNumber, ...rules });
  const given = options as Record<string, unknown>;
  // A circular import is the usual cause, and falling back to the default pointcut would hide it.
  if ('pointcut' in given && given.pointcut === undefined) {
    throw new HeddleError('INVALID_POINTCUT', `${name}(): "pointcut" is ${describe(undefined)}.`);
  }
  const missing = required.find((option) => given[option] === undefined);
  if (missing !== undefined) {
    throw new HeddleError(
      'INVALID_OPTION',
      `${name}() needs the option "${missing}": ${rules[missing]?.[0]}.`,
    );
  }
}

/** A ready aspect's annotation, whose value is an object of options. `check` can refuse what the `rules` cannot. */
export function optionsAnnotation<Options extends object>(
  name: string,
  rules: Record<string, Rule>,
  { required, check }: { required?: boolean; check?: (where: string, options: Options) => void } = {},
): Annotation<Options | undefined> {
  const validate = (options = {} as Options): void => {
    checkOptions(`@${name}`, options, rules);
    check?.(`@${name}`, options);
  };
  return createAnnotation<Options | undefined>(name, { package: 'heddle', required, validate });
}

/** A warning for each of the `idle` options that is given. `reason` says why it can have no effect, and what to do. */
export function idleOptions(
  name: string,
  options: object,
  idle: readonly string[],
  reason: string,
): Problem[] {
  return idle
    .filter((option) => Reflect.get(options, option) !== undefined)
    .map((option) => ({
      code: 'UNUSED_OPTION',
      message: `The option "${option}" of ${name}() has no effect: ${reason}.`,
    }));
}

/** The rule for another library's object. It is known by its methods, so that Heddle need not import the library. */
export function anObjectWith(...methods: string[]): Rule {
  const test = (value: unknown): boolean =>
    methods.every((name) => typeof (value as Record<string, unknown> | null)?.[name] === 'function');
  return [`an object with ${methods.join(', ')}`, test];
}

export const aDuration: Rule = [
  'a number of milliseconds above 0',
  (value) => typeof value === 'number' && value > 0 && value < Infinity,
];
export const aSwitch: Rule = [
  'true, false or a function',
  (value) => typeof value === 'boolean' || typeof value === 'function',
];
export const aCount: Rule = [
  'a number that is 0 or more',
  (value) => typeof value === 'number' && value >= 0,
];

/** Methods that carry the annotation, override one that does, or belong to a class that does. */
export function marked(annotation: AnnotationType): ComposablePointcut {
  const onMethod = new ComposablePointcut(new AnnotationMethodMatcher(annotation, true));
  return named(`@${annotation.annotationName}`, onMethod.union(new AnnotationClassFilter(annotation, true)));
}

/**
 * The options of a ready aspect's advisor. Its default pointcut may well select nothing, so it is reported as unused
 * only if the user gave the pointcut.
 */
export function adviceOptions(
  name: keyof typeof defaultOrders,
  options: ReadyAspectOptions,
  ...handles: AnnotationType[]
): AdviceOptions {
  return {
    name,
    order: options.order ?? defaultOrders[name],
    optional: options.pointcut === undefined,
    handles,
  };
}

/** For aspects that must see a call through to its end. A generator's body runs after the call has returned. */
export function refuseGenerators(aspect: string): NonNullable<AdviceOptions['validate']> {
  return (method, type) => {
    if (!method.isGenerator) return;
    throw new HeddleError(
      'UNSUPPORTED_METHOD',
      `${aspect}() cannot serve ${type.name}.${method.name}: it is a generator, whose body runs after the call has returned. Return an array, or mark only the other methods.`,
    );
  };
}

const syncTypes: readonly unknown[] = [String, Number, Boolean, Array];

/**
 * Proceeds for an aspect whose own work is async, and so would turn a sync method into an async one. A method
 * that is not known to be async may still return a promise or a query builder, which only running it shows.
 */
export function asyncOnly(aspect: string, call: ProceedingJoinPoint): () => Promise<unknown> {
  const refusal = (): HeddleError =>
    new HeddleError(
      'UNSUPPORTED_METHOD',
      `${aspect} needs a method that returns a promise, and ${call.signature} is sync. Declare it async.`,
    );
  if (!call.method.isAsync && syncTypes.includes(call.method.returnType)) throw refusal();
  return async () => {
    const result = call.proceed();
    if (!call.method.isAsync && !isThenable(result)) throw refusal();
    return await result;
  };
}

/**
 * The ready aspects' default orders, from the outside in. Your own advice, at 0 by default, runs inside
 * authorization and outside retries, the cache and the transaction: once for each permitted call.
 *
 * @example
 * before('@target(Service)', log, { order: defaultOrders.authorization - 1 }); // sees denied calls too
 */
export const defaultOrders = Object.freeze({
  tracing: -500,
  logging: -400,
  timing: -300,
  errorTranslation: -200,
  authorization: -100,
  resilience: 100,
  caching: 200,
  transactions: 300,
});

/**
 * The start-up check of an aspect that serves only methods which return a promise. An annotation on a class, or a
 * pointcut, also selects sync helpers and inherited methods such as `EventEmitter.on`, whose calls would then fail.
 *
 * It is a warning and not a finding: a method that is not declared async may still return a promise.
 */
export function syncMethodProblem(
  aspect: string,
  annotation: AnnotationType,
  method: MethodInfo,
  type: ClassInfo,
): Problem | undefined {
  if (method.isAsync) return undefined;
  // Whoever annotated the method itself knows that it returns a promise or a query builder.
  const isAnnotated = method.hasAnnotation(annotation, { inherited: true });
  if (isAnnotated && !syncTypes.includes(method.returnType)) return undefined;
  const { declaringClass } = method;
  const origin = declaringClass.name === type.name ? '' : `, inherited from ${declaringClass.name},`;
  return {
    code: 'SYNC_METHOD',
    message: `${type.name}.${method.name}${origin} is not declared async, and ${aspect} fails a call that returns no promise. Put @${annotation.annotationName} on the async methods only, or narrow the pointcut. If the method does return a promise, mark it @ReturnsPromise().`,
  };
}
