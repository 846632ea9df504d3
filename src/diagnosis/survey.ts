import type { ServiceIdentifier } from 'inversify';
import { isThenable } from '../advice/outcome.js';
import type { AspectPart } from '../aspect/resolve-aspects.js';
import type { BindingView } from '../hosts/inversify/plugin-hook.js';
import type { Middleware } from '../hosts/inversify/middleware.js';
import { HeddleError } from '../errors/heddle-error.js';
import { ClassInfo, type BeanIdentity } from '../metadata/class-info.js';
import { instancePrototype, ownMethodKeys, ownValue, prototypeOf } from '../metadata/classes.js';
import type { MethodPlan } from '../plan/method-plan.js';
import { createPlan, type ClassPlan } from '../plan/class-plan.js';
import { fixedAspects } from '../plan/preview.js';
import { classify, isOnDemand } from '../weaving/classify.js';
import { unwrap } from '../weaving/woven.js';

/** One binding, as far as it can be known without constructing anything. */
export interface SurveyedBean {
  readonly name: string;
  /** Absent for a factory that declares no class. */
  readonly plan: ClassPlan | undefined;
  /** Where its methods can be read: the instance if there is one, or else the class's prototype. */
  readonly holder: object | undefined;
  /** False if a factory has yet to make it, so that only its declared class is known. */
  readonly isKnown: boolean;
  readonly isOnDemand: boolean;
  /** Why the weaver would refuse it, if it would. */
  readonly refusal?: string;
}

export interface Survey {
  readonly beans: readonly SurveyedBean[];
  readonly parts: readonly AspectPart[];
  /** Those that a parent registered, whose beans are not in this survey. */
  readonly inherited: ReadonlySet<AspectPart>;
  readonly inPlace: boolean;
}

export function membersOf(plan: ClassPlan | undefined): MethodPlan[] {
  return plan?.allMembers().map((member) => member.current()) ?? [];
}

/** Looks at the container's own bindings. Data and aspects are left out, since nothing is woven there. */
export function survey(middleware: Middleware): Survey {
  const { hook, loom } = middleware;
  const beans = hook
    .ownIds()
    .flatMap((id) => hook.ownBindings(id).flatMap((binding) => surveyBinding(middleware, id, binding) ?? []));
  return { beans, parts: loom.parts, inherited: new Set(loom.inheritedParts), inPlace: loom.inPlace };
}

function surveyBinding(
  middleware: Middleware,
  id: ServiceIdentifier,
  binding: BindingView,
): SurveyedBean | undefined {
  if (binding.isIndirect) return undefined;
  const identity = middleware.identityOf(id);
  const made = binding.cached ?? (binding.constant === undefined ? undefined : { value: binding.constant });
  const instance = made && !isThenable(made.value) ? { value: unwrap(made.value) } : undefined;
  const type = binding.type ?? identity.boundAs;
  const isKnown = instance !== undefined || binding.type !== undefined || identity.isExact === true;
  if (instance === undefined && type === undefined) return unknownBean(identity);

  const sample: unknown = instance
    ? instance.value
    : Object.create(instancePrototype(type as NonNullable<typeof type>));
  const { plan, refusal } = planToShow(middleware, sample, identity);
  if (plan === undefined) return undefined;
  const holder = sample as object;
  for (const key of ownMethodKeys(holder)) plan.memberFor(holder, key, ownValue(holder, key));
  return {
    name: plan.type.beanName,
    plan,
    holder: instance ? holder : (prototypeOf(holder) ?? holder),
    isKnown,
    isOnDemand: isOnDemand(holder),
    refusal,
  };
}

// A bean that the weaver would refuse is the one that most needs explaining.
function planToShow(
  { loom }: Middleware,
  sample: unknown,
  identity: BeanIdentity,
): { plan?: ClassPlan; refusal?: string } {
  try {
    return { plan: loom.planFor(sample, identity) };
  } catch (error) {
    if (!(error instanceof HeddleError) || error.code !== 'UNHANDLED_ANNOTATION') throw error;
    const plan = createPlan(
      fixedAspects(loom.parts, () => undefined),
      sample as object,
      identity,
      classify(sample as object, identity) === 'literal',
    );
    return { plan, refusal: error.message };
  }
}

function unknownBean(identity: BeanIdentity): SurveyedBean {
  return {
    name: new ClassInfo(null, identity).beanName,
    plan: undefined,
    holder: undefined,
    isKnown: false,
    isOnDemand: false,
  };
}
