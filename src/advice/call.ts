import { describe } from '../errors/bad-input.js';
import { HeddleError } from '../errors/heddle-error.js';
import type { AnnotationType } from '../metadata/annotation.js';
import type { ClassInfo } from '../metadata/class-info.js';
import type { Method } from '../metadata/classes.js';
import { nearestAnnotations } from '../metadata/declarations.js';
import type { MethodInfo } from '../metadata/method-info.js';
import { customInspect, isAsyncFunction } from '../platform/index.js';
import type { Binder } from '../pointcut/selector.js';
import type { CallObserver, ProceedingJoinPoint } from './join-point.js';
import { observe } from './outcome.js';
import type { OwnCalls } from './own-calls.js';

/** Runs a chain of advice from some point on. All of a call's state is in the parameters, so calls share none. */
export type Link = (
  target: object,
  proxy: object,
  implementation: Method,
  args: readonly unknown[],
) => unknown;

/** What all calls to one method of one kind of bean have in common. */
export class CallSite {
  #signature: string | undefined;
  #annotations: Map<AnnotationType, readonly unknown[]> | undefined;

  constructor(
    readonly type: ClassInfo,
    readonly method: MethodInfo,
  ) {}

  get signature(): string {
    const { type, method } = this;
    return (this.#signature ??= `${type.name}${typeof method.key === 'string' ? '.' : ''}${method.name}`);
  }

  annotations<Value>(annotation: AnnotationType<Value>): readonly Value[] {
    let values = this.#annotations?.get(annotation);
    if (values === undefined) {
      values = Object.freeze(nearestAnnotations(annotation, this.method, this.type));
      (this.#annotations ??= new Map()).set(annotation, values);
    }
    return values as readonly Value[];
  }
}

/** One place in one method's chain. */
export interface ChainPosition {
  readonly site: CallSite;
  readonly binder: Binder | undefined;
  /** What `proceed` calls. */
  readonly next: Link;
  /** Whether `next` is the method itself, with nothing in between. */
  readonly proceedsToMethod: boolean;
  readonly ownCalls: OwnCalls;
  readonly skipsOwnCalls: boolean;
}

const nothingBound = Object.freeze({});

/** The join point. One is made for every advised call, so it has no base class and no #private field, which are slower. */
export class Call implements ProceedingJoinPoint {
  readonly target: object;
  readonly proxy: object;
  readonly args: readonly unknown[];
  protected readonly position: ChainPosition;
  protected readonly implementation: Method;

  constructor(
    position: ChainPosition,
    target: object,
    proxy: object,
    implementation: Method,
    args: readonly unknown[],
  ) {
    this.target = target;
    this.proxy = proxy;
    this.args = args;
    this.position = position;
    this.implementation = implementation;
  }

  get method(): MethodInfo {
    return this.position.site.method;
  }

  get type(): ClassInfo {
    return this.position.site.type;
  }

  get signature(): string {
    return this.position.site.signature;
  }

  get bound(): Readonly<Record<string, unknown>> {
    const { binder } = this.position;
    if (binder === undefined) return nothingBound;
    const bound = {};
    binder(this, bound);
    return bound;
  }

  annotation<Value>(annotation: AnnotationType<Value>): Value | undefined {
    return this.annotations(annotation)[0];
  }

  annotations<Value>(annotation: AnnotationType<Value>): readonly Value[] {
    return this.position.site.annotations(annotation);
  }

  proceed(args?: readonly unknown[]): unknown {
    if (this === undefined || (args !== undefined && !Array.isArray(args)))
      throw misuse(this, `proceed takes the arguments as one array, but got ${describe(args)}`);
    const { next, ownCalls } = this.position;
    ownCalls.depth--;
    try {
      return next(this.target, this.proxy, this.implementation, args ?? this.args);
    } finally {
      ownCalls.depth++;
    }
  }

  proceedAndObserve(observer: CallObserver): unknown {
    if (this === undefined || typeof observer !== 'object' || observer === null) {
      throw misuse(this, `proceedAndObserve takes { returned, threw }, but got ${describe(observer)}`);
    }
    const { ownCalls, skipsOwnCalls, proceedsToMethod } = this.position;
    const callsAsyncFunction = proceedsToMethod && isAsyncFunction(this.implementation);
    const guarded = skipsOwnCalls ? insideAdvice(observer, ownCalls) : observer;
    return observe(() => this.proceed(), guarded, callsAsyncFunction);
  }

  toString(): string {
    const { type, method } = this;
    const parameters =
      method.parameterTypes?.map((parameter) => parameter?.name ?? 'Object').join(', ') ?? '..';
    return `execution(${method.isAsync ? 'async ' : ''}${type.qualifiedName}.${method.name}(${parameters}))`;
  }

  [customInspect](): string {
    return this.toString();
  }
}

/** An observer is code of the advice, so `skipOwnCalls` covers the calls that it makes. */
function insideAdvice(observer: CallObserver, ownCalls: OwnCalls): CallObserver {
  return {
    followGenerators: observer.followGenerators,
    resume: observer.resume?.bind(observer),
    returned: (result) => ownCalls.inside(() => observer.returned?.(result)),
    threw: (error) => ownCalls.inside(() => observer.threw?.(error)),
  };
}

/** `call` is `undefined` if the method was taken off the join point, as in `const { proceed } = call`. */
function misuse(call: Call | undefined, problem: string): HeddleError {
  return call
    ? badCall(call, problem)
    : new HeddleError('INVALID_ADVICE', 'proceed was taken off its join point. Write call.proceed().');
}

export function badCall({ signature }: { signature: string }, problem: string): HeddleError {
  return new HeddleError('INVALID_ADVICE', `In advice on ${signature}: ${problem}.`);
}
