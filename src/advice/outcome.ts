import { isObjectPrototype, prototypeOf } from '../metadata/classes.js';
import { isGeneratorObject, isPromise } from '../platform/index.js';
import { isThenable } from '../platform/promises.js';
import type { CallObserver } from './join-point.js';

/**
 * A native promise of any realm, and not an instance of a subclass. Advice waits only for these, because a query
 * builder runs its query when `then` is called, and a subclass of Promise may do the same.
 */
export function isPlainPromise(value: unknown): value is Promise<unknown> {
  if (typeof value !== 'object' || value === null || !isPromise(value)) return false;
  const prototype = prototypeOf(value);
  if (prototype === Promise.prototype) return true;
  // Another realm's Promise.prototype inherits straight from that realm's Object.prototype.
  const above = prototype && prototypeOf(prototype);
  return above !== null && isObjectPrototype(above);
}

/** Starts a lazy thenable at once, so that it runs in the caller's async context. */
export function followThenable(value: unknown): unknown {
  if (!isThenable(value) || isPlainPromise(value)) return value;
  return new Promise((resolve, reject) => void value.then(resolve, reject));
}

/**
 * `promise.then(…)`, keeping the members that someone added to the promise, such as `cancel`. Hand the result to
 * the caller: the original now has a handler, so its rejection would never reach `unhandledRejection`.
 */
export function thenKeepingMembers(
  promise: Promise<unknown>,
  onValue: (value: unknown) => unknown,
  onError?: (error: unknown) => unknown,
): Promise<unknown> {
  return withMembersOf(promise, promise.then(onValue, onError));
}

/**
 * The same, for a promise that its method may have kept and handled. The result follows the original only once
 * someone waits for it, so a caller who ignores it causes no unhandled rejection that there would not have been.
 */
export function thenOnDemand(
  promise: Promise<unknown>,
  onValue: (value: unknown) => unknown,
): Promise<unknown> {
  let follow: (value: unknown) => void;
  const derived = new Promise((resolve) => (follow = resolve));
  const then = (...handlers: Parameters<Promise<unknown>['then']>): Promise<unknown> => {
    for (const key of ['then', 'constructor']) Reflect.deleteProperty(derived, key);
    follow(promise.then(onValue));
    return Promise.prototype.then.apply(derived, handlers);
  };
  // `await` calls `then` only on a promise whose `constructor` is not Promise.
  void Object.defineProperties(derived, {
    then: { value: then, configurable: true },
    constructor: { value: Object, configurable: true },
  });
  return withMembersOf(promise, derived);
}

function withMembersOf(promise: Promise<unknown>, derived: Promise<unknown>): Promise<unknown> {
  for (const key of Reflect.ownKeys(promise)) {
    if (key in derived) continue;
    Reflect.defineProperty(derived, key, {
      get: () => Reflect.get(promise, key) as unknown,
      set: (value: unknown) => Reflect.set(promise, key, value),
      enumerable: Object.prototype.propertyIsEnumerable.call(promise, key),
      configurable: true,
    });
  }
  return derived;
}

/**
 * Calls `run`, and tells the observer how it ended: at once, or when the promise that it returned settles.
 * `givesNewPromise` says that nobody can have added members to that promise, which saves the slow search for them.
 */
export function observe(run: () => unknown, observer: CallObserver, givesNewPromise = false): unknown {
  let result: unknown;
  try {
    result = run();
  } catch (error) {
    return observeError(error, observer);
  }
  return observeResult(result, observer, givesNewPromise);
}

/** The part of `observe` for a call that threw. */
export function observeError(error: unknown, observer: CallObserver): never {
  detach(observer.threw?.(error));
  throw error;
}

/** The part of `observe` for a call that returned. */
export function observeResult(result: unknown, observer: CallObserver, givesNewPromise: boolean): unknown {
  if (isPlainPromise(result)) return observePromise(result, observer, givesNewPromise);
  if (observer.followGenerators && isGeneratorObject(result) && Object.isExtensible(result)) {
    followGenerator(result, observer);
  } else {
    detach(observer.returned?.(result));
  }
  return result;
}

function observePromise(promise: Promise<unknown>, observer: CallObserver, isNew: boolean): Promise<unknown> {
  const onValue = (value: unknown): unknown => {
    const pending = observer.returned?.(value);
    return isThenable(pending) ? Promise.resolve(pending).then(() => value) : value;
  };
  const onError = (error: unknown): unknown => {
    const rethrow = (): never => {
      throw error;
    };
    const pending = observer.threw?.(error);
    return isThenable(pending) ? Promise.resolve(pending).then(rethrow) : rethrow();
  };
  return isNew ? promise.then(onValue, onError) : thenKeepingMembers(promise, onValue, onError);
}

// Nobody can wait for advice on a sync method, so its rejection is left to reach `unhandledRejection`.
function detach(pending: unknown): void {
  if (pending !== undefined) followThenable(pending);
}

// `next`, `return` and `throw` are replaced on the generator itself, so it stays the same object and stays lazy.
function followGenerator(generator: Generator, observer: CallObserver): void {
  let finished = false;
  const finish = (report: () => unknown): unknown => {
    if (finished) return undefined;
    finished = true;
    return report();
  };
  const stepObserver: CallObserver = {
    returned(step) {
      const { done, value } = step as IteratorResult<unknown, unknown>;
      return done ? finish(() => observer.returned?.(value)) : undefined;
    },
    threw: (error) => finish(() => observer.threw?.(error)),
  };
  for (const name of ['next', 'return', 'throw'] as const) {
    const advance = generator[name].bind(generator) as (value: unknown) => unknown;
    const value = (input: unknown): unknown => {
      const step = (): unknown => observe(() => advance(input), stepObserver);
      return observer.resume && !finished ? observer.resume(step) : step();
    };
    Object.defineProperty(generator, name, { value, configurable: true, writable: true });
  }
}
