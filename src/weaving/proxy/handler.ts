import { findDescriptor, prototypeOf, type MemberKey, type Method } from '../../metadata/classes.js';
import type { MethodPlan } from '../../plan/method-plan.js';
import type { ClassPlan } from '../../plan/class-plan.js';
import { createStandIn, lock, mirror } from './shadow-target.js';
import { boundWrapper, isSpy } from '../wrapper.js';
import { identify, type Weaving } from '../woven.js';

/** What the proxy hands out for one function of its target. */
interface Slot {
  readonly key: MemberKey;
  original: Method;
  wrapper: Method;
  next: Slot | undefined;
}

const walkedSlots = 4;

/** The Proxy strategy: the handler of one bean's proxy. Everything runs on the real instance. */
export class ProxyWeaving implements ProxyHandler<object>, Weaving {
  // The engine looks the trap up at every read, and finds an own, first property soonest.
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it is called as a method of this handler
  readonly get = this.read;
  readonly plan: ClassPlan;
  readonly target: object;
  readonly woven: object;
  /** Most beans have few methods in use, and walking those beats a Map. The rest go in the Map. */
  private slots: Slot | undefined = undefined;
  private moreSlots: Map<MemberKey, Slot> | undefined = undefined;
  /** Functions that replaced a method through the proxy. They are spies, and read back as themselves. */
  private replacements: Map<MemberKey, unknown> | undefined = undefined;

  constructor(plan: ClassPlan, target: object, needsStandIn: boolean) {
    this.plan = plan;
    this.target = target;
    this.woven = new Proxy(needsStandIn ? createStandIn(target) : target, this);
  }

  private read(_: object, key: MemberKey): unknown {
    const target = this.target as Record<MemberKey, unknown>;
    // Inversify and `await` ask every object for this one, and a named read is the quicker kind.
    const value = key === 'then' ? target.then : target[key];
    if (typeof value === 'function') {
      for (let slot = this.slots; slot !== undefined; slot = slot.next) {
        if (slot.original === value && slot.key === key) return slot.wrapper;
      }
      return this.present(key, value as Method);
    }
    if (value === undefined) return this.introduced(key);
    return value === target && findDescriptor(target, key)?.get ? this.woven : value;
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
    identify(this);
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
    const slot = this.slotFor(key);
    if (slot?.original === value) return slot.wrapper;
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
    const { introduced } = this.plan.current();
    const method = introduced.size === 0 ? undefined : introduced.get(key);
    if (method === undefined) return undefined;
    const slot = this.slotFor(key);
    return slot?.original === method.implementation
      ? slot.wrapper
      : this.wrap(key, method.implementation, method.plan);
  }

  private slotFor(key: MemberKey): Slot | undefined {
    let slot = this.slots;
    while (slot !== undefined && slot.key !== key) slot = slot.next;
    return slot ?? this.moreSlots?.get(key);
  }

  private wrap(key: MemberKey, original: Method, member: MethodPlan): Method {
    const slot: Slot = { key, original, wrapper: original, next: undefined };
    slot.wrapper = boundWrapper(member, this.target, this.woven, slot);
    const listed: Slot[] = [];
    for (let other = this.slots; other !== undefined; other = other.next)
      if (other.key !== key) listed.push(other);
    if (listed.length < walkedSlots) {
      this.slots = [...listed, slot].reduceRight<Slot | undefined>(
        (next, one) => ((one.next = next), one),
        undefined,
      );
    } else {
      (this.moreSlots ??= new Map()).set(key, slot);
    }
    return slot.wrapper;
  }

  /** Putting back what was read is how a spy is restored, and must not wrap the wrapper. */
  private toStore(key: MemberKey, value: unknown): unknown {
    if (typeof value !== 'function') return value;
    const slot = this.slotFor(key);
    if (slot?.wrapper === value) return slot.original;
    const isRestored = value === findDescriptor(prototypeOf(this.target), key)?.value;
    const current: unknown = findDescriptor(this.target, key)?.value;
    const isGuarded = this.plan.members.get(key)?.current().isGuarded === true && !isSpy(value);
    if (
      !isRestored &&
      !isGuarded &&
      value !== current &&
      (slot !== undefined || typeof current === 'function')
    ) {
      (this.replacements ??= new Map()).set(key, value);
    }
    return value;
  }
}
