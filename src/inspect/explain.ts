import { advisorName, type AdviceKind, type Advisor } from '../advice/advisor.js';
import { allProblemsOf } from '../diagnosis/findings.js';
import { survey, type Survey, type SurveyedBean } from '../diagnosis/survey.js';
import { aString, badArgument, checkOptions, didYouMean } from '../errors/bad-input.js';
import type { Finding } from '../errors/finding.js';
import { HeddleError, type HeddleWarning } from '../errors/heddle-error.js';
import type { MemberKey } from '../metadata/classes.js';
import type { MethodPlan } from '../plan/method-plan.js';
import { sortProblems } from '../platform/warnings.js';
import { answerClauses, type ClauseAnswer } from '../pointcut/reasons.js';
import { selectorOf } from '../pointcut/to-selector.js';
import type { Weaver } from '../weaving/options.js';
import { weaverBehind } from '../weaving/weaver.js';

/** One piece of advice. */
export interface AdviceReport {
  /** When it runs. */
  readonly kind: AdviceKind;
  /** The aspect and method, or the advisor's name. */
  readonly name: string;
  /** The pointcut behind it. */
  readonly pointcut: string;
  /** Lower is further out. */
  readonly order: number;
}

/** One advised method. */
export interface MethodReport {
  /** The method's name. */
  readonly name: string;
  /** In the order in which it begins to run. It is `conditional` if the arguments decide at each call. */
  readonly advice: readonly (AdviceReport & { readonly conditional: boolean })[];
}

/** One bean. */
export interface BeanReport {
  /** The bean name. */
  readonly name: string;
  /** The qualified name of its class, or `null` for a factory that declares none. */
  readonly class: string | null;
  /** False if it cannot be known without running its factory. What is shown then goes by its declared class. */
  readonly known: boolean;
  /** Its methods are made up on demand, so only those that have been read so far are shown. */
  readonly onDemand: boolean;
  /** The mixins that were introduced into it. */
  readonly mixins: readonly string[];
  /** Its advised methods. */
  readonly methods: readonly MethodReport[];
}

/** What is woven where. Plain data. */
export interface Explanation {
  /** The strategy. */
  readonly weaving: 'proxy' | 'in-place' | 'auto';
  /** The container's own beans, less data and aspects. */
  readonly beans: readonly BeanReport[];
  /** What is probably a mistake. */
  readonly findings: readonly Finding[];
  /** What may be a mistake, but fails neither `strict: true` nor `heddle check`. Absent if there is none. */
  readonly warnings?: readonly HeddleWarning[];
}

/** Why one piece of advice applies to one method, or does not. */
export interface AdviceAnswer extends AdviceReport {
  /** `'depends'` on the arguments of each call. */
  readonly answer: ClauseAnswer['answer'];
  /** The pointcut, clause by clause. */
  readonly why: ClauseAnswer;
}

/** Why one method is advised, or is not. Plain data. */
export interface MethodExplanation {
  /** The method that was asked about. */
  readonly method: string;
  /** Each bean that has it, with every piece of advice, outermost first. */
  readonly beans: readonly { readonly name: string; readonly advice: readonly AdviceAnswer[] }[];
  /** Present if some aspects cannot be known without running their `@AspectBean` method. It names them. */
  readonly warnings?: readonly HeddleWarning[];
}

/**
 * Shows each bean, each advised method and its advice, and what looks wrong. It constructs nothing.
 *
 * @example
 * console.log(formatExplanation(explain(app)));
 */
export function explain(subject: Weaver | { readonly weaver: Weaver }): Explanation;
/** Says, clause by clause, why each piece of advice applies to `Class.method` or `beanName.method`, or does not. */
export function explain(
  subject: Weaver | { readonly weaver: Weaver },
  options: { method: string },
): MethodExplanation;
export function explain(
  subject: Weaver | { readonly weaver: Weaver },
  options: { method?: string } = {},
): Explanation | MethodExplanation {
  checkOptions('explain', options, { method: aString });
  const weaver = weaverBehind((subject as { weaver?: Weaver } | undefined)?.weaver ?? (subject as Weaver));
  if (weaver === undefined) {
    throw badArgument(
      'explain needs what applyAopMiddleware or bootstrap returned, or another weaver',
      subject,
    );
  }
  const surveyed = survey(weaver);
  if (options.method !== undefined) return explainMethod(surveyed, options.method);
  const beans = surveyed.listed.map(beanReport);
  const { findings, warnings: allWarnings } = sortProblems(allProblemsOf(surveyed));
  // A call through `this` that is a finding is not listed again as a warning.
  const isFinding = ({ code, message }: HeddleWarning): boolean =>
    code === 'LIKELY_SELF_CALL' &&
    findings.some((one) => one.code === code && calleeIn(one.message) === calleeIn(message));
  const warnings = allWarnings.filter((warning) => !isFinding(warning));
  return { weaving: weaver.strategy, beans, findings, ...(warnings.length > 0 && { warnings }) };
}

function beanReport(bean: SurveyedBean | string): BeanReport {
  if (typeof bean === 'string')
    return { name: bean, class: null, known: false, onDemand: false, mixins: [], methods: [] };
  const { plan, isKnown, isOnDemand } = bean;
  const advised = plan.advisedMembers();
  const unadvisedKeys = advised.length > 0 ? keysCalledByHost(bean) : [];
  return {
    name: plan.type.beanName,
    class: plan.type.qualifiedName,
    known: isKnown,
    onDemand: isOnDemand,
    mixins: plan.type.mixins.map((mixin) => mixin.name),
    methods: advised.filter(({ method }) => !unadvisedKeys.includes(method.key)).map(methodReport),
  };
}

/** Life-cycle callbacks and `@Bean` methods. The host calls them without their advice. */
function keysCalledByHost({ bean, callbacks }: SurveyedBean): MemberKey[] {
  return [...callbacks().map(({ key }) => key), ...(bean.factoryKeys?.() ?? [])];
}

function calleeIn(message: string): string | undefined {
  return /(\S+) through "this"/.exec(message)?.[1];
}

function adviceReport(advisor: Advisor): AdviceReport {
  return {
    kind: advisor.kind,
    name: advisorName(advisor),
    pointcut: selectorOf(advisor).text,
    order: advisor.options.order ?? 0,
  };
}

function methodReport({ method, steps }: MethodPlan): MethodReport {
  const reports = steps.map(({ advisor, argsTest }) => ({
    ...adviceReport(advisor),
    conditional: argsTest !== undefined,
  }));
  const isOnTheWayOut = ({ kind }: AdviceReport): boolean => kind.startsWith('after');
  return {
    name: method.name,
    advice: [...reports.filter((one) => !isOnTheWayOut(one)), ...reports.filter(isOnTheWayOut).reverse()],
  };
}

function explainMethod({ beans, parts, weaver }: Survey, wanted: string): MethodExplanation {
  const members = beans.flatMap(({ plan }) => plan.allMembers());
  const namesOf = ({ type, method }: MethodPlan): string[] =>
    [type.name, type.beanName, type.qualifiedName].map((owner) => `${owner}.${method.name}`);
  const found = members.filter((member) => namesOf(member).includes(wanted));
  if (found.length === 0) {
    const hint =
      didYouMean(wanted, members.flatMap(namesOf)) ||
      ' Name it as Class.method. Aspects and data are never woven.';
    throw new HeddleError('UNKNOWN_METHOD', `No bean has the method "${wanted}".${hint}`);
  }
  const advisors = parts.filter((part) => part.kind !== 'introduction');
  const isCalledByHost = (member: MethodPlan): boolean =>
    beans.some(
      (bean) => bean.plan.type === member.type && keysCalledByHost(bean).includes(member.method.key),
    );
  const warnings = weaver.knownProblems().filter(({ code }) => code === 'UNKNOWN_ASPECTS');
  return {
    method: wanted,
    beans: found.map((member) => ({
      name: member.type.beanName,
      advice: advisors.map((advisor) => adviceAnswer(advisor, member, isCalledByHost(member))),
    })),
    ...(warnings.length > 0 && { warnings }),
  };
}

function adviceAnswer(
  advisor: Advisor,
  { method, type, steps }: MethodPlan,
  isCalledByHost: boolean,
): AdviceAnswer {
  const why = answerClauses(selectorOf(advisor), method, type);
  if (why.answer === 'no' || (!isCalledByHost && steps.some((step) => step.advisor === advisor)))
    return { ...adviceReport(advisor), answer: why.answer, why };
  const [clause, reason] = isCalledByHost
    ? ['is called with advice', 'the container calls a life-cycle callback or a @Bean method without it']
    : ['is a method', 'a field or a symbol is advised only if it is annotated or named to methodsOf'];
  return {
    ...adviceReport(advisor),
    answer: 'no',
    why: { clause: 'all of', answer: 'no', clauses: [{ clause, answer: 'no', reason }, why] },
  };
}
