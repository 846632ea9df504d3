import type { AnnotationType } from '../metadata/annotation.js';
import type { ClassInfo } from '../metadata/class-info.js';
import type { MethodInfo } from '../metadata/method-info.js';
import type { CallShape } from '../pointcut/contracts.js';

/** One call, as advice sees it. */
export interface JoinPoint<Shape extends CallShape = CallShape> {
  /** The real instance. Under the Proxy strategy, calls on it are not advised. */
  readonly target: Shape['target'];
  /** The woven object. */
  readonly proxy: Shape['target'];
  /** The arguments, as outer advice passed them on. */
  readonly args: Readonly<Shape['args']>;
  /** The method. */
  readonly method: MethodInfo;
  /** The bean's class. */
  readonly type: ClassInfo;
  /** `Class.method`. */
  readonly signature: string;
  /** The values that the expression named. */
  readonly bound: Readonly<Record<string, unknown>>;
  /** The first of `annotations`. */
  annotation<Value>(annotation: AnnotationType<Value>): Value | undefined;
  /** The values from the nearest of: the method, the methods that it overrides, the class, its supertypes. */
  annotations<Value>(annotation: AnnotationType<Value>): readonly Value[];
  /** The long form, such as `execution(async shop.orders.Orders.place(Cart))`. It shows no argument values. */
  toString(): string;
}

/** One call, as around advice sees it. */
export interface ProceedingJoinPoint<Shape extends CallShape = CallShape> extends JoinPoint<Shape> {
  /** Runs the inner advice and the method. It may be called never, or more than once, and at any time. */
  proceed(args?: Readonly<Shape['args']>): Shape['result'];
  /** Proceeds, and tells the observer when the call has finished. A sync method stays sync. */
  proceedAndObserve(observer: CallObserver<Shape['result']>): Shape['result'];
}

/** Exactly one of `returned` and `threw` is called. If it throws, its error replaces the outcome. */
export interface CallObserver<Result = unknown> {
  /** Gets the result, or what its promise resolved to. */
  returned?(result: Awaited<Result>): unknown;
  /** Gets the error, which then goes on to the caller. */
  threw?(error: unknown): unknown;
  /** A call that returns a generator finishes when the generator does: at its end, its error or a `return`. */
  followGenerators?: boolean;
  /** Wraps each step of a followed generator, to restore a context that its body should run in. */
  resume?<Step>(step: () => Step): Step;
}
