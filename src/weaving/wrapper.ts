import { prototypeOf, type Method } from '../metadata/classes.js';
import type { MethodPlan } from '../plan/method-plan.js';

/**
 * Makes a wrapper pass for the function that it wraps. Frameworks act on these details: Express counts
 * parameters to find error handlers, and guards are looked up in `Reflect` metadata.
 */
export function mimic(wrapper: Method, original: Method): Method {
  for (const key of Reflect.ownKeys(original)) {
    // Sloppy-mode functions own these two, and reading them can throw.
    if (key === 'caller' || key === 'arguments') continue;
    Reflect.defineProperty(
      wrapper,
      key,
      Object.getOwnPropertyDescriptor(original, key) as PropertyDescriptor,
    );
  }
  const prototype = prototypeOf(original);
  if (prototype !== Function.prototype) Object.setPrototypeOf(wrapper, prototype);
  for (const key of Reflect.getOwnMetadataKeys(original) as unknown[]) {
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, original), wrapper);
  }
  return wrapper;
}

/** A wrapper that is tied to one bean, so that it still works when it is taken off it. */
export function boundWrapper(
  member: MethodPlan,
  target: object,
  woven: object,
  source: { readonly original: Method },
): Method {
  const { original } = source;
  const wrapper: Method = (...args) => member.current().run(target, woven, source.original, args);
  if (!Object.hasOwn(original, 'prototype')) return mimic(wrapper, original);
  // A plain `function` may be a constructor that is kept on an object, and `new` is no call to advise.
  return mimic(function (...args) {
    return new.target === undefined
      ? wrapper(...args)
      : (Reflect.construct(original, args, new.target) as unknown);
  }, original);
}

/** A mock of Jest, Vitest, Node's test runner or Sinon. */
export function isSpy(value: unknown): boolean {
  return typeof value === 'function' && (Boolean(Reflect.get(value, 'mock')) || 'isSinonProxy' in value);
}
