import type { AspectPart } from '../aspect/resolve-aspects.js';
import type { Problem } from '../errors/finding.js';
import { HeddleError } from '../errors/heddle-error.js';
import { ClassInfo, type BeanIdentity } from '../metadata/class-info.js';
import { instancePrototype } from '../metadata/classes.js';
import type { ClassPlan } from '../plan/class-plan.js';
import type { MethodPlan } from '../plan/method-plan.js';
import { Warnings } from '../platform/warnings.js';
import { isOnDemand } from '../weaving/classify.js';
import type { KnownBean, LifecycleCallback } from '../weaving/host.js';
import { planFields } from '../weaving/instance-members.js';
import { PlanCache, type WeaverPlan } from '../weaving/plan-cache.js';
import { fixedAspects } from '../weaving/plan-checks.js';
import type { AspectWeaver } from '../weaving/weaver.js';
import { unwrap } from '../weaving/woven.js';

/** One bean, as far as it can be known without constructing anything. */
export interface SurveyedBean {
  readonly name: string;
  /** Absent for a factory that declares no class. */
  readonly plan: ClassPlan | undefined;
  /** Where its methods can be read: the instance if there is one, or else the class's prototype. */
  readonly holder: object | undefined;
  /** False if a factory has yet to make it, so that only its declared class is known. */
  readonly isKnown: boolean;
  readonly isOnDemand: boolean;
  readonly isScoped?: boolean;
  readonly factoryKeys?: KnownBean['factoryKeys'];
  /** Whether it is or will be a Proxy. Under `'auto'` that shows only once it exists. */
  readonly isProxied: boolean;
  readonly callbacks: () => LifecycleCallback[];
  /** Why the weaver would refuse it, if it would. */
  readonly refusal?: string;
}

/** All that findings and explanations are made from. */
export interface Survey {
  readonly beans: readonly SurveyedBean[];
  readonly parts: readonly AspectPart[];
  /** The parts that a parent registered. They may select the parent's beans, which are not in this survey. */
  readonly inherited: ReadonlySet<AspectPart>;
  readonly strategy: AspectWeaver['strategy'];
  /** Some aspects have yet to be made, so `parts` is not all. */
  readonly isIncomplete: boolean;
  readonly knownProblems: readonly Problem[];
}

export function membersOf(plan: ClassPlan | undefined): MethodPlan[] {
  return plan?.allMembers() ?? [];
}

/** Looks at the beans of a weaver's host. Data and aspects are left out, since they are never woven. */
export function survey(weaver: AspectWeaver, known = weaver.knownBeans()): Survey {
  const beans = known.flatMap((bean) => surveyBean(weaver, bean) ?? []);
  return {
    beans,
    parts: weaver.parts,
    inherited: new Set(weaver.inheritedParts),
    strategy: weaver.strategy,
    isIncomplete: weaver.expectsAspects,
    knownProblems: weaver.knownProblems(),
  };
}

function surveyBean(weaver: AspectWeaver, bean: KnownBean): SurveyedBean | undefined {
  const { identity, instance, type } = bean;
  if (instance !== undefined) return surveyObject(weaver, instance.value, bean);
  if (bean.isAspect) return undefined;
  const declared = type ?? identity.boundAs;
  if (declared === undefined) {
    const name = new ClassInfo(null, identity).beanName;
    return {
      name,
      plan: undefined,
      holder: undefined,
      isKnown: false,
      isOnDemand: false,
      isProxied: false,
      callbacks: () => [],
    };
  }
  const prototype = instancePrototype(declared);
  const blank = surveyObject(weaver, Object.create(prototype), bean);
  return blank && { ...blank, holder: prototype, isKnown: type !== undefined };
}

function surveyObject(
  weaver: AspectWeaver,
  value: unknown,
  { identity, callbacksOf, isScoped, factoryKeys }: KnownBean,
): SurveyedBean | undefined {
  const target = unwrap(value);
  const { plan, refusal } = planToShow(weaver, target, identity);
  if (plan === undefined) return undefined;
  const holder = target as object;
  const isProxied = target !== value || (plan.wovenBy ?? weaver.strategy) === 'proxy';
  planFields(plan, holder);
  return {
    name: plan.type.beanName,
    plan,
    holder,
    isKnown: true,
    isOnDemand: isOnDemand(holder),
    isScoped,
    factoryKeys,
    isProxied,
    callbacks: () => callbacksOf?.(holder) ?? [],
    refusal,
  };
}

// A bean that the weaver would refuse is the one that most needs explaining, so it is planned again without the check.
function planToShow(
  weaver: AspectWeaver,
  value: unknown,
  identity: BeanIdentity,
): { plan?: WeaverPlan; refusal?: string } {
  try {
    return { plan: weaver.planFor(value, identity) };
  } catch (error) {
    if (!(error instanceof HeddleError) || error.code !== 'UNHANDLED_ANNOTATION') throw error;
    const previews = new PlanCache(fixedAspects(weaver.parts, new Warnings(() => undefined)));
    return { plan: previews.get(value as object, identity)?.current(), refusal: error.message };
  }
}
