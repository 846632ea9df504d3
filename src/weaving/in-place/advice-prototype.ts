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
 * for each advised method, so the class is unchanged and every other member is found as before.
 *
 * Frameworks list methods from the nearest prototype up, and may act on that order, as a router does. So the methods
 * that come before an advised one get a wrapper too, which only passes the call on.
 */
export class AdvicePrototype {
  readonly object: object;

  /** Throws if the plan cannot be applied in place. */
  constructor(
    private readonly plan: ClassPlan,
    private readonly base: object | null,
    /** Every method gets a wrapper, so that one which a framework has kept follows later changes of the aspects. */
    private readonly wrapsAll: boolean,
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

  /** Each method that needs a wrapper, in the class's order, with the object from which its implementation is read. */
  #wantedMethods(): Map<MemberKey, { member: MethodPlan; holder: MethodHolder }> {
    const { plan, base } = this;
    const wanted = new Map<MemberKey, { member: MethodPlan; holder: MethodHolder }>();
    const members = [...plan.current().members.values()];
    // `OwnMethods` advises the fields and the self-binding getters.
    const inherited = members.filter(
      ({ method: { key } }) => findDescriptor(base, key) && !plan.selfBinding.includes(key),
    );
    const count = this.wrapsAll ? Infinity : inherited.findLastIndex(({ steps }) => steps.length > 0) + 1;
    for (const member of inherited.slice(0, count)) {
      const { key } = member.method;
      if (typeof findDescriptor(base, key)?.value === 'function')
        wanted.set(key, { member, holder: base as MethodHolder });
      else if (member.steps.length > 0)
        throw cannotWeaveInPlace(plan, `${keyName(key)} is no longer a plain method`);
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
