import { isPlainPromise } from '../advice/outcome.js';
import { mixinKeys, type Introduction } from '../aspect/introduction.js';
import { HeddleError } from '../errors/heddle-error.js';
import { classInfoOf, type ClassInfo } from '../metadata/class-info.js';
import {
  findDescriptor,
  instancePrototype,
  keyName,
  kindOf,
  type MemberKey,
  type Method,
} from '../metadata/classes.js';
import { mimic } from '../metadata/mimic.js';
import { MethodPlan, type PlanOwner } from './method-plan.js';

/** A mixin's method as a bean has it. */
export interface IntroducedMethod {
  readonly plan: MethodPlan;
  /** Takes the bean as `this`, and calls the method on that bean's instance of the mixin. */
  readonly implementation: Method;
  readonly mixin: ClassInfo;
}

/** One introduction, applied to one class. Each bean gets an instance of the mixin when it first needs one. */
export class AppliedMixin {
  readonly type: ClassInfo;
  readonly methods = new Map<MemberKey, IntroducedMethod>();

  constructor(owner: PlanOwner, { mixin }: Introduction) {
    this.type = classInfoOf(mixin);
    const instances = new WeakMap<object, object>();
    for (const key of mixinKeys(mixin)) {
      const declared = findDescriptor(instancePrototype(mixin), key)?.value as Method;
      const forward = function (this: object, ...args: unknown[]): unknown {
        let instance = instances.get(this);
        if (instance === undefined) instances.set(this, (instance = new mixin()));
        const result: unknown = Reflect.apply(Reflect.get(instance, key) as Method, instance, args);
        // A mixin's method that returns `this` gives the bean.
        const asBean = (value: unknown): unknown => (value === instance ? this : value);
        return kindOf(declared) === 'AsyncFunction' && isPlainPromise(result)
          ? result.then(asBean)
          : asBean(result);
      };
      const plan = new MethodPlan(owner, key, 'method', declared, this.type);
      this.methods.set(key, { plan, implementation: mimic(forward as Method, declared), mixin: this.type });
    }
  }
}

export function introductionClash(mixin: ClassInfo, key: MemberKey, type: ClassInfo): HeddleError {
  return new HeddleError(
    'INTRODUCTION_CLASH',
    `Cannot introduce ${mixin.name}.${keyName(key)} into ${type.name}, which already has a member of that name. ` +
      "Rename the mixin's method, or leave the class out of the introduction's filter.",
  );
}

/** The methods that a class gets. Throws if one has the name of a member, or of another mixin's method. */
export function methodsOfMixins(
  mixins: readonly AppliedMixin[],
  type: ClassInfo,
  takenKeys: readonly MemberKey[],
): Map<MemberKey, IntroducedMethod> {
  const introduced = new Map<MemberKey, IntroducedMethod>();
  for (const [key, method] of mixins.flatMap((mixin) => [...mixin.methods])) {
    if (takenKeys.includes(key) || introduced.has(key)) throw introductionClash(method.mixin, key, type);
    introduced.set(key, method);
  }
  return introduced;
}
