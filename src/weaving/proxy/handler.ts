import { findDescriptor, prototypeOf, type MemberKey, type Method } from '../../metadata/classes.js';
import type { ClassPlan } from '../../plan/class-plan.js';
import type { MethodPlan } from '../../plan/method-plan.js';
import { proxyProbe } from '../../platform/portable.js';
import { memberFor } from '../instance-members.js';
import { boundWrapper, isSpy, type WovenRecord } from '../wrapper.js';
import { announceHandler } from './find-handler.js';
import { createShadowTarget, mirrorNonExtensible, mirrorProperty } from './shadow-target.js';
import { WrapperCache, type CachedWrapper } from './wrapper-cache.js';

/**
 * The traps of one bean's Proxy. Reading a method gives a wrapper that runs its advice, and everything else goes
 * to the bean. A trap's first parameter, `shadow`, is the Proxy's own target: the bean, or see `shadow-target.ts`.
 */
export class BeanProxyHandler implements ProxyHandler<object>, WovenRecord {
  // The engine looks this trap up at every read, and finds it soonest as the handler's own first property.
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it is called as a method of this handler
  readonly get = this.read;
  readonly plan: ClassPlan;
  readonly target: object;
  readonly woven: object;
  private wrappers: WrapperCache | undefined = undefined;
  /** Functions that were assigned over a method through the proxy, as spies are. They are read back unwrapped. */
  private replacements: Map<MemberKey, unknown> | undefined = undefined;
  /** For a guarded bean: the functions that were assigned through the proxy, and so come from outside. */
  declare private assigned: WeakSet<object> | undefined;

  constructor(plan: ClassPlan, target: object, needsShadow: boolean) {
    this.plan = plan;
    this.target = target;
    this.woven = new Proxy(needsShadow ? createShadowTarget(target) : target, this);
  }

  private read(_: object, key: MemberKey): unknown {
    const target = this.target as Record<MemberKey, unknown>;
    const value = target[key];
    if (typeof value === 'function')
      return this.wrappers?.findListed(key, value) ?? this.expose(key, value as Method);
    if (value === undefined) return key === proxyProbe ? true : this.introducedMethod(key);
    // A getter that returns `this` gives the proxy, as a method that returns `this` does.
    return value === target && findDescriptor(target, key)?.get ? this.woven : value;
  }

  set(shadow: object, key: MemberKey, value: unknown, receiver: unknown): boolean {
    // The proxy is only a prototype of the object that is being written to.
    if (receiver !== this.woven) return Reflect.set(this.target, key, value, receiver);
    const done = Reflect.set(this.target, key, this.valueToStore(key, value));
    if (Object.hasOwn(shadow, key)) this.updateShadow(shadow, key);
    return done;
  }

  defineProperty(shadow: object, key: MemberKey, descriptor: PropertyDescriptor): boolean {
    const stored =
      'value' in descriptor ? { ...descriptor, value: this.valueToStore(key, descriptor.value) } : descriptor;
    // The engine demands that a property which is defined as non-configurable reads back exactly as it was given.
    const isFixed = !(descriptor.configurable ?? Object.hasOwn(this.target, key));
    if (isFixed && typeof stored.value === 'function' && stored.value === descriptor.value) {
      (this.replacements ??= new Map()).set(key, stored.value);
    }
    const done = Reflect.defineProperty(this.target, key, stored);
    this.updateShadow(shadow, key);
    return done;
  }

  getOwnPropertyDescriptor(shadow: object, key: MemberKey): PropertyDescriptor | undefined {
    const descriptor = Reflect.getOwnPropertyDescriptor(this.target, key);
    if (shadow === this.target) return descriptor;
    if (typeof descriptor?.value === 'function')
      descriptor.value = this.expose(key, descriptor.value as Method);
    mirrorProperty(shadow, key, descriptor);
    return descriptor;
  }

  deleteProperty(shadow: object, key: MemberKey): boolean {
    const done = Reflect.deleteProperty(this.target, key);
    if (done) Reflect.deleteProperty(shadow, key);
    return done;
  }

  has(shadow: object, key: MemberKey): boolean {
    if (key in this.target || this.plan.current().introduced.has(key)) return true;
    Reflect.deleteProperty(shadow, key);
    return false;
  }

  ownKeys(shadow: object): MemberKey[] {
    if (!Object.isExtensible(shadow))
      for (const key of Reflect.ownKeys(shadow)) this.updateShadow(shadow, key);
    return Reflect.ownKeys(this.target);
  }

  getPrototypeOf(): object | null {
    announceHandler(this);
    return Reflect.getPrototypeOf(this.target);
  }

  setPrototypeOf(_: object, prototype: object | null): boolean {
    return Reflect.setPrototypeOf(this.target, prototype);
  }

  isExtensible(shadow: object): boolean {
    if (Object.isExtensible(this.target)) return true;
    mirrorNonExtensible(shadow, this.target, (key) => this.getOwnPropertyDescriptor(shadow, key));
    return false;
  }

  preventExtensions(shadow: object): boolean {
    return Reflect.preventExtensions(this.target) && !this.isExtensible(shadow);
  }

  private updateShadow(shadow: object, key: MemberKey): void {
    if (shadow !== this.target) this.getOwnPropertyDescriptor(shadow, key);
  }

  /** What the proxy gives for a function of its target: a wrapper, or the function itself if it is data or a spy. */
  private expose(key: MemberKey, value: Method): unknown {
    const cached = this.wrappers?.get(key);
    if (cached?.original === value) return cached.wrapper;
    if (this.replacements?.get(key) === value) return value;
    const descriptor = findDescriptor(this.target, key);
    if (descriptor === undefined && this.plan.current().introduced.has(key))
      return this.introducedMethod(key);
    const member = memberFor(this.plan, this.target, key, value);
    if (member === undefined) return value;
    const isData = member.role !== 'method' && member.steps.length === 0 && !member.isAnnotated;
    // An arrow function can return the bare instance, as a method can.
    const mayLeakTarget = member.role === 'arrow' && this.plan.isGuarded && !this.assigned?.has(value);
    if (isData && !mayLeakTarget) return value;
    // An on-demand object makes a new function at each read, but `bean.m === bean.m` must hold.
    if (cached !== undefined && descriptor?.value !== value) {
      cached.original = value;
      return cached.wrapper;
    }
    return this.wrap(key, value, member);
  }

  private introducedMethod(key: MemberKey): unknown {
    const { introduced } = this.plan.current();
    const method = introduced.size === 0 ? undefined : introduced.get(key);
    if (method === undefined) return undefined;
    const cached = this.wrappers?.get(key);
    return cached?.original === method.implementation
      ? cached.wrapper
      : this.wrap(key, method.implementation, method.plan);
  }

  private wrap(key: MemberKey, original: Method, member: MethodPlan): Method {
    const entry: CachedWrapper = { key, original, wrapper: original, next: undefined };
    entry.wrapper = boundWrapper(member, this.target, this.woven, entry);
    (this.wrappers ??= new WrapperCache()).set(entry);
    return entry.wrapper;
  }

  /** What goes onto the bean when `value` is assigned through the proxy. It also notes a method's replacement. */
  private valueToStore(key: MemberKey, value: unknown): unknown {
    if (typeof value !== 'function') return value;
    const cached = this.wrappers?.get(key);
    // A spy is restored by assigning what was read before. That is the wrapper, which must not be wrapped again.
    if (cached?.wrapper === value) return cached.original;

    if (this.plan.isGuarded) (this.assigned ??= new WeakSet()).add(value);
    const current: unknown = findDescriptor(this.target, key)?.value;
    const replacesMethod = value !== current && (cached !== undefined || typeof current === 'function');
    const restoresInherited = value === findDescriptor(prototypeOf(this.target), key)?.value;
    const mustStayGuarded = this.plan.member(key)?.isGuarded === true && !isSpy(value);
    if (replacesMethod && !restoresInherited && !mustStayGuarded)
      (this.replacements ??= new Map()).set(key, value);
    return value;
  }
}
