// For browsers, and any other runtime without Node's built-in modules.

/**
 * A member that no real object has. Standard JavaScript cannot tell a Proxy from its target, so `isProxy` reads
 * this one: an object that gives a value for it, or throws, makes its members up. Heddle's own proxies answer too.
 */
export const proxyProbe = 'heddle:isProxy';

export function answersProbe(value: object): boolean {
  try {
    return Reflect.get(value, proxyProbe) !== undefined;
  } catch {
    return true;
  }
}

/**
 * The `Symbol.toStringTag` that a built-in prototype gives the value, in any realm. A query builder that only
 * poses as a promise has a tag of its own, a writable one or a getter, and so gives `''`.
 */
export function inheritedTag(value: unknown): string {
  if (typeof value !== 'object' || value === null) return '';
  try {
    for (let level = Reflect.getPrototypeOf(value); level !== null; level = Reflect.getPrototypeOf(level)) {
      const tag = Reflect.getOwnPropertyDescriptor(level, Symbol.toStringTag);
      if (tag !== undefined) return tag.writable === false ? String(tag.value) : '';
    }
  } catch {
    // A Proxy whose trap throws is no built-in object.
  }
  return '';
}
