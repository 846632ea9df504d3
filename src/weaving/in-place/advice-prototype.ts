import { HeddleError } from '../../errors/heddle-error.js';
import {
  findDescriptor,
  hidePrototype,
  keyName,
  type MemberKey,
  type Method,
} from '../../metadata/classes.js';
import { mimic } from '../../metadata/mimic.js';
import type { ClassPlan } from '../../plan/class-plan.js';
import type { MethodPlan } from '../../plan/method-plan.js';

type MethodHolder = Record<MemberKey, Method>;

const plansByPrototype = new WeakMap<object, ClassPlan>();

export function cannotWeaveInPlace(plan: ClassPlan, reason: string): HeddleError {
  return new HeddleError(
    'CANNOT_WEAVE_IN_PLACE',
    `Cannot weave ${plan.type.name} in place: ${reason}. Use weaving: 'proxy', or 'auto' for a Proxy only where one is needed.`,
  );
}

/** The plan of an advice prototype, or `undefined` for any other object. */
export function planOfPrototype(prototype: object): ClassPlan | undefined {
  return plansByPrototype.get(prototype);
}

/**
 * A prototype that is inserted between the instances of one plan and their class's prototype. It holds a wrapper
 * for each advised method and nothing else, so the class is unchanged and every other member is found as before.
 */
export class AdvicePrototype {
  readonly object: object;

  /** Throws if the plan cannot be applied in place. */
  constructor(
    private readonly plan: ClassPlan,
    private readonly base: object | null,
  ) {
    this.object = Object.create(base) as object;
    hidePrototype(this.object);
    plansByPrototype.set(this.object, plan);
    this.update();
  }

  /** Adds and removes wrappers to match the plan, which takes effect on every instance at once. */
  update(): void {
    const { base, object } = this;
    const wanted = this.#wantedMethods();
    for (const key of Reflect.ownKeys(object)) if (!wanted.has(key)) Reflect.deleteProperty(object, key);
    for (const [key, { member, holder }] of wanted) {
      if (Object.hasOwn(object, key)) continue;
      const value = sharedWrapper(member, holder, key);
      const enumerable = findDescriptor(base, key)?.enumerable ?? false;
      Object.defineProperty(object, key, { value, enumerable, writable: true, configurable: true });
    }
  }

  /** Each advised or introduced method, with the object from which its implementation is read. */
  #wantedMethods(): Map<MemberKey, { member: MethodPlan; holder: MethodHolder }> {
    const { plan, base } = this;
    const wanted = new Map<MemberKey, { member: MethodPlan; holder: MethodHolder }>();
    for (const member of plan.current().members.values()) {
      const { key } = member.method;
      const descriptor = member.steps.length > 0 ? findDescriptor(base, key) : undefined;
      // `OwnMethods` advises the fields and the self-binding getters.
      if (descriptor === undefined || plan.selfBinding.includes(key)) continue;
      if (typeof descriptor.value !== 'function') {
        throw cannotWeaveInPlace(plan, `${keyName(key)} is no longer a plain method`);
      }
      wanted.set(key, { member, holder: base as MethodHolder });
    }
    for (const [key, { plan: member, implementation }] of plan.introduced) {
      wanted.set(key, { member, holder: { [key]: implementation } });
    }
    return wanted;
  }
}

// The method is looked up at each call, so that a spy put on the class's prototype later is the one that runs.
function sharedWrapper(member: MethodPlan, holder: MethodHolder, key: MemberKey): Method {
  // Method syntax, because it makes a function that has a `this` and no `prototype`.
  const { wrapper } = {
    wrapper(this: object, ...args: unknown[]): unknown {
      return member.run(this, this, holder[key] as Method, args);
    },
  } as { wrapper: Method };
  return mimic(wrapper, holder[key] as Method);
}
