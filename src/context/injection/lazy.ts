import { prototypeOf, type Method } from '../../metadata/classes.js';

/** Stands in for a dependency that a constructor or setter is given before it can exist. */
export function lazyReference(resolve: () => object, isList: boolean): object {
  const bound = new WeakMap<object, unknown>();
  return new Proxy(isList ? [] : {}, {
    ...forwardingHandler(resolve),
    get(_, key) {
      const bean = resolve();
      const value: unknown = Reflect.get(bean, key);
      if (typeof value !== 'function' || key === 'constructor') return value;
      // The method runs on the bean, whose #private members this object does not have.
      if (!bound.has(value)) {
        bound.set(
          value,
          new Proxy(value as Method, { apply: (method, _this, args) => Reflect.apply(method, bean, args) }),
        );
      }
      return bound.get(value);
    },
  });
}

/** All the traps but `get` of a Proxy that passes everything on to what `resolve` gives. */
export function forwardingHandler(resolve: () => object): ProxyHandler<object> {
  return {
    set: (_, key, value) => Reflect.set(resolve(), key, value),
    has: (_, key) => key in resolve(),
    deleteProperty: (_, key) => Reflect.deleteProperty(resolve(), key),
    defineProperty: (_, key, descriptor) => Reflect.defineProperty(resolve(), key, descriptor),
    ownKeys: () => Reflect.ownKeys(resolve()),
    getPrototypeOf: () => prototypeOf(resolve()),
    getOwnPropertyDescriptor(standIn, key) {
      const descriptor = Reflect.getOwnPropertyDescriptor(resolve(), key);
      return descriptor && { ...descriptor, configurable: !Object.hasOwn(standIn, key) };
    },
  };
}

/** A lazy field gives the very bean. It is not enumerable, so that printing its owner creates nothing. */
export function defineLazyField(instance: object, key: string | symbol, resolve: () => unknown): void {
  const set = (value: unknown): unknown =>
    Object.defineProperty(instance, key, { value, writable: true, enumerable: true, configurable: true });
  Object.defineProperty(instance, key, { get: resolve, set, enumerable: false, configurable: true });
}
