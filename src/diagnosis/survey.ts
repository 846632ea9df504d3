import type { AspectPart } from '../aspect/resolve-aspects.js';
import { HeddleError } from '../errors/heddle-error.js';
import { ClassInfo, type BeanIdentity } from '../metadata/class-info.js';
import { instancePrototype } from '../metadata/classes.js';
import type { ClassPlan } from '../plan/class-plan.js';
import { Warnings } from '../platform/warnings.js';
import { isOnDemand } from '../weaving/classify.js';
import type { KnownBean, LifecycleCallback } from '../weaving/host.js';
import { planFields } from '../weaving/instance-members.js';
import { PlanCache, type WeaverPlan } from '../weaving/plan-cache.js';
import { fixedAspects } from '../weaving/plan-checks.js';
import type { AspectWeaver } from '../weaving/weaver.js';
import { unwrap } from '../weaving/woven.js';

/** A bean whose class is known, without constructing anything. */
export interface SurveyedBean {
  /** What its host says of it. */
  readonly bean: KnownBean;
  readonly plan: ClassPlan;
  /** Where its methods can be read: the instance if there is one, or else the class's prototype. */
  readonly holder: object;
  /** False if a factory has yet to make it, so that only its declared class is known. */
  readonly isKnown: boolean;
  readonly isOnDemand: boolean;
  /** Whether it is or will be a Proxy. Under `'auto'` that shows only once it exists. */
  readonly isProxied: boolean;
  readonly callbacks: () => LifecycleCallback[];
  /** Why the weaver would refuse it, if it would. */
  readonly refusal?: string;
}

/** All that findings and explanations are made from. */
export interface Survey {
  readonly beans: readonly SurveyedBean[];
  /** Every bean, in the host's order. One whose factory declares no class is only its name. */
  readonly listed: readonly (SurveyedBean | string)[];
  readonly parts: readonly AspectPart[];
  /** Those that no parent registered. A parent's may select the parent's beans, which are not in this survey. */
  readonly ownParts: readonly AspectPart[];
  readonly weaver: AspectWeaver;
}

/** Looks at the beans of a weaver's host. Data and aspects are left out, since they are never woven. */
export function survey(weaver: AspectWeaver, known = weaver.host.beans()): Survey {
  const { parts, inheritedParts } = weaver;
  const listed = known.flatMap((bean) => surveyBean(weaver, bean) ?? []);
  const beans = listed.filter((bean) => typeof bean !== 'string');
  return { beans, listed, parts, ownParts: parts.filter((part) => !inheritedParts.includes(part)), weaver };
}

function surveyBean(weaver: AspectWeaver, bean: KnownBean): SurveyedBean | string | undefined {
  const { identity, instance, type } = bean;
  if (instance !== undefined) return surveyObject(weaver, instance.value, bean);
  if (bean.isAspect) return undefined;
  const declared = type ?? identity.boundAs;
  if (declared === undefined) return new ClassInfo(null, identity).beanName;
  const prototype = instancePrototype(declared);
  const blank = surveyObject(weaver, Object.create(prototype), bean);
  return blank && { ...blank, holder: prototype, isKnown: type !== undefined };
}

function surveyObject(weaver: AspectWeaver, value: unknown, bean: KnownBean): SurveyedBean | undefined {
  const holder = unwrap(value) as object;
  const { plan, refusal } = planToShow(weaver, holder, bean.identity);
  if (plan === undefined) return undefined;
  const isProxied = holder !== value || (plan.wovenBy ?? weaver.strategy) === 'proxy';
  planFields(plan, holder);
  const callbacks = (): LifecycleCallback[] => bean.callbacksOf?.(holder) ?? [];
  return { bean, plan, holder, isKnown: true, isOnDemand: isOnDemand(holder), isProxied, callbacks, refusal };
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
