import { ownMethodKeys, prototypeOf, type MemberKey } from '../../metadata/classes.js';
import { customInspect } from '../../platform/index.js';
import { handlerOf } from './find-handler.js';

// Usually the bean itself is the target of its Proxy. Two things can rule that out:
// - For a frozen property of its target, a Proxy must give the real value. It could not give an advised wrapper.
// - `util.inspect` calls a custom inspect method with the proxy as `this`, where #private fields are missing.
// Such a bean's Proxy gets an empty "shadow" object as its target, and the traps go to the bean.

export function isFrozenWithFunctions(bean: object): boolean {
  return !Object.isExtensible(bean) && ownMethodKeys(bean).length > 0;
}

const shadowPrototype = {
  [customInspect](this: object): unknown {
    return handlerOf(this)?.target;
  },
};

export function createShadowTarget(bean: object): object {
  return Array.isArray(bean)
    ? (Object.setPrototypeOf([], shadowPrototype) as object)
    : (Object.create(shadowPrototype) as object);
}

/** The engine checks a trap's answer against the shadow, so a property that can no longer change is copied there. */
export function mirrorProperty(
  shadow: object,
  key: MemberKey,
  descriptor: PropertyDescriptor | undefined,
): void {
  if (descriptor === undefined) Reflect.deleteProperty(shadow, key);
  else if (!descriptor.configurable || !Object.isExtensible(shadow))
    Reflect.defineProperty(shadow, key, descriptor);
}

/** A Proxy may say that it is not extensible only if its target is not, and has the same keys and prototype. */
export function mirrorNonExtensible(
  shadow: object,
  bean: object,
  descriptorOf: (key: MemberKey) => PropertyDescriptor | undefined,
): void {
  if (!Object.isExtensible(shadow)) return;
  for (const key of Reflect.ownKeys(bean))
    Reflect.defineProperty(shadow, key, descriptorOf(key) as PropertyDescriptor);
  Object.setPrototypeOf(shadow, prototypeOf(bean));
  Object.preventExtensions(shadow);
}
