import { isNativeError } from 'node:util/types';
import type { Class } from '../index.js';

/** How far up `error`'s classes the nearest of `types` stands; `Infinity` if it is none of them. */
export function classDistance(error: unknown, types: readonly Class[]): number {
  let level: unknown = error;
  for (let distance = 0; typeof level === 'object' && level !== null; distance++) {
    const prototype: unknown = (level = Object.getPrototypeOf(level));
    if (types.some((type) => type.prototype === prototype)) return distance;
  }
  // An error from another realm is an Error too, and a class may define `instanceof` for itself.
  return types.some((type) => error instanceof type || (type === Error && isNativeError(error)))
    ? Number.MAX_SAFE_INTEGER
    : Infinity;
}
