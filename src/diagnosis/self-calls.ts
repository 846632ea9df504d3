import { advisorName } from '../advice/advisor.js';
import type { Finding } from '../errors/finding.js';
import { Traced } from '../metadata/markers.js';
import { writtenMembers } from '../metadata/outline.js';
import type { ThisUse } from '../metadata/this-uses.js';
import type { MethodPlan } from '../plan/method-plan.js';
import { readAnnotations } from './annotations.js';
import type { Survey, SurveyedBean } from './survey.js';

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
