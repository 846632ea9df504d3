import { isGeneratorObject, isProxy } from '../platform/index.js';
import { isAdvisor } from '../advice/advisor.js';
import { isExcludedFromWeaving } from '../advice/never-woven.js';
import { annotationUses } from '../metadata/annotation.js';
import type { BeanIdentity } from '../metadata/class-info.js';
import {
  constructorOf,
  instancePrototype,
  ownMethodKeys,
  prototypeChain,
  prototypeOf,
  type Class,
} from '../metadata/classes.js';
import { sourceOf } from '../metadata/source.js';
import { proxyWeavingOf } from './woven.js';

/** A Proxy that is not Heddle's may make its methods up as they are read. */
export function isOnDemand(value: object): boolean {
  if (!isProxy(value)) return false;
  const weaving = proxyWeavingOf(value);
  return weaving === undefined || isOnDemand(weaving.target);
}

export function isBuiltIn(type: Class): boolean {
  if (/\{\s*\[native code\]\s*\}$/.test(sourceOf(type).slice(-40))) return true;
  // Node writes Buffer, URL and others in JavaScript. Unlike a script's own globals, they are not enumerable.
  const global = Object.getOwnPropertyDescriptor(globalThis, type.name);
  return global?.enumerable === false
    ? Reflect.get(globalThis, type.name) === type
    : type.name === 'Buffer' && 'isBuffer' in type;
}

/**
 * How an object is planned for: by its class, on its own (an object literal, or an on-demand object that
 * goes by the class it is bound under), or not at all.
 */
export function classify(value: object, { boundAs }: BeanIdentity): 'instance' | 'literal' | 'data' {
  if (isExcludedFromWeaving(value)) return 'data';
  const chain = prototypeChain(prototypeOf(value));
  const type = chain.map(constructorOf).find(Boolean);
  if (type === undefined) {
    if (isOnDemand(value)) return 'literal';
    const hasMethods = [value, ...chain].some((level) => ownMethodKeys(level).length > 0);
    return hasMethods && !isAdvisor(value) && !isGeneratorObject(value) ? 'literal' : 'data';
  }
  if (boundAs !== undefined && !chain.includes(instancePrototype(boundAs)) && isOnDemand(value)) {
    // Its own class speaks for it if it has anything to say, or a guard written there would be lost.
    if (chain.every((level) => annotationUses.of(level).length === 0)) return 'literal';
  }
  return isBuiltIn(type) ? 'data' : 'instance';
}
