import { HeddleError } from '../../errors/heddle-error.js';
import {
  findDescriptor,
  isMethod,
  keyName,
  ownValue,
  weavingLayers,
  type MemberKey,
  type Method,
} from '../../metadata/classes.js';
import type { MethodPlan } from '../../plan/method-plan.js';
import type { ClassPlan } from '../../plan/class-plan.js';
import { boundWrapper, isSpy, mimic } from '../wrapper.js';
import { plansByLayer, type Weaving } from '../woven.js';

/** Why an object cannot be woven in place, if it cannot. */
export function obstacleInPlace(target: object, isProxy: boolean): string | undefined {
  if (isProxy) return 'it is a Proxy, which may make its methods up on demand';
  return Object.isExtensible(target) ? undefined : 'it is frozen, sealed or not extensible';
}

export function cannotWeaveInPlace(plan: ClassPlan, reason: string): HeddleError {
  return new HeddleError(
    'CANNOT_WEAVE_IN_PLACE',
    `Cannot weave ${plan.type.name} in place: ${reason}. Use weaving: 'proxy'.`,
  );
}

/**
 * A prototype that goes between the instances of one plan and their class. It holds the advised methods
 * and nothing else, so the class is unchanged and every other member is found as before.
 */
export class Layer {
  readonly prototype: object;

  constructor(
    private readonly plan: ClassPlan,
    private readonly base: object | null,
  ) {
    this.prototype = Object.create(base) as object;
    weavingLayers.add(this.prototype);
    plansByLayer.set(this.prototype, plan);
  }

  /** Brings the layer up to date with the plan, and with it every instance that stands on it. */
  update(): void {
    const { plan, base, prototype } = this;
    const wanted = new Map<MemberKey, () => Method>();
    for (const [key, member] of plan.current().members) {
      const descriptor = member.steps.length > 0 ? findDescriptor(base, key) : undefined;
      if (descriptor === undefined) continue;
      if (typeof descriptor.value !== 'function')
        throw cannotWeaveInPlace(plan, `${keyName(key)} is no longer a plain method`);
      wanted.set(key, () => sharedWrapper(member, base as Record<MemberKey, Method>, key));
    }
    for (const [key, { plan: member, implementation }] of plan.introduced) {
      wanted.set(key, () => sharedWrapper(member, { [key]: implementation }, key));
    }
    for (const key of Reflect.ownKeys(prototype))
      if (!wanted.delete(key)) Reflect.deleteProperty(prototype, key);
    for (const [key, create] of wanted) {
      const enumerable = findDescriptor(base, key)?.enumerable ?? false;
      Object.defineProperty(prototype, key, {
        value: create(),
        enumerable,
        writable: true,
        configurable: true,
      });
    }
  }
}

// The method is looked up at each call, so that a spy put on the class's prototype later is the one that runs.
function sharedWrapper(member: MethodPlan, holder: Record<MemberKey, Method>, key: MemberKey): Method {
  // Method syntax, because it makes a function that has a `this` and no `prototype`.
  const { wrapper } = {
    wrapper(this: object, ...args: unknown[]): unknown {
      return member.run(this, this, holder[key] as Method, args);
    },
  } as { wrapper: Method };
  return mimic(wrapper, holder[key] as Method);
}

const guardGetters = new WeakSet<object>();

/** What an own property holds, if it is data or a guard that in-place weaving has put there. */
function ownMethodOrWrapper(target: object, key: MemberKey): unknown {
  const getter = Reflect.get(Object.getOwnPropertyDescriptor(target, key) ?? {}, 'get') as object;
  return guardGetters.has(getter) ? Reflect.get(target, key) : ownValue(target, key);
}

const originals = new WeakMap<Method, { method: Method; member: MethodPlan }>();

/** The function that an instance held before it was woven in place. */
export function originalOf(method: Method): Method {
  return originals.get(method)?.method ?? method;
}

/** An object woven in place that holds functions of its own. Any other needs only its layer. */
export class InPlaceWeaving implements Weaving {
  readonly woven: object;
  private wrapped: Set<MemberKey> | undefined = undefined;

  constructor(
    readonly plan: ClassPlan,
    readonly target: object,
  ) {
    this.woven = target;
  }

  /** Advises the functions that the instance holds itself, which no prototype can stand in front of. */
  wrapOwnMembers(): void {
    const { plan, target } = this;
    for (const [key, member] of plan.members) {
      // A supertype's annotated method may simply be absent here.
      const isAwaited =
        member.site.method.annotationLevels(false).flat().length > 0 &&
        member.current().steps.length > 0 &&
        !(key in target);
      if (isAwaited && !plan.isLiteral)
        throw cannotWeaveInPlace(plan, `${keyName(key)} does not hold a function yet`);
    }
    const keys = Reflect.ownKeys(target).filter((key) => !this.wrapped?.has(key));
    const advised = keys.flatMap((key) => {
      const original = ownMethodOrWrapper(target, key) as Method;
      const member = plan.memberFor(target, key, original) ?? plan.members.get(key);
      if (!member?.current().steps.length) return [];
      const { configurable, writable } = Object.getOwnPropertyDescriptor(target, key) as PropertyDescriptor;
      if (typeof original !== 'function')
        throw cannotWeaveInPlace(plan, `${keyName(key)} does not hold a function yet`);
      if (!configurable && !writable) throw cannotWeaveInPlace(plan, `${keyName(key)} cannot be replaced`);
      return { key, original, member };
    });
    for (const { key, original, member } of advised) {
      const wrap = (method: unknown): unknown => {
        if (!isMethod(method) || originals.get(method)?.member === member) return method;
        const wrapper = boundWrapper(member, target, target, { original: method });
        originals.set(wrapper, { method, member });
        return wrapper;
      };
      let value = wrap(original);
      // An accessor shows in reflection and printing, so only a guard is worth it.
      const keepsAdvice = member.isGuarded && Object.getOwnPropertyDescriptor(target, key)?.configurable;
      const set = (next: unknown): void => void (value = isSpy(next) ? next : wrap(next));
      const get = (): unknown => value;
      guardGetters.add(get);
      Object.defineProperty(target, key, keepsAdvice ? { get, set } : { value });
      (this.wrapped ??= new Set()).add(key);
    }
  }
}
