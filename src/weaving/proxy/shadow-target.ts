import { customInspect } from '../../platform/index.js';
import { prototypeOf, type MemberKey } from '../../metadata/classes.js';
import { proxyWeavingOf } from '../woven.js';

// The language forbids a proxy to report anything but the truth about a frozen property of its target, and
// `util.inspect` reads a proxy's target directly. So a bean with functions of its own, or with its own way
// of being inspected, gets an empty object as the Proxy's target, and the traps go to the bean.

const standInPrototype = {
  [customInspect](this: object): unknown {
    return proxyWeavingOf(this)?.target;
  },
};

export function createStandIn(target: object): object {
  return Array.isArray(target)
    ? (Object.setPrototypeOf([], standInPrototype) as object)
    : (Object.create(standInPrototype) as object);
}

/** The engine checks what a trap says against the stand-in, so what can never change again is copied there. */
export function mirror(standIn: object, key: MemberKey, descriptor: PropertyDescriptor | undefined): void {
  if (descriptor === undefined) Reflect.deleteProperty(standIn, key);
  else if (!descriptor.configurable || !Object.isExtensible(standIn))
    Reflect.defineProperty(standIn, key, descriptor);
}

/** Makes the stand-in as closed as the bean has become. */
export function lock(
  standIn: object,
  target: object,
  describe: (key: MemberKey) => PropertyDescriptor | undefined,
): void {
  if (!Object.isExtensible(standIn)) return;
  for (const key of Reflect.ownKeys(target))
    Reflect.defineProperty(standIn, key, describe(key) as PropertyDescriptor);
  Object.setPrototypeOf(standIn, prototypeOf(target));
  Object.preventExtensions(standIn);
}
