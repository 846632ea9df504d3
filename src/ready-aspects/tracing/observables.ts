import type { CallObserver } from '../../index.js';
import type { Failure } from './deferred-span.js';
import type { Traceable } from './tracer.js';

// RxJS is known by its shape, and reached through the user's own observables.

interface Subscriber {
  error: (error: unknown) => void;
  complete: () => void;
  add(teardown: () => void): void;
}

interface Observable {
  subscribe(...args: unknown[]): unknown;
}

type ObservableClass = new (subscribe: (subscriber: Subscriber) => void) => Observable;

export function isObservable(value: unknown): value is Observable {
  if (typeof value !== 'object' || value === null) return false;
  const mark = (Symbol as { observable?: symbol }).observable;
  const isMarked = '@@observable' in value || (mark !== undefined && mark in value);
  return isMarked && 'pipe' in value && observableClassOf(value) !== undefined;
}

/** `Observable` itself. A subclass, such as `Subject`, has another constructor. */
function observableClassOf(value: object): ObservableClass | undefined {
  for (let level = Reflect.getPrototypeOf(value); level !== null; level = Reflect.getPrototypeOf(level)) {
    if (Object.hasOwn(level, 'pipe') && Object.hasOwn(level, 'subscribe'))
      return level.constructor as ObservableClass;
  }
  return undefined;
}

/** A view of `source` that hands each subscription to `trace`. A subject stays a subject. */
export function tracingSubscriptions(
  source: Observable,
  trace: (subscription: Traceable) => unknown,
): Observable {
  const Observable = observableClassOf(source) as ObservableClass;
  const traced = new Observable((subscriber) => {
    const proceed = (): unknown => source.subscribe(subscriber);
    trace({ proceed, proceedAndObserve: (observer) => (watch(subscriber, observer), proceed()) });
  });
  const subscribe = traced.subscribe.bind(traced);
  return new Proxy(source, {
    get(_, key): unknown {
      if (key === 'subscribe') return subscribe;
      const value: unknown = Reflect.get(source, key);
      // `pipe` and its like must subscribe through the view. A subclass's own methods may use #private members.
      const subscribes = key in (Observable.prototype as object) || key === 'asObservable';
      return typeof value === 'function' && !subscribes ? value.bind(source) : value;
    },
  });
}

/** The subscriber itself is passed on, since a synchronous source stops only when it sees that very object closed. */
function watch(subscriber: Subscriber, observer: CallObserver): void {
  let hasEnded = false;
  const end = (failure?: Failure): void => {
    if (hasEnded) return;
    hasEnded = true;
    if (failure) observer.threw?.(failure.error);
    else observer.returned?.(undefined);
  };
  const [error, complete] = [subscriber.error.bind(subscriber), subscriber.complete.bind(subscriber)];
  subscriber.error = (cause) => (end({ error: cause }), error(cause));
  subscriber.complete = () => (end(), complete());
  subscriber.add(() => end());
}
