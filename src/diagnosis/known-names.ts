import { outlineOf } from '../metadata/outline.js';
import type { ClassPlan } from '../plan/class-plan.js';
import { glob } from '../pointcut/glob.js';
import type { Mention } from '../pointcut/selector.js';
import { membersOf } from './survey.js';

/** Every name that a pointcut could find among these classes, by kind. */
export function knownNames(plans: readonly ClassPlan[]): Record<Mention['kind'], Set<string>> {
  const types = plans.flatMap(({ type }) => [type, ...type.supertypes, ...type.mixins]);
  const methods = plans.flatMap(membersOf).map(({ method }) => method);
  const signatureTypes = methods.flatMap((method) => [...(method.parameterTypes ?? []), method.returnType]);
  const withParents = (name: string): string[] =>
    name.split('.').map((_, index, all) => all.slice(0, index + 1).join('.'));
  return {
    class: new Set([
      ...types.map((type) => type.name),
      ...signatureTypes.flatMap((type) => (typeof type === 'function' ? type.name : [])),
    ]),
    package: new Set(types.flatMap((type) => withParents(type.packageName)).filter(Boolean)),
    annotation: new Set(
      [...types, ...methods].flatMap((element) =>
        element
          .annotationLevels(true)
          .flat()
          .map((use) => use.definition.name),
      ),
    ),
    method: new Set([...methods.map((method) => method.name), ...plans.flatMap(arrowNames)]),
    bean: new Set(plans.map(({ type }) => type.beanName)),
  };
}

/** The fields that the class writes as functions. Its plan knows them only once there is an instance. */
export function arrowNames({ type }: ClassPlan): string[] {
  const members = type.chain.flatMap((level) => [...outlineOf(level)]);
  return members.filter(([, { kind }]) => kind === 'arrow').map(([name]) => name);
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
