import type { Problem } from '../../errors/finding.js';
import type { ClassInfo, MethodInfo } from '../../index.js';
import { classThatAnnotates } from '../../metadata/declarations.js';
import { Secured, type SecuredOptions } from './secured.js';

/**
 * A method's guard replaces its class's. That is a surprise when the method's guard comes from a base class: an
 * admin-only subclass then lets in whoever the base lets in.
 */
export function findReplacedGuard(method: MethodInfo, type: ClassInfo): Problem | undefined {
  const lineage = [type, ...type.supertypes];
  const guardedClass = lineage.find((one) => one.hasAnnotation(Secured));
  const methodGuardSource = guardedClass && classThatAnnotates(type, method.key, Secured);
  if (!guardedClass || !methodGuardSource) return undefined;
  if (lineage.indexOf(methodGuardSource) <= lineage.indexOf(guardedClass)) return undefined;

  const methodRules = method.annotations(Secured, { inherited: true });
  const isEnforced = (classRule?: SecuredOptions): boolean =>
    methodRules.some((rule) => implies(rule, classRule));
  if (guardedClass.annotations(Secured).every(isEnforced)) return undefined;
  return {
    code: 'REPLACED_GUARD',
    message:
      `@Secured on the class ${guardedClass.name} does not guard ${type.name}.${method.name}: the guard that the method ` +
      `inherits from ${methodGuardSource.name} replaces it. Override the method in ${guardedClass.name}, and give it the @Secured that it should have.`,
  };
}

/** Whether whoever passes `rule` is sure to pass `other`. */
function implies(rule: SecuredOptions = {}, other: SecuredOptions = {}): boolean {
  const impliesRoles = !other.roles || rule.roles?.every((role) => other.roles?.includes(role)) === true;
  return impliesRoles && (!other.allow || other.allow === rule.allow);
}
