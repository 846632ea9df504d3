import { advisorName } from '../advice/advisor.js';
import type { Finding, Problem } from '../errors/finding.js';
import { keyName, type MemberKey } from '../metadata/classes.js';
import { Traced } from '../metadata/markers.js';
import { usesOf, writtenMembers } from '../metadata/outline.js';
import { componentDefinition } from '../metadata/stereotypes.js';
import type { ThisUse } from '../metadata/this-uses.js';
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

/** Under the Proxy strategy, an annotated method that its own class calls through `this` runs without its advice. */
export function likelySelfCalls({ beans }: Survey): Finding[] {
  return beans.filter((bean) => bean.isProxied).flatMap(selfCallsIn);
}

function selfCallsIn({ plan, holder }: SurveyedBean): Finding[] {
  const members = plan.allMembers();
  const annotated = members.filter((member) => member.isAnnotated && member.steps.length > 0);
  if (annotated.length === 0) return [];
  const written = writtenMembers(holder);

  const callersOf = ({ method }: MethodPlan): string[] => {
    const isCall = ({ name, isCalled, isSuper }: ThisUse): boolean =>
      name === method.name && isCalled && !isSuper;
    const callers = written.filter(([, { uses }]) => uses.some(isCall)).map(([name]) => name);
    // A constructor, an accessor, a field or a private method goes by the name of its class.
    const named = members.filter((member) => callers.includes(member.method.name));
    return named.length === 0 && callers.length > 0
      ? [plan.type.name]
      : named.map(({ signature }) => signature);
  };

  return annotated.flatMap((callee) => {
    const from = callersOf(callee);
    const skipped = from.length > 0 ? skippedAdvice(callee) : undefined;
    if (skipped === undefined) return [];
    const message =
      `${from.join(' and ')} likely calls ${callee.signature} through "this", judging by its source. A proxy does not see ` +
      `that call, so ${skipped}. Call it through a @Lazy() injection of the bean itself, move it to another bean, or use weaving: 'in-place'.`;
    return { code: 'LIKELY_SELF_CALL', message };
  });
}

function skippedAdvice(member: MethodPlan): string | undefined {
  const written = member.method
    .annotationLevels(true)
    .flat()
    .map((use) => use.definition);
  for (const { advisor } of member.steps) {
    const read = readAnnotations(advisor, member);
    // A missing span changes no behaviour.
    const definition = written.find((one) => read.has(one) && one.annotation !== Traced);
    if (definition !== undefined)
      return `@${definition.name} and its advice "${advisorName(advisor)}" are skipped`;
  }
  return undefined;
}
