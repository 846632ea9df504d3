import { aNumber, anything, checkOptions, describe, type Rule } from '../errors/bad-input.js';
import {
  AnnotationClassFilter,
  AnnotationMethodMatcher,
  ComposablePointcut,
  HeddleError,
  type AnnotationType,
  type PointcutLike,
} from '../index.js';

/** What every ready aspect takes. */
export interface ReadyAspectOptions {
  /** Replaces the default pointcut. */
  pointcut?: PointcutLike;
  /** Replaces the default order. */
  order?: number;
}

export function checkAspectOptions(
  name: string,
  options: unknown,
  rules: Record<string, Rule>,
  ...required: string[]
): void {
  checkOptions(`${name}()`, options, { pointcut: anything, order: aNumber, ...rules });
  const given = options as Record<string, unknown>;
  // Falling back to the default pointcut would hide the mistake.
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

/** An object with these methods: how the ready aspects take other libraries without depending on them. */
export function anObjectWith(...methods: string[]): Rule {
  const test = (value: unknown): boolean =>
    methods.every((name) => typeof (value as Record<string, unknown> | null)?.[name] === 'function');
  return [`an object with ${methods.join(', ')}`, test];
}

export const aCount: Rule = [
  'a number that is 0 or more',
  (value) => typeof value === 'number' && value >= 0,
];

/** Methods that carry the annotation, override one that does, or belong to a class that does. */
export function marked(annotation: AnnotationType): ComposablePointcut {
  return new ComposablePointcut(new AnnotationMethodMatcher(annotation, true)).union(
    new AnnotationClassFilter(annotation, true),
  );
}

/** Tells of a fault that must not change a call's outcome. Each aspect warns once, so that a hot path cannot flood. */
export function faultReporter(
  code: string,
  what: string,
  onError?: (error: unknown) => unknown,
): (error: unknown) => void {
  let warned = false;
  const warn = (error: unknown): void => {
    if (warned) return;
    warned = true;
    const reason = (error as Partial<Error> | null | undefined)?.message;
    const message = `${what} failed${typeof reason === 'string' ? `: ${reason}` : ''}. Calls go on without it; this is reported once.`;
    process.emitWarning(message, { type: 'HeddleWarning', code });
  };
  return onError === undefined ? warn : (error) => safely(() => onError(error), warn);
}

/** Runs an observer's code, sync or async, so that it can neither fail the call nor delay it. */
export function safely(run: () => unknown, report: (error: unknown) => void): void {
  try {
    const result = run() as Partial<PromiseLike<unknown>> | null | undefined;
    if (typeof result?.then === 'function') result.then(undefined, report);
  } catch (error) {
    report(error);
  }
}
