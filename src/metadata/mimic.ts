import { prototypeOf, type Method } from './classes.js';

/**
 * Gives a wrapper the name, length, properties and metadata of the function that it wraps. Frameworks act on
 * these: Express counts parameters to find error handlers, and NestJS looks up guards in `Reflect` metadata.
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
