import { checksOf, setWarnings } from '../advice/advisor-checks.js';
import type { Step } from '../advice/chain.js';
import type { AspectPart } from '../aspect/resolve-aspects.js';
import { someOf, type Problem } from '../errors/finding.js';
import { HeddleError } from '../errors/heddle-error.js';
import type { Annotated } from '../metadata/annotated.js';
import type { BeanIdentity } from '../metadata/class-info.js';
import { instancePrototype, isClassSyntax, type Class } from '../metadata/classes.js';
import { isOnlyCopy, refuseOtherGuards } from '../metadata/copies.js';
import { concatMap, empty } from '../metadata/lists.js';
import { ownersOf } from '../metadata/metadata-store.js';
import { isBuiltIn } from '../metadata/source.js';
import { Component } from '../metadata/stereotypes.js';
import type { AdvisorMatch } from '../plan/advisor-match.js';
import { ClassPlan, type AspectSet } from '../plan/class-plan.js';
import { handledAnnotations, requiredAnnotations, type MethodPlan } from '../plan/method-plan.js';
import { Warnings } from '../platform/warnings.js';
import { buildProblemsNow } from './server-checks.js';

// What is wrong with a plan that has been decided. A weaver refuses and warns by these, and nothing in `plan/` does.

/** Throws if a `required` annotation of the class, or of one of the members, has no advisor that handles it. */
export function refuseUnhandled(plan: ClassPlan, member: MethodPlan | undefined): void {
  const { type } = plan;
  if (!isOnlyCopy()) refuseOtherGuards(type.name, type.allPrototypes.flatMap(ownersOf));
  const coversAll = requiredAnnotations(type).length > 0;
  if (!coversAll && type.annotatedMembers.size + plan.introduced.size === 0) return;
  const members = member ? [member] : plan.listMembers();
  for (const { isAnnotated, isOpenToAll, signature, method, steps } of members)
    if (isAnnotated || (isOpenToAll && coversAll)) refuseUnhandledOn(signature, [method, type], steps);
  // If the class has only fields, no method has made that check.
  if (!member && !members.some((one) => one.isOpenToAll)) refuseUnhandledOn(type.name, [type], plan.matches);
}

function refuseUnhandledOn(name: string, elements: readonly Annotated[], steps: readonly Step[]): void {
  const handled = steps.flatMap(({ advisor }) => handledAnnotations(advisor));
  const unhandled = elements.flatMap(requiredAnnotations).find((one) => !handled.includes(one));
  if (unhandled === undefined) return;
  throw new HeddleError(
    'UNHANDLED_ANNOTATION',
    `${name} is marked @${unhandled.name}, and would run without an aspect that handles it. ` +
      `Register one that selects it and keep it registered; a custom advisor needs the option handles: ${unhandled.name}.`,
  );
}

/** What the advisors' own checks find in the members that they select: one problem for each advisor and code. */
export function advisorProblems(plan: ClassPlan): readonly Problem[] {
  return concatMap(plan.matches, ({ advisor }) => {
    const checks = checksOf(advisor);
    if (checks?.method === undefined) return empty;
    const found = plan.membersAdvisedBy(advisor).flatMap(({ method, type }) => {
      const problem = checks.method?.(method, type);
      return problem === undefined ? [] : { name: method.name, problem };
    });
    const firstOfEachCode = found.filter(
      ({ problem }, index) => found.findIndex((other) => other.problem.code === problem.code) === index,
    );
    return firstOfEachCode.map(({ problem: first }) => {
      const others = found
        .filter(({ problem }) => problem.code === first.code && problem.message !== first.message)
        .map(({ name }) => name);
      return others.length === 0
        ? first
        : { ...first, message: `${first.message} The same goes for ${someOf(others)}.` };
    });
  });
}

/** Where a pointcut missed only because a return type or a package is unknown. Each is told once to a weaver's user. */
export function unknownFacts(match: AdvisorMatch): readonly Problem[] {
  const { selector, type, withoutReturnType, withoutPackage } = match;
  if (withoutReturnType.length === 0 && withoutPackage === undefined) return empty;
  const problems: Problem[] = withoutReturnType.slice(0, 1).map((method) => ({
    code: 'UNKNOWN_RETURN_TYPE',
    topic: 'UNKNOWN_RETURN_TYPE',
    message:
      `The pointcut ${selector.text} needs the return type of ${type.name}.${method.name}, which was not ` +
      'emitted, so the pattern does not match. Turn on emitDecoratorMetadata and decorate the method, or write * for the type.',
  }));
  if (!missedForPackage(match)) return problems;
  return problems.concat({
    code: 'UNKNOWN_PACKAGE',
    topic: 'UNKNOWN_PACKAGE',
    message:
      `The pointcut ${selector.text} missed ${withoutPackage?.name}, whose package is unknown. Give the class ` +
      `one of Heddle's decorators, such as @Service(), or @Package('name'), or let bootstrap scan its file. A bundle also needs the plugin from heddle/build.`,
  });
}

function missedForPackage({ withoutPackage: missed, type, test, selectsAny }: AdvisorMatch): boolean {
  if (missed?.class === undefined || test === true || missed.packageName !== '') return false;
  if (!type.hasAnnotation(Component)) return false;
  if (missed === type) return !selectsAny;
  // A base's package matters if the pointcut matched the bean's own class, and the base is not `Map` or the like.
  return (
    selectsAny && type.isSubtypeOf(missed.class) && isClassSyntax(missed.class) && !isBuiltIn(missed.class)
  );
}

/** All the checks but that of `required` annotations, for a plan that has just been decided or for its one new member. */
export function reviewPlan(
  plan: ClassPlan,
  member: MethodPlan | undefined,
  parts: readonly AspectPart[],
  warnings: Warnings,
): void {
  for (const problem of member ? [] : buildProblemsNow(plan, parts)) warnings.give(problem);
  if (plan.matches.length + plan.missesForPackage.length === 0) return;
  if (plan.matches.some(({ advisor }) => checksOf(advisor))) setWarnings(plan.type, warnings);
  // An advisor's option `validate` throws to refuse a member that it selects.
  if (plan.matches.some(({ advisor }) => advisor.options.validate)) {
    for (const { steps, method, type } of member ? [member] : plan.listMembers())
      for (const { advisor } of steps) advisor.options.validate?.(method, type);
  }
  const unknown = concatMap(plan.matches.concat(plan.missesForPackage), unknownFacts);
  const problems = member
    ? unknown.filter(({ code }) => code === 'UNKNOWN_RETURN_TYPE')
    : unknown.concat(advisorProblems(plan));
  for (const problem of problems) warnings.give(problem);
}

/** Aspects that never change, for plans that are only shown or tested. `required` annotations are not enforced. */
export function fixedAspects(parts: readonly AspectPart[], warnings = new Warnings()): AspectSet {
  return { parts, version: 0, check: (plan, member) => reviewPlan(plan, member, parts, warnings) };
}

/** The plan that instances of a class would get. No constructor runs. */
export function previewPlan(parts: readonly AspectPart[], type: Class, identity: BeanIdentity): ClassPlan {
  return new ClassPlan(fixedAspects(parts), instancePrototype(type), identity).current();
}
