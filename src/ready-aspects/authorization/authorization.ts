import { withChecks, type SelectedMethod } from '../../advice/advisor-checks.js';
import { aFunction } from '../../errors/bad-input.js';
import { before, HeddleError, type Advisor, type JoinPoint } from '../../index.js';
import { nearestAnnotations } from '../../metadata/declarations.js';
import { isThenable } from '../../platform/promises.js';
import {
  adviceOptions,
  checkAspectOptions,
  idleOptions,
  marked,
  type ReadyAspectOptions,
} from '../ready-aspect.js';
import {
  findReplacedGuard,
  implies,
  refuseUndefinedParts,
  Secured,
  securedOptionRules,
  type Principal,
  type SecuredOptions,
} from './secured.js';

/** What `authorization` takes. Its `roles` and `allow` guard the methods that have no annotation. */
export interface AuthorizationOptions extends ReadyAspectOptions, SecuredOptions {
  /** Gives the caller, sync or async, or nothing if there is none. */
  principal: () => Principal | null | undefined | PromiseLike<Principal | null | undefined>;
  /** Methods to guard besides the annotated ones, which it cannot take away. */
  pointcut?: ReadyAspectOptions['pointcut'];
}

/**
 * The call was refused, and the method did not run.
 *
 * @example
 * if (error instanceof AccessDeniedError) response.status(error.reason === 'forbidden' ? 403 : 401);
 */
export class AccessDeniedError extends HeddleError {
  /** `'unauthenticated'` if there was no principal: a 401 rather than a 403. */
  readonly reason: 'unauthenticated' | 'forbidden';

  constructor(message: string, reason: AccessDeniedError['reason'] = 'forbidden', options?: ErrorOptions) {
    super('ACCESS_DENIED', message, options);
    this.name = 'AccessDeniedError';
    this.reason = reason;
  }
}

/**
 * Runs a guarded method only for a caller with the right. It fails closed.
 *
 * @example
 * authorization({ principal: () => requestContext.getStore()?.user });
 */
export function authorization(options: AuthorizationOptions): Advisor {
  checkAspectOptions('authorization', options, { ...securedOptionRules, principal: aFunction }, 'principal');
  if (options.pointcut !== undefined) refuseUndefinedParts('authorization()', options);

  function guard(call: JoinPoint): unknown {
    const annotated = call.annotations(Secured).map((rule) => rule ?? {});
    const rules = annotated.length > 0 ? annotated : [options];
    return ask(call, 'finding the principal', options.principal, (principal) => {
      if (typeof principal !== 'object' || principal === null)
        throw denial(call, 'there is no principal', 'unauthenticated');
      return enforce(rules, principal as Principal, call);
    });
  }

  const pointcut = options.pointcut === undefined ? marked(Secured) : marked(Secured).union(options.pointcut);
  const advisor = before(pointcut, guard, {
    ...adviceOptions('authorization', options, Secured),
    arrowFunctions: true,
  });
  const rulesOf = ({ method, type }: SelectedMethod): SecuredOptions[] => {
    const annotated = nearestAnnotations(Secured, method, type).map((rule) => rule ?? {});
    return annotated.length > 0 ? annotated : [options];
  };
  return withChecks(advisor, {
    method: findReplacedGuard,
    givenPointcut: options.pointcut,
    ofOptions: idleOptions(
      'authorization',
      options,
      options.pointcut === undefined ? ['roles', 'allow'] : [],
      'it is for the methods that the option "pointcut" selects, and there is none. Add one, or put the rule in @Secured',
    ),
    // A predicate is about one call, so having passed it for another says nothing.
    covers: (caller, callee) =>
      rulesOf(callee).every((rule) => !rule.allow && rulesOf(caller).some((passed) => implies(passed, rule))),
  });
}

/** Throws, or rejects, unless the principal passes every rule. */
function enforce([rule, ...rest]: readonly SecuredOptions[], principal: Principal, call: JoinPoint): unknown {
  if (rule === undefined) return undefined;
  if (rule.roles && !rule.roles.some((role) => hasRole(principal, role)))
    throw denial(call, `it needs the role ${rule.roles.join(' or ')}`);
  if (!rule.allow) return enforce(rest, principal, call);
  const question = (): unknown => rule.allow?.(principal, call);
  return ask(call, 'its predicate', question, (answer) => {
    if (answer !== true) throw denial(call, 'its predicate refused');
    return enforce(rest, principal, call);
  });
}

/**
 * Calls one of the user's functions, and hands its answer to `next`. If the function fails, access is denied. There is
 * a promise only if the function gave one, so that a sync check can guard a sync method.
 */
function ask(
  call: JoinPoint,
  what: string,
  question: () => unknown,
  next: (answer: unknown) => unknown,
): unknown {
  const fail = (cause: unknown): never => {
    throw denial(call, `${what} failed`, 'forbidden', { cause });
  };
  let answer: unknown;
  try {
    answer = question();
  } catch (error) {
    fail(error);
  }
  return isThenable(answer) ? Promise.resolve(answer).then(next, fail) : next(answer);
}

function denial(
  call: JoinPoint,
  why: string,
  reason?: AccessDeniedError['reason'],
  options?: ErrorOptions,
): AccessDeniedError {
  return new AccessDeniedError(`Access to ${call.signature} is denied: ${why}.`, reason, options);
}

// Only an array's `includes` is trusted. A string has one too, and 'not-admin' includes 'admin'.
function hasRole({ roles }: Principal, role: string): boolean {
  if (Array.isArray(roles)) return roles.includes(role);
  return (roles as Partial<ReadonlySet<string>> | undefined)?.has?.(role) === true;
}
