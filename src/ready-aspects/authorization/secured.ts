import { aFunction, type Rule } from '../../errors/bad-input.js';
import type { Problem } from '../../errors/finding.js';
import {
  HeddleError,
  type Annotation,
  type ClassInfo,
  type JoinPoint,
  type MethodInfo,
} from '../../index.js';
import { classThatAnnotates } from '../../metadata/declarations.js';
import { optionsAnnotation } from '../ready-aspect.js';

/** The caller. Yours may carry more, for predicates to use. */
export interface Principal {
  /** The roles that the caller has. */
  readonly roles: readonly string[] | ReadonlySet<string>;
}

/** Who may call. With neither part, any principal may; with both, both must hold. */
export interface SecuredOptions {
  /** Any one of these suffices. */
  roles?: readonly string[];
  /** Decides, sync or async. Anything but `true` denies. */
  allow?(principal: Principal, call: JoinPoint): boolean | Promise<boolean>;
}

export const securedOptionRules: Record<string, Rule> = {
  roles: [
    'a list of one or more role names',
    (value) => Array.isArray(value) && value.length > 0 && value.every((role) => typeof role === 'string'),
  ],
  allow: aFunction,
};

// An undefined part, from a misspelt constant or a circular import, would let every principal in.
export function refuseUndefinedParts(where: string, rule: object): void {
  const part = ['roles', 'allow'].find((name) => name in rule && Reflect.get(rule, name) === undefined);
  if (part !== undefined)
    throw new HeddleError(
      'INVALID_OPTION',
      `${where}: "${part}" is undefined. Give it a value, or leave it out to admit any principal.`,
    );
}

/**
 * Guards a method, or every method and arrow-function handler of a class. Repeated guards must all pass.
 *
 * @example
 * `@Secured({ roles: ['clerk', 'admin'] }) async refund(id: number) {}`
 */
export const Secured: Annotation<SecuredOptions | undefined> = optionsAnnotation(
  'Secured',
  securedOptionRules,
  { required: true, check: refuseUndefinedParts },
);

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
export function implies(rule: SecuredOptions = {}, other: SecuredOptions = {}): boolean {
  const impliesRoles = !other.roles || rule.roles?.every((role) => other.roles?.includes(role)) === true;
  return impliesRoles && (!other.allow || other.allow === rule.allow);
}
