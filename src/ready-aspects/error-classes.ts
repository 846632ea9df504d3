import { isNativeError } from 'node:util/types';
import type { Class } from '../index.js';

/** How many steps up `error`'s prototype chain the nearest of `types` is: 0 for its own class, `Infinity` for none. */
export function classDistance(error: unknown, types: readonly Class[]): number {
  let prototype: unknown = typeof error === 'object' && error !== null ? Object.getPrototypeOf(error) : null;
  for (let distance = 0; prototype !== null; distance++) {
    if (types.some((type) => type.prototype === prototype)) return distance;
    prototype = Object.getPrototypeOf(prototype);
  }
  // An error from another realm is an Error too, and a class may define `instanceof` for itself.
  const isInstance = types.some((type) => error instanceof type || (type === Error && isNativeError(error)));
  return isInstance ? Number.MAX_SAFE_INTEGER : Infinity;
}
