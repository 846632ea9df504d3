import { advisorName } from '../advice/advisor.js';
import type { AspectPart } from '../aspect/resolve-aspects.js';
import { nearest } from '../errors/bad-input.js';
import { someOf, type Finding } from '../errors/finding.js';
import { leavesOf, type Mention } from '../pointcut/selector.js';
import { toSelector } from '../pointcut/to-selector.js';
import { comparedPart, isUnmatched, knownNames } from './known-names.js';
import type { Survey, SurveyedBean } from './survey.js';

export function unusedAdvice({ beans, parts, inherited }: Survey): Finding[] {
  const used = new Set<unknown>();
  const isUnused = (part: AspectPart): boolean =>
    !inherited.has(part) &&
    (part.kind === 'introduction' ? !used.has(part.mixin) : !used.has(part) && !part.options.optional);
  for (const bean of beans) {
    if (!parts.some(isUnused)) break;
    addUsed(bean, used);
  }
  const unused = parts.filter(isUnused);
  if (unused.length === 0) return [];
  const names = knownNames(beans.flatMap(({ plan }) => plan ?? []));
  const undeclared = beans.filter((bean) => bean.plan === undefined).map((bean) => bean.name);
  const caveat =
    undeclared.length > 0
      ? ` It may yet select what a factory makes (${someOf(undeclared)}): if so, declare that class in @Bean, or mark the advice optional.`
      : '';
  return unused.map((part) => {
    const selector = toSelector(part.pointcut, 'explain');
    const hints = leavesOf(selector)
      .flatMap((leaf) => leaf.mentions ?? [])
      .flatMap((mention) => suggestion(mention, names[mention.kind]) ?? []);
    return {
      code: 'UNUSED_ADVICE',
      message: `${titleOf(part)} selects nothing: ${selector.text}.${[...new Set(hints)].join('')}${caveat}`,
    };
  });
}

function titleOf(part: AspectPart): string {
  return part.kind === 'introduction'
    ? `The introduction of ${part.mixin.name}`
    : `The advice "${advisorName(part)}"`;
}

/** Adds the advisors and mixins that apply to a bean, or that may apply to members which cannot be seen yet. */
function addUsed({ plan, isOnDemand }: SurveyedBean, used: Set<unknown>): void {
  if (plan === undefined) return;
  for (const mixin of plan.type.mixins) used.add(mixin.class);
  for (const { steps } of plan.advisedMembers()) for (const { advisor } of steps) used.add(advisor);
  for (const { test, advisor } of plan.matches) {
    // A class without methods may be abstract, or may keep its functions in fields.
    const mayApplyToFields =
      plan.members.size === 0 && (test === true || advisor.options.arrowFunctions === true);
    if (isOnDemand || mayApplyToFields) used.add(advisor);
  }
}

function suggestion({ kind, name }: Mention, known: ReadonlySet<string>): string | undefined {
  if (!isUnmatched(name, known)) return undefined;
  const part = (candidate: string): string => comparedPart(name, candidate);
  const closest = nearest(name.replaceAll('*', ''), [...known].map(part));
  const match = [...known].find((candidate) => part(candidate) === closest);
  const otherwise = kind === 'package' && known.size > 0 ? ` The packages are ${someOf([...known])}.` : '';
  return ` No ${kind} ${kind === 'annotation' ? 'in use ' : ''}matches "${name}".${match === undefined ? otherwise : ` The nearest is "${match}".`}`;
}
