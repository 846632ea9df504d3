import { isAdvisor, isExcludedFromWeaving } from '../advice/advisor.js';
import { annotationUses } from '../metadata/annotation.js';
import type { BeanIdentity } from '../metadata/class-info.js';
import {
  constructorOf,
  instancePrototype,
  ownMethodKeys,
  ownValue,
  prototypeChain,
  prototypeOf,
} from '../metadata/classes.js';
import { isBuiltIn } from '../metadata/source.js';
import { isGeneratorObject, isProxy } from '../platform/index.js';
import { handlerOf } from './proxy/find-handler.js';

/** Only these are ever woven: primitives and functions are data. */
export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/** Whether the object may make its methods up as they are read. Any Proxy may, unless it is Heddle's own. */
export function isOnDemand(value: object): boolean {
  if (!isProxy(value)) return false;
  const handler = handlerOf(value);
  return handler === undefined || isOnDemand(handler.target);
}

/** `isAdvisor`, which runs no getter of an object that plainly is none. */
function isOwnAdvisor(value: object): boolean {
  return typeof ownValue(value, 'advice') === 'function' && isAdvisor(value);
}

/**
 * How an object is planned for.
 * - `'instance'`: by its class, in a plan that it shares with the other instances.
 * - `'literal'`: in a plan of its own, with the name and annotations of the class that it is bound under.
 * - `'data'`: not at all.
 */
export function classify(value: object, { boundAs }: BeanIdentity): 'instance' | 'literal' | 'data' {
  if (isExcludedFromWeaving(value)) return 'data';
  const chain = prototypeChain(prototypeOf(value));
  const type = chain.map(constructorOf).find(Boolean);
  if (type === undefined) {
    if (isOnDemand(value)) return 'literal';
    const hasMethods = [value, ...chain].some((level) => ownMethodKeys(level).length > 0);
    return hasMethods && !isOwnAdvisor(value) && !isGeneratorObject(value) ? 'literal' : 'data';
  }
  const standsForAnotherClass =
    boundAs !== undefined && !chain.includes(instancePrototype(boundAs)) && isOnDemand(value);
  // If the object's own class has annotations, plan by that class, or its @Secured would be lost.
  if (standsForAnotherClass && chain.every((level) => annotationUses.of(level).length === 0))
    return 'literal';
  return isBuiltIn(type) ? 'data' : 'instance';
}
