import {
  hidePrototype,
  isMethod,
  ownKeys,
  ownValue,
  prototypeChain,
  prototypeOf,
  readSafely,
  type MemberKey,
  type Method,
} from '../../metadata/classes.js';
import { mimic } from '../../metadata/mimic.js';

const standIns = new WeakSet<object>();

export function isRefusedBean(value: object): boolean {
  return standIns.has(value);
}

/**
 * Stands in for an instance that the weaver has refused. Throwing would not do: Nest catches the error and uses the
 * bare instance, whose guarded methods would then run unguarded. Every method of the stand-in throws `error`. So
 * does `onModuleInit`, which Nest calls on each singleton, so that the application does not start.
 */
export function refusedBean(instance: object, error: unknown): object {
  // The target is a blank heir of the instance, since a Proxy could not replace the methods of a frozen one.
  const prototype = failingPrototype(prototypeOf(instance), error);
  const standIn = new Proxy(Object.create(instance) as object, {
    get(_, key) {
      if (key === 'onModuleInit') return throwing(error);
      const value: unknown = Reflect.get(instance, key);
      return failingForm(key, value, error) ?? value;
    },
    getPrototypeOf: () => prototype,
  });
  standIns.add(standIn);
  return standIn;
}

/** An heir of `prototype` whose methods throw `error`, for the handlers that Nest takes from a prototype. */
export function failingPrototype(prototype: object | null, error: unknown): object {
  const heir = Object.create(prototype) as object;
  disableMethods(heir, error);
  hidePrototype(heir);
  return heir;
}

/** Makes the methods of the instance itself throw `error`, for those who hold it already and get no stand-in. */
export function disableMethods(instance: object, error: unknown): void {
  for (const level of prototypeChain(instance)) {
    for (const key of ownKeys(level)) {
      const value = failingForm(key, readSafely(instance, key), error);
      if (value !== undefined) Reflect.defineProperty(instance, key, { value, configurable: true });
    }
  }
}

/** What takes the place of a method. `undefined` for any other value, and for what every object has. */
function failingForm(key: MemberKey, value: unknown, error: unknown): Method | undefined {
  if (!isMethod(value) || key === 'constructor' || value === ownValue(Object.prototype, key))
    return undefined;
  // Nest finds routes and guards in the metadata of methods, so that is kept.
  return mimic(throwing(error), value);
}

function throwing(error: unknown): Method {
  return function () {
    throw error;
  };
}
