import { writtenMembers } from '../metadata/outline.js';
import type { ClassPlan } from '../plan/class-plan.js';
import { glob } from '../pointcut/glob.js';
import type { Mention } from '../pointcut/selector.js';
import type { SurveyedBean } from './survey.js';

/** Every name that a pointcut could find among these classes, by kind. */
export function knownNames(beans: readonly SurveyedBean[]): Record<Mention['kind'], Set<string>> {
  const plans = beans.map(({ plan }) => plan);
  const types = plans.flatMap(({ type }) => [type, ...type.supertypes, ...type.mixins]);
  const methods = plans.flatMap((plan) => plan.allMembers()).map(({ method }) => method);
  const uses = [...types, ...methods].flatMap((element) => element.annotationLevels(true).flat());
  const signatureTypes = methods.flatMap((method) => [...(method.parameterTypes ?? []), method.returnType]);
  const withParents = (name: string): string[] =>
    name.split('.').map((_, index, all) => all.slice(0, index + 1).join('.'));
  return {
    class: new Set([
      ...types.map((type) => type.name),
      ...signatureTypes.flatMap((type) => (typeof type === 'function' ? type.name : [])),
    ]),
    package: new Set(types.flatMap((type) => withParents(type.packageName)).filter(Boolean)),
    annotation: new Set(uses.map(({ definition }) => definition.name)),
    method: new Set([...methods.map((method) => method.name), ...plans.flatMap(arrowNames)]),
    bean: new Set(plans.map(({ type }) => type.beanName)),
  };
}

/** The fields that the class writes as functions. Its plan knows them only once there is an instance. */
export function arrowNames({ prototype }: ClassPlan): string[] {
  return writtenMembers(prototype).flatMap(([name, { kind }]) => (kind === 'arrow' ? name : []));
}

/** Whether a name in a pointcut, which may have wildcards, fits none of the known names. */
export function isUnmatched(pattern: string, known: ReadonlySet<string>): boolean {
  return !['', 'java.lang', 'Object'].includes(pattern) && ![...known].some(glob(pattern));
}

/** The part of a name to compare with a pattern: for `find*` only its start, and for `*Service` only its end. */
export function comparedPart(pattern: string, name: string): string {
  if (pattern.startsWith('*') === pattern.endsWith('*')) return name;
  const { length } = pattern.replaceAll('*', '');
  return pattern.endsWith('*') ? name.slice(0, length) : name.slice(-length);
}
