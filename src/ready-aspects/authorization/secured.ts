import { aFunction, checkOptions, type Rule } from '../../errors/bad-input.js';
import { createAnnotation, HeddleError, type Annotation, type JoinPoint } from '../../index.js';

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
export const Secured: Annotation<SecuredOptions | undefined> = createAnnotation<SecuredOptions>('Secured', {
  package: 'heddle',
  required: true,
  validate(value = {}) {
    checkOptions('@Secured', value, securedOptionRules);
    refuseUndefinedParts('@Secured', value);
  },
});
