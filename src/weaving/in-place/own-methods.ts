import {
  isMethod,
  keyName,
  ownValue,
  readSafely,
  type MemberKey,
  type Method,
} from '../../metadata/classes.js';
import type { ClassPlan } from '../../plan/class-plan.js';
import type { MethodPlan } from '../../plan/method-plan.js';
import { memberFor } from '../instance-members.js';
import { boundWrapper, isSpy, type WovenRecord } from '../wrapper.js';
import { cannotWeaveInPlace } from './advice-prototype.js';

const recordsByTarget = new WeakMap<object, readonly OwnMethods[]>();
const wrapped = new WeakMap<Method, { readonly original: Method; readonly member: MethodPlan }>();
/** The getters of the accessors that `OwnMethods` has put in the place of guarded fields. */
const guardGetters = new WeakSet<object>();

/** One for each weaver that has wrapped the object's own functions, the latest first. */
export function ownMethodRecords(target: object): readonly WovenRecord[] {
  return recordsByTarget.get(target) ?? [];
}

/** The function that an instance held before it was woven in place. */
export function originalOf(method: Method): Method {
  return wrapped.get(method)?.original ?? method;
}

/**
 * Advises the functions that one object holds itself: arrow functions, bound methods, or the methods of a literal.
 * An advice prototype cannot, because own properties are found first. So each is replaced with a wrapper.
 */
export class OwnMethods implements WovenRecord {
  readonly woven: object;
  readonly #wrappedKeys = new Set<MemberKey>();

  /** Throws, having changed nothing, if a function that should be advised cannot be replaced. */
  constructor(
    readonly plan: ClassPlan,
    readonly target: object,
  ) {
    this.woven = target;
    this.update();
    recordsByTarget.set(target, [this, ...(recordsByTarget.get(target) ?? [])]);
  }

  /** Wraps those that the plan advises and that are not wrapped yet. A wrapper whose advice is removed stays. */
  update(): void {
    const { plan, target } = this;
    this.#refuseUnassignedFields();
    const advisedGetters = plan.selfBinding.filter((key) => plan.member(key)?.steps.length);
    const keys = [...new Set([...Reflect.ownKeys(target), ...advisedGetters])].filter(
      (key) => !this.#wrappedKeys.has(key),
    );
    const advised = keys.flatMap((key) => this.#advisedFunction(key) ?? []);
    for (const { key, original, member } of advised) {
      this.#replace(key, original, member);
      this.#wrappedKeys.add(key);
    }
  }

  /** A function that is assigned to an annotated field later would go unadvised. */
  #refuseUnassignedFields(): void {
    const { plan, target } = this;
    if (plan.isLiteral) return;
    for (const member of plan.members.values()) {
      const { key } = member.method;
      // A member that only a supertype annotates may simply be absent here.
      const isAnnotatedHere = member.method.annotationLevels(false).flat().length > 0;
      if (isAnnotatedHere && member.current().steps.length > 0 && !(key in target)) {
        throw cannotWeaveInPlace(plan, `${keyName(key)} does not hold a function yet`);
      }
    }
  }

  #advisedFunction(key: MemberKey): { key: MemberKey; original: Method; member: MethodPlan } | undefined {
    const { plan, target } = this;
    const isGetter = plan.selfBinding.includes(key);
    const original = isGetter ? readSafely(target, key) : ownValueOrGuarded(target, key);
    const member = memberFor(plan, target, key, original) ?? plan.member(key);
    if (!member?.current().steps.length) return undefined;
    // It looked like a self-binding method, but is an ordinary getter.
    if (isGetter && typeof original !== 'function' && !member.isAnnotated) return undefined;
    if (typeof original !== 'function')
      throw cannotWeaveInPlace(plan, `${keyName(key)} does not hold a function yet`);
    const { configurable, writable } = Object.getOwnPropertyDescriptor(target, key) ?? { configurable: true };
    if (!configurable && !writable) throw cannotWeaveInPlace(plan, `${keyName(key)} cannot be replaced`);
    return { key, original: original as Method, member };
  }

  #replace(key: MemberKey, original: Method, member: MethodPlan): void {
    const { target } = this;
    let value = this.#wrap(original, member);
    // A self-binding getter leaves an accessor on the instance, or nothing at all.
    if (this.plan.selfBinding.includes(key) && ownValue(target, key) === undefined) {
      Object.defineProperty(target, key, { value, writable: true, configurable: true });
    }
    // An accessor can wrap whatever is assigned later. It shows in reflection and printing, so only a guard gets one.
    if (!member.isGuarded || !Object.getOwnPropertyDescriptor(target, key)?.configurable) {
      Object.defineProperty(target, key, { value });
      return;
    }
    const get = (): unknown => value;
    const set = (next: unknown): void => {
      value = isSpy(next) ? next : this.#wrap(next, member);
    };
    guardGetters.add(get);
    Object.defineProperty(target, key, { get, set });
  }

  #wrap(original: unknown, member: MethodPlan): unknown {
    if (!isMethod(original) || wrapped.get(original)?.member === member) return original;
    const wrapper = boundWrapper(member, this.target, this.target, { original });
    wrapped.set(wrapper, { original, member });
    return wrapper;
  }
}

/** Reads an own property. It runs no getter, except one with which another weaver guards the field. */
function ownValueOrGuarded(target: object, key: MemberKey): unknown {
  const getter = Reflect.get(Object.getOwnPropertyDescriptor(target, key) ?? {}, 'get') as object;
  return guardGetters.has(getter) ? Reflect.get(target, key) : ownValue(target, key);
}
