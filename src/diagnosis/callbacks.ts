import type { Problem } from '../errors/finding.js';
import { keyName, type MemberKey } from '../metadata/classes.js';
import { Traced } from '../metadata/markers.js';
import { usesOf } from '../metadata/outline.js';
import { componentDefinition } from '../metadata/stereotypes.js';
import { handledAnnotations, type MethodPlan } from '../plan/method-plan.js';
import type { LifecycleCallback } from '../weaving/host.js';
import { readAnnotations } from './annotations.js';
import type { Survey, SurveyedBean } from './survey.js';

/** Annotated methods that run without their advice, because a life-cycle callback is one of them or calls one. */
export function unadvisedCallbacks({ beans }: Survey): Problem[] {
  return beans.flatMap((bean) =>
    bean.plan.isAdvised ? bean.callbacks().flatMap((one) => problemsOfCallback(bean, one)) : [],
  );
}

function problemsOfCallback(
  { plan, holder, isProxied }: SurveyedBean,
  callback: LifecycleCallback,
): Problem[] {
  // Once a bean is woven in place, the calls that its callback makes through `this` are advised.
  const callsAreUnadvised = callback.runsBeforeWeaving || isProxied;
  const reached = callsAreUnadvised
    ? methodsReachedFrom(holder, callback.key)
    : new Map([[callback.key, true]]);
  const callbackName = `${plan.type.name}.${keyName(callback.key)}`;

  return [...reached].flatMap(([key, isReachedAtOnce]): Problem[] => {
    const member = plan.member(key);
    const skipped = member && skippedAnnotation(member);
    if (member === undefined || skipped === undefined) return [];
    const isItself = key === callback.key;
    if (skipped.isTraced && !isItself) return [];
    const calls = isReachedAtOnce || isProxied ? 'calls' : 'may call';
    const cause = isItself
      ? `${callbackName} is a life-cycle callback, which is called without advice`
      : `The life-cycle callback ${callbackName} ${calls} ${member.signature} through "this" while that is not advised`;
    const message = `${cause}, so @${skipped.name} has no effect there. Move the annotated method to another bean, and call that bean from the callback.`;
    // A class's annotation covers callbacks and helpers for which it may never have been meant.
    const isCertain = isReachedAtOnce && skipped.isOnMethod && !skipped.isTraced;
    const problem = { code: 'UNADVISED_CALLBACK', message } as const;
    return [isCertain ? { ...problem, isCertain } : problem];
  });
}

/** The annotation for which this method has advice, if there is one. A class's `@Traced` does not count. */
function skippedAnnotation(
  member: MethodPlan,
): { name: string; isOnMethod: boolean; isTraced: boolean } | undefined {
  const { method, type } = member;
  const advisors = member.steps.map(({ advisor }) => advisor);
  const read = advisors.flatMap((advisor) => [...readAnnotations(advisor, member)]);
  const handled = advisors.flatMap(handledAnnotations).filter((one) => one !== componentDefinition);
  const isBesidesTraced = ({ annotation }: { annotation: unknown }): boolean => annotation !== Traced;
  const [onMethod] = method.find((one) => read.includes(one) && isBesidesTraced(one), true);
  const [onClass] = type.find((one) => handled.includes(one) && isBesidesTraced(one), true);
  const [traced] = method.find((one) => read.includes(one), true);
  const use = onMethod ?? onClass ?? traced;
  if (use === undefined) return undefined;
  return {
    name: use.definition.name,
    isOnMethod: use !== onClass,
    isTraced: !isBesidesTraced(use.definition),
  };
}

/**
 * The callback and every method that it reaches through `this`, judging by their source. A method maps to true if
 * it is sure to start while the callback runs. That is not sure if the way to it leads through a nested function,
 * past a condition, or past an `await` in a method that nothing waits for, as in a background loop.
 */
function methodsReachedFrom(holder: object, start: MemberKey): Map<MemberKey, boolean> {
  const reached = new Map<MemberKey, boolean>();
  const visited = new Set<string>();
  const visit = (key: MemberKey, startsInCallback: boolean, endsInCallback: boolean): void => {
    const state = [keyName(key), startsInCallback, endsInCallback].join();
    if (visited.has(state)) return;
    visited.add(state);
    reached.set(key, startsInCallback || reached.get(key) === true);
    for (const call of usesOf(holder, keyName(key)).filter(({ isCalled }) => isCalled)) {
      const isDirect = !call.isInNestedFunction && !call.followsBranch;
      const starts = isDirect && (call.followsAwait ? endsInCallback : startsInCallback);
      visit(call.name, starts, starts && endsInCallback && call.isAwaited);
    }
  };
  visit(start, true, true);
  return reached;
}
