import { findDescriptor, prototypeOf, type MemberKey, type Method } from '../metadata/classes.js';
import type { MethodPlan } from './method-plan.js';
import type { Plan } from './plan.js';
import { createStandIn, lock, mirror } from './stand-in.js';
import { boundWrapper } from './wrapper.js';
import type { Weaving } from './woven.js';

/** What the proxy hands out for one function of its target. */
interface Slot {
  readonly key: MemberKey;
  original: Method;
  wrapper: Method;
}

/** The Proxy strategy: the handler of one bean's proxy. Everything runs on the real instance. */
export class ProxyWeaving implements ProxyHandler<object>, Weaving {
  readonly woven: object;
  private recent: Slot | undefined = undefined;
  private slots: Map<MemberKey, Slot> | undefined = undefined;
  /** Functions that replaced a method through the proxy. They are spies, and read back as themselves. */
  private replacements: Map<MemberKey, unknown> | undefined = undefined;

  constructor(
    readonly plan: Plan,
    readonly target: object,
    needsStandIn: boolean,
  ) {
    this.woven = new Proxy(needsStandIn ? createStandIn(target) : target, this);
  }

  get(_: object, key: MemberKey): unknown {
    const value = (this.target as Record<MemberKey, unknown>)[key];
    const { recent } = this;
    if (recent !== undefined && recent.original === value && recent.key === key) return recent.wrapper;
    if (typeof value === 'function') return this.present(key, value as Method);
    if (value === undefined) return this.introduced(key);
    return value === this.target && findDescriptor(this.target, key)?.get ? this.woven : value;
  }

  set(standIn: object, key: MemberKey, value: unknown, receiver: unknown): boolean {
    if (receiver !== this.woven) return Reflect.set(this.target, key, value, receiver);
    const done = Reflect.set(this.target, key, this.toStore(key, value));
    if (standIn !== this.target && Object.hasOwn(standIn, key)) this.getOwnPropertyDescriptor(standIn, key);
    return done;
  }

  defineProperty(standIn: object, key: MemberKey, descriptor: PropertyDescriptor): boolean {
    const stored =
      'value' in descriptor ? { ...descriptor, value: this.toStore(key, descriptor.value) } : descriptor;
    // What is fixed from now on must read back as it was given.
    if (
      typeof stored.value === 'function' &&
      stored.value === descriptor.value &&
      !(descriptor.configurable ?? Object.hasOwn(this.target, key))
    ) {
      (this.replacements ??= new Map()).set(key, stored.value);
    }
    const done = Reflect.defineProperty(this.target, key, stored);
    this.getOwnPropertyDescriptor(standIn, key);
    return done;
  }

  getOwnPropertyDescriptor(standIn: object, key: MemberKey): PropertyDescriptor | undefined {
    const descriptor = Reflect.getOwnPropertyDescriptor(this.target, key);
    if (standIn === this.target) return descriptor;
    if (typeof descriptor?.value === 'function')
      descriptor.value = this.present(key, descriptor.value as Method);
    mirror(standIn, key, descriptor);
    return descriptor;
  }

  deleteProperty(standIn: object, key: MemberKey): boolean {
    const done = Reflect.deleteProperty(this.target, key);
    if (done) Reflect.deleteProperty(standIn, key);
    return done;
  }

  has(standIn: object, key: MemberKey): boolean {
    if (key in this.target || this.plan.current().introduced.has(key)) return true;
    Reflect.deleteProperty(standIn, key);
    return false;
  }

  ownKeys(standIn: object): MemberKey[] {
    if (!Object.isExtensible(standIn))
      for (const key of Reflect.ownKeys(standIn)) this.getOwnPropertyDescriptor(standIn, key);
    return Reflect.ownKeys(this.target);
  }

  getPrototypeOf(): object | null {
    return prototypeOf(this.target);
  }

  setPrototypeOf(_: object, prototype: object | null): boolean {
    return Reflect.setPrototypeOf(this.target, prototype);
  }

  isExtensible(standIn: object): boolean {
    if (Object.isExtensible(this.target)) return true;
    lock(standIn, this.target, (key) => this.getOwnPropertyDescriptor(standIn, key));
    return false;
  }

  preventExtensions(standIn: object): boolean {
    return Reflect.preventExtensions(this.target) && !this.isExtensible(standIn);
  }

  /** What a function of the target looks like from outside. */
  private present(key: MemberKey, value: Method): unknown {
    const slot = this.slots?.get(key);
    if (slot?.original === value) return (this.recent = slot).wrapper;
    if (this.replacements?.get(key) === value) return value;
    const descriptor = findDescriptor(this.target, key);
    if (descriptor === undefined && this.plan.current().introduced.has(key)) return this.introduced(key);
    const member = this.plan.memberFor(this.target, key, value);
    if (
      member === undefined ||
      (member.role !== 'method' && member.steps.length === 0 && !member.isAnnotated)
    )
      return value;
    // An on-demand object makes a new function at each read, and the wrapper has to stay the same.
    if (slot !== undefined && descriptor?.value !== value) {
      slot.original = value;
      return slot.wrapper;
    }
    return this.wrap(key, value, member);
  }

  private introduced(key: MemberKey): unknown {
    const method = this.plan.current().introduced.get(key);
    if (method === undefined) return undefined;
    const slot = this.slots?.get(key);
    return slot?.original === method.implementation
      ? slot.wrapper
      : this.wrap(key, method.implementation, method.plan);
  }

  private wrap(key: MemberKey, original: Method, member: MethodPlan): Method {
    const { target, woven } = this;
    const slot: Slot = { key, original, wrapper: original };
    slot.wrapper = boundWrapper((args) => member.current().run(target, woven, slot.original, args), original);
    (this.slots ??= new Map()).set(key, slot);
    return slot.wrapper;
  }

  /** Putting back what was read is how a spy is restored, and must not wrap the wrapper. */
  private toStore(key: MemberKey, value: unknown): unknown {
    if (typeof value !== 'function') return value;
    const slot = this.slots?.get(key);
    if (slot?.wrapper === value) return slot.original;
    const isRestored = value === findDescriptor(prototypeOf(this.target), key)?.value;
    const current: unknown = findDescriptor(this.target, key)?.value;
    if (!isRestored && value !== current && (slot !== undefined || typeof current === 'function')) {
      (this.replacements ??= new Map()).set(key, value);
    }
    return value;
  }
}
