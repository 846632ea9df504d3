import { distance } from 'fastest-levenshtein';
import { before } from '../advice/advisor.js';
import { comparedPart, isUnmatched, knownNames } from '../diagnosis/known-names.js';
import { survey, type SurveyedBean } from '../diagnosis/survey.js';
import type { HeddleWarning } from '../errors/heddle-error.js';
import { AdvisorMatch } from '../plan/advisor-match.js';
import type { ClassPlan } from '../plan/class-plan.js';
import { Warnings } from '../platform/warnings.js';
import { namesIn, type Mention, type Selector } from '../pointcut/selector.js';
import { toSelector } from '../pointcut/to-selector.js';
import { unknownFacts } from '../weaving/plan-checks.js';
import type { AspectWeaver } from '../weaving/weaver.js';
import { counted, type Line } from './outline.js';

interface MatchedBean {
  readonly name: string;
  readonly class: string;
  /** A method is `conditional` if the arguments decide at each call. */
  readonly methods: readonly { readonly name: string; readonly conditional: boolean }[];
}

/** What an expression selects in an application. Plain data, which `heddle match --format json` prints. */
export interface MatchReport {
  readonly expression: string;
  readonly beans: readonly MatchedBean[];
  /** The names in the expression that nothing has, each with the nearest that exist. */
  readonly unmatched: readonly (Mention & { readonly nearest: readonly string[] })[];
  /** If nothing is selected: how many methods each side of an `&&` selects alone. */
  readonly clauses: readonly { readonly clause: string; readonly methods: number }[];
  readonly warnings: readonly HeddleWarning[];
  /** The beans that cannot be known without running their factory. */
  readonly unknown: readonly string[];
}

/** Tries an expression on the weaver's beans. It registers no advice and constructs nothing. */
export function match(weaver: AspectWeaver, expression: string): MatchReport {
  const selector = toSelector(expression, 'heddle match');
  const { beans: known, listed } = survey(weaver);
  const plans = known.map(({ plan }) => plan);
  const warnings: HeddleWarning[] = [];
  const beans = selectedBy(expression, plans, new Warnings((warning) => warnings.push(warning)));
  const operands = beans.length === 0 && selector.operator === 'and' ? (selector.operands ?? []) : [];
  return {
    expression,
    beans,
    unmatched: unmatchedNames(selector, known),
    clauses: operands.map(({ text }) => ({ clause: text, methods: methodCount(selectedBy(text, plans)) })),
    warnings,
    unknown: listed.flatMap((bean) =>
      typeof bean === 'string' ? bean : bean.isKnown ? [] : bean.plan.type.beanName,
    ),
  };
}

function selectedBy(expression: string, plans: readonly ClassPlan[], warnings?: Warnings): MatchedBean[] {
  const advisor = before(expression, () => undefined);
  return plans.flatMap((plan) => {
    const advisorMatch = new AdvisorMatch(advisor, plan.type);
    const methods = plan.allMembers().flatMap(({ isOpenToAll, method }) => {
      const step = isOpenToAll ? advisorMatch.stepFor(method) : undefined;
      return step === undefined ? [] : { name: method.name, conditional: step.argsTest !== undefined };
    });
    unknownFacts(advisorMatch).forEach((problem) => warnings?.give(problem));
    return methods.length === 0 ? [] : { name: plan.type.beanName, class: plan.type.qualifiedName, methods };
  });
}

function methodCount(beans: readonly MatchedBean[]): number {
  return beans.flatMap(({ methods }) => methods).length;
}

function unmatchedNames(selector: Selector, beans: readonly SurveyedBean[]): MatchReport['unmatched'] {
  const known = knownNames(beans);
  const distinct = new Map(namesIn(selector).map((mention) => [`${mention.kind} ${mention.name}`, mention]));
  return [...distinct.values()]
    .filter(({ kind, name }) => isUnmatched(name, known[kind]))
    .map(({ kind, name }) => ({ kind, name, nearest: nearestThree(name, known[kind]) }));
}

function nearestThree(pattern: string, names: Iterable<string>): string[] {
  const literal = pattern.replaceAll('*', '').toLowerCase();
  const ranked = [...names].map((name) => ({
    name,
    edits: distance(literal, comparedPart(pattern, name).toLowerCase()),
  }));
  return ranked
    .sort((a, b) => a.edits - b.edits)
    .slice(0, 3)
    .map(({ name }) => name);
}

/** The report as lines for `tree`. */
export function matchOutline({ expression, beans, unmatched, clauses, warnings }: MatchReport): Line[] {
  const line = (text: string, detail?: string): Line => ({ text, detail, children: [] });
  const beanLines = beans.map(({ name, class: type, methods }): Line => {
    const children = methods.map((method) =>
      line(method.name, method.conditional ? 'if the arguments fit' : undefined),
    );
    return { text: name || '(unnamed)', detail: type, tone: 'strong', children };
  });
  const notes = [
    ...unmatched.map(({ kind, name, nearest }) => {
      const hint = nearest.length > 0 ? ` The nearest: ${nearest.join(', ')}.` : '';
      return line(`No ${kind} ${kind === 'annotation' ? 'in use ' : ''}matches "${name}".${hint}`);
    }),
    ...clauses.map(({ clause, methods }) => line(`${clause} alone selects ${counted(methods, 'method')}`)),
    ...warnings.map(({ code, message }) => line(`${code}: ${message}`)),
  ];
  const isEmpty = beans.length === 0;
  const reach = isEmpty
    ? 'nothing'
    : `${counted(methodCount(beans), 'method')} in ${counted(beans.length, 'bean')}`;
  return [
    ...beanLines,
    { text: `${expression} selects ${reach}`, tone: isEmpty ? 'bad' : 'good', children: notes },
  ];
}
