import { advisorName, type Advisor } from '../advice/advisor.js';
import { checksOf } from '../advice/advisor-checks.js';
import { isAdvice, type AspectPart } from '../aspect/resolve-aspects.js';
import { nearest } from '../errors/bad-input.js';
import { someOf, type Finding, type Problem } from '../errors/finding.js';
import { HeddleError } from '../errors/heddle-error.js';
import { MethodInfo } from '../metadata/method-info.js';
import { maySelectMadeUpMethod } from '../plan/made-up-methods.js';
import { isRequired } from '../plan/method-plan.js';
import type { PointcutLike } from '../pointcut/contracts.js';
import { namesIn, positiveLeaves, type Mention, type Selector } from '../pointcut/selector.js';
import { selectorOf } from '../pointcut/to-selector.js';
import { lossOf, mentionsOf, withoutPlugin } from '../weaving/bundle-checks.js';
import { arrowNames, comparedPart, isUnmatched, knownNames } from './known-names.js';
import type { Survey, SurveyedBean } from './survey.js';

export function unusedAdvice({ beans, listed, ownParts }: Survey): Finding[] {
  const used = new Set<unknown>();
  const isUnused = (part: AspectPart): boolean =>
    part.kind === 'introduction' ? !used.has(part.mixin) : !used.has(part) && !part.options.optional;
  for (const bean of beans) {
    if (!ownParts.some(isUnused)) break;
    addUsed(bean, used);
  }
  const hasDeadPart = (part: AspectPart): boolean =>
    writtenPart(part) !== part && !selectsAny(selectorOf(writtenPart(part)), beans);
  const unused = ownParts.filter((part) => isUnused(part) || hasDeadPart(part));
  if (unused.length === 0) return [];
  const names = knownNames(beans);
  const undeclared = listed.filter((bean) => typeof bean === 'string');
  const caveat =
    undeclared.length > 0
      ? ` It may yet select what a factory makes (${someOf(undeclared)}): if so, declare that class in @Bean, or mark the advice optional.`
      : '';
  return unused.map((part) => {
    const selector = selectorOf(writtenPart(part));
    const hints = namesIn(selector).flatMap((mention) => suggestion(mention, names[mention.kind]) ?? []);
    return {
      code: 'UNUSED_ADVICE',
      message: `${titleOf(part)} selects nothing: ${selector.text}.${[...new Set(hints)].join('')}${caveat}`,
    };
  });
}

export function guardsOf({ ownParts }: Survey): Advisor[] {
  return ownParts.filter(isAdvice).filter(isRequired);
}

/**
 * Each name in a guard's pointcut that matches nothing, and each clause that selects nothing, such as one side of
 * an `||`. Either may be meant for another profile, so these are warnings.
 */
export function unmatchedGuardNames(survey: Survey): Problem[] {
  const { beans } = survey;
  const guards = guardsOf(survey).filter(({ options }) => !options.optional);
  if (guards.length === 0) return [];
  const names = knownNames(beans);
  // Any method may be among those that an object makes up.
  const isKnowable = ({ kind, isNegated }: Mention): boolean =>
    !isNegated && !(kind === 'method' && beans.some((bean) => bean.isOnDemand));
  return guards.flatMap((guard) => {
    const selector = selectorOf(writtenPart(guard));
    // A pointcut that selects nothing at all is reported as unused, with the same hints.
    if (!selectsAny(selector, beans)) return [];
    const hints = positiveLeaves(selector).flatMap((clause) => {
      const mentions = (clause.mentions ?? []).filter(isKnowable);
      const ofNames = mentions.flatMap((mention) => suggestion(mention, names[mention.kind]) ?? []);
      const isDead = ofNames.length === 0 && mentions.length > 0 && !selectsAny(clause, beans);
      return isDead ? ` ${clause.text} selects nothing.` : ofNames;
    });
    if (hints.length === 0) return [];
    const message = `${titleOf(guard)} may cover less than is meant: ${selector.text}.${[...new Set(hints)].join('')} Correct or remove that part, unless it is for another profile.`;
    return { code: 'UNMATCHED_NAME', message };
  });
}

/** Throws if a guard selects nothing in a bundle that has lost what the guard's pointcut names. */
export function refuseGuardsLostInBundle(survey: Survey): void {
  for (const guard of guardsOf(survey)) {
    const { pointcut } = writtenPart(guard);
    const selector = selectorOf({ pointcut });
    if (mentionsOf({ pointcut }).every(({ kind }) => kind === 'annotation' || kind === 'method')) continue;
    if (selectsAny(selector, survey.beans)) continue;
    if (!survey.beans.some(({ plan }) => lossOf(plan, { pointcut }))) continue;
    throw new HeddleError(
      withoutPlugin,
      `${titleOf(guard)} guards nothing: ${selector.text} names a package or a class, and bundling has lost those. Build with the plugin from heddle/build, or with heddle/loader: see docs/deploying.md.`,
    );
  }
}

/** Holds the pointcut as the user wrote it. A ready aspect may have added its annotation to that. */
function writtenPart(part: AspectPart): { readonly pointcut: PointcutLike } {
  const pointcut = isAdvice(part) ? checksOf(part)?.givenPointcut : undefined;
  return pointcut === undefined ? part : { pointcut };
}

function selectsAny(selector: Selector, beans: readonly SurveyedBean[]): boolean {
  return beans.some((bean) => maySelect(selector, bean));
}

/** Whether the selector selects a member of the bean, or may select one that cannot be seen yet. */
function maySelect(selector: Selector, { plan, isOnDemand }: SurveyedBean): boolean {
  const test = selector.forClass(plan.type);
  if (typeof test === 'boolean') return test;
  if (isOnDemand) return maySelectMadeUpMethod(selector, plan.type);
  const arrows = arrowNames(plan).map((name) => new MethodInfo(plan.type, name, undefined));
  const methods = plan.allMembers().map(({ method }) => method);
  return [...methods, ...arrows].some((method) => test(method) !== false);
}

function titleOf(part: AspectPart): string {
  return part.kind === 'introduction'
    ? `The introduction of ${part.mixin.name}`
    : `The advice "${advisorName(part)}"`;
}

/** Adds the advisors and mixins that apply to a bean, or that may apply to members which cannot be seen yet. */
function addUsed({ plan, isOnDemand }: SurveyedBean, used: Set<unknown>): void {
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
