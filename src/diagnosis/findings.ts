import { advisorName, type AdviceKind, type Advisor } from '../advice/advisor.js';
import { checksOf } from '../advice/advisor-checks.js';
import { adviceMethodOf } from '../aspect/declared-advice.js';
import { isAdvice } from '../aspect/resolve-aspects.js';
import { someOf, type Finding, type Problem } from '../errors/finding.js';
import { kindOf } from '../metadata/classes.js';
import type { ClassPlan } from '../plan/class-plan.js';
import type { MethodPlan } from '../plan/method-plan.js';
import { selectorOf } from '../pointcut/to-selector.js';
import { buildProblems } from '../weaving/bundle-checks.js';
import { bypassesOf } from '../weaving/bypasses.js';
import { advisorProblems } from '../weaving/plan-checks.js';
import type { AspectWeaver } from '../weaving/weaver.js';
import { unreadAnnotations } from './annotations.js';
import { survey, type Survey, type SurveyedBean } from './survey.js';
import { likelySelfCalls, unadvisedCallbacks } from './unadvised-calls.js';
import { refuseGuardsLostInBundle, unmatchedGuardNames, unusedAdvice } from './unused-advice.js';

const findingChecks = [
  unusedAdvice,
  unreadAnnotations,
  refusals,
  missingReturnTypes,
  asyncOnSync,
  likelySelfCalls,
];

/** All that `strict: true` and `heddle check` report. The certain problems fail them, and the others do not. */
export function allProblemsOf(survey: Survey): Problem[] {
  const findings = findingChecks.flatMap((check) => check(survey));
  return [...findings.map((one) => ({ ...one, isCertain: true as const })), ...problemsOf(survey)];
}

/** What the weaver, the host and the advisors' own checks report. An application is warned of these even without `strict`. */
export function problemsOf(survey: Survey): Problem[] {
  const { beans, parts, weaver } = survey;
  return [
    ...weaver.knownProblems(),
    ...beans.flatMap(({ plan }) => advisorProblems(plan)),
    ...applicationProblems(survey),
    ...unadvisedCallbacks(survey),
    ...unmatchedGuardNames(survey),
    ...beans.flatMap(({ plan }) => buildProblems(plan, parts)).slice(0, 1),
    ...beans.flatMap(({ plan, holder, isProxied, callbacks }) =>
      bypassesOf(plan, holder, isProxied, callbacks),
    ),
  ];
}

function applicationProblems({ beans, parts }: Survey): Problem[] {
  return parts.filter(isAdvice).flatMap((advisor) => {
    const selectedIn = ({ plan, bean: { isScoped = false } }: SurveyedBean) =>
      plan.membersAdvisedBy(advisor).map(({ method, type }) => ({ method, type, isScoped }));
    return checksOf(advisor)?.application?.(beans.flatMap(selectedIn)) ?? [];
  });
}

/** Asks `concerned` about every method, and gives each advisor that it returned with a list of those methods. */
function byAdvisor(
  { beans }: Survey,
  concerned: (member: MethodPlan, plan: ClassPlan) => readonly Advisor[],
): [Advisor, string][] {
  const signatures = new Map<Advisor, string[]>();
  for (const { plan } of beans) {
    for (const member of plan.allMembers()) {
      for (const advisor of concerned(member, plan)) {
        if (!signatures.has(advisor)) signatures.set(advisor, []);
        signatures.get(advisor)?.push(member.signature);
      }
    }
  }
  return [...signatures].map(([advisor, names]) => [advisor, someOf(names)]);
}

function refusals({ beans }: Survey): Finding[] {
  return beans.flatMap(({ refusal }) =>
    refusal === undefined ? [] : { code: 'UNHANDLED_ANNOTATION', message: refusal },
  );
}

function missingReturnTypes(survey: Survey): Finding[] {
  const concerned = ({ method }: MethodPlan, { matches }: ClassPlan): Advisor[] =>
    matches.filter((match) => match.withoutReturnType.includes(method)).map(({ advisor }) => advisor);
  return byAdvisor(survey, concerned).map(([advisor, methods]) => ({
    code: 'UNKNOWN_RETURN_TYPE',
    message:
      `The pointcut of "${advisorName(advisor)}", ${selectorOf(advisor).text}, needs the return type of ${methods}, ` +
      'which the build did not emit. Turn on emitDecoratorMetadata and decorate the methods, or write * for the type.',
  }));
}

const consequences: Partial<Record<AdviceKind, string>> = {
  before: 'the call will throw',
  around: 'the caller will get a promise',
};

function asyncOnSync(survey: Survey): Finding[] {
  const concerned = ({ method, steps, hasImplementation }: MethodPlan): Advisor[] =>
    method.isAsync || !hasImplementation
      ? []
      : steps
          .map(({ advisor }) => advisor)
          .filter((advisor) => kindOf(adviceMethodOf(advisor)) === 'AsyncFunction');
  return byAdvisor(survey, concerned).map(([advisor, methods]) => ({
    code: 'ASYNC_ADVICE_ON_SYNC_METHOD',
    message:
      `The ${advisor.kind} advice "${advisorName(advisor)}" is async, and selects ${methods}, not known to be async: ` +
      `${consequences[advisor.kind] ?? 'a sync call will not wait for it'}. Declare the methods async, mark them @ReturnsPromise(), ` +
      'or narrow the pointcut with execution(async * *(..)).',
  }));
}

/** Warns of what is wrong with an assembled application. With `strict`, it throws if there is any finding. */
export function reviewAtStartUp(weaver: AspectWeaver, strict: boolean): void {
  weaver.awaitsReview = false;
  // With no aspect, a survey could find nothing but unread annotations, which only `strict` reports.
  const surveyed = survey(weaver, strict || weaver.parts.length > 0 ? weaver.host.beans() : []);
  refuseGuardsLostInBundle(surveyed);
  if (!strict) weaver.warnings.give(...unusedAdvice(surveyed));
  weaver.warnings.review(strict ? allProblemsOf(surveyed) : problemsOf(surveyed), strict);
}
