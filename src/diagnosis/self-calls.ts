import { advisorName } from '../advice/advisor.js';
import { constructorOf, findDescriptor, prototypeChain } from '../metadata/classes.js';
import { Traced } from '../metadata/markers.js';
import { withoutLiterals, sourceOf } from '../metadata/source.js';
import type { MethodPlan } from '../plan/method-plan.js';
import { readAnnotations } from './annotations.js';
import type { Finding } from '../errors/finding.js';
import { membersOf, type Survey, type SurveyedBean } from './survey.js';

/** Under the Proxy strategy, an annotated method that its own class calls through `this` runs without its advice. */
export function likelySelfCalls({ beans }: Survey): Finding[] {
  return beans.filter((bean) => bean.isProxied).flatMap(selfCallsIn);
}

function selfCallsIn({ plan, holder }: SurveyedBean): Finding[] {
  if (plan === undefined || holder === undefined) return [];
  const members = membersOf(plan);
  const annotated = members.filter((member) => member.isAnnotated && member.steps.length > 0);
  if (annotated.length === 0) return [];
  const bodyOf = (value: unknown): string => withoutLiterals(sourceOf(value));
  const bodies = members.map((member) => ({
    member,
    code: bodyOf(findDescriptor(holder, member.method.key)?.value),
  }));
  // Private methods, accessors and field initializers show only in the source of the class as a whole.
  const whole = prototypeChain(plan.type.prototypes[0] ?? null)
    .map((level) => bodyOf(constructorOf(level)))
    .join('\n');

  const callersOf = (callee: MethodPlan): string[] => {
    const call = selfCallPattern(callee.method.name);
    const callers = bodies.filter(({ code }) => call.test(code)).map(({ member }) => member.signature);
    if (callers.length > 0) return callers;
    // `this.m = this.m.bind(this)` in a constructor is no call: it makes a field, which is advised as the method.
    const withoutBinding = whole.replace(/this\.(\S+)\s*=\s*this\.\1\.bind/g, '');
    return call.test(withoutBinding) ? [plan.type.name] : [];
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

/** Matches `this.name(`, `this?.name?.(`, and `this.name` followed by `.call`, `.apply` or `.bind`. */
function selfCallPattern(name: string): RegExp {
  const escaped = name.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
  return new RegExp(
    `\\bthis\\s*\\??\\.\\s*${escaped}\\s*(?:\\(|\\?\\.\\(|\\.\\s*(?:call|apply|bind)\\b)`,
    'u',
  );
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
