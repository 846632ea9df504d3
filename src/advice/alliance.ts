import { describe, isRecord } from '../errors/bad-input.js';
import { HeddleError } from '../errors/heddle-error.js';
import type { Method } from '../metadata/classes.js';
import type { CallShape, PointcutLike } from '../pointcut/contracts.js';
import { createAdvisor, excludeFromWeaving, type Advisor, type ThrowingOptions } from './advisor.js';
import type { JoinPoint, ProceedingJoinPoint } from './join-point.js';

/** Around advice as an object. */
export interface MethodInterceptor<Shape extends CallShape = CallShape> {
  /** Runs in place of the method. */
  invoke(call: ProceedingJoinPoint<Shape>): Shape['result'];
}

/** Before advice as an object. */
export interface MethodBeforeAdvice<Shape extends CallShape = CallShape> {
  /** Runs before the method. */
  before(call: JoinPoint<Shape>): unknown;
}

/** After-returning advice as an object. */
export interface AfterReturningAdvice<Shape extends CallShape = CallShape> {
  /** Runs when the method has returned. */
  afterReturning(call: JoinPoint<Shape>, result: Awaited<Shape['result']>): unknown;
}

/** After-throwing advice as an object. */
export interface ThrowsAdvice<Shape extends CallShape = CallShape> {
  /** Runs when the method has thrown. */
  afterThrowing(call: JoinPoint<Shape>, error: unknown): unknown;
}

/** Each method that such an object may have, and the kind of advice that it is. */
const forms = [
  ['invoke', 'around'],
  ['before', 'before'],
  ['afterReturning', 'afterReturning'],
  ['afterThrowing', 'afterThrowing'],
] as const;

/**
 * Applies an object in the AOP Alliance's shapes. One that has several of them gives a list of advisors.
 *
 * @example
 * advisor('@target(Service)', { invoke: (call) => call.proceed() });
 */
export function advisor<Shape extends CallShape = CallShape>(
  pointcut: PointcutLike<Shape>,
  advice:
    MethodInterceptor<Shape> | MethodBeforeAdvice<Shape> | AfterReturningAdvice<Shape> | ThrowsAdvice<Shape>,
  options: ThrowingOptions = {},
): Advisor | Advisor[] {
  const holder: unknown = advice;
  const found = isRecord(holder) ? forms.filter(([method]) => typeof holder[method] === 'function') : [];
  if (!isRecord(holder) || found.length === 0) {
    throw new HeddleError(
      'INVALID_ADVICE',
      `advisor() needs an object with invoke, before, afterReturning or afterThrowing, but got ${describe(advice)}.`,
    );
  }
  excludeFromWeaving(holder);
  const className = typeof holder.constructor === 'function' ? holder.constructor.name : 'Object';
  const hasThrowsAdvice = found.some(([, kind]) => kind === 'afterThrowing');
  const advisors = found.map(([method, kind]) => {
    const own = { name: className === 'Object' ? method : `${className}.${method}`, ...options };
    // `errorType` is meant for afterThrowing, and the other kinds would refuse it.
    if (hasThrowsAdvice && kind !== 'afterThrowing') delete own.errorType;
    return createAdvisor(kind, pointcut, (holder[method] as Method).bind(holder), own);
  });
  return advisors.length > 1 ? advisors : (advisors[0] as Advisor);
}
