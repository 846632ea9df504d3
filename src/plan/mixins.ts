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
import { MethodPlan } from './method-plan.js';
import type { ClassPlan } from './class-plan.js';
import { mimic } from '../weaving/wrapper.js';

/** A mixin's method as a bean has it. Called with the bean's target as `this`. */
export interface IntroducedMethod {
  readonly plan: MethodPlan;
  readonly implementation: Method;
  readonly mixin: ClassInfo;
}

/** One introduction, applied to one kind of bean. */
export class AppliedMixin {
  readonly type: ClassInfo;
  readonly methods = new Map<MemberKey, IntroducedMethod>();

  constructor(plan: ClassPlan, { mixin }: Introduction) {
    this.type = classInfoOf(mixin);
    const states = new WeakMap<object, object>();
    for (const key of mixinKeys(mixin)) {
      const declared = findDescriptor(instancePrototype(mixin), key)?.value as Method;
      const forward = function (this: object, ...args: unknown[]): unknown {
        let state = states.get(this);
        if (state === undefined) states.set(this, (state = new mixin()));
        const result: unknown = Reflect.apply(Reflect.get(state, key) as Method, state, args);
        const asBean = (value: unknown): unknown => (value === state ? this : value);
        return kindOf(declared) === 'AsyncFunction' && isPlainPromise(result)
          ? result.then(asBean)
          : asBean(result);
      };
      const method = new MethodPlan(plan, key, 'method', declared, this.type);
      this.methods.set(key, {
        plan: method,
        implementation: mimic(forward as Method, declared),
        mixin: this.type,
      });
    }
  }
}

export function clash(mixin: ClassInfo, key: MemberKey, type: ClassInfo): HeddleError {
  return new HeddleError(
    'INTRODUCTION_CLASH',
    `Cannot introduce ${mixin.name}.${keyName(key)} into ${type.name}, which already has a member of that name. ` +
      "Rename the mixin's method, or leave the class out of the introduction's filter.",
  );
}
