import { AsyncResource } from 'node:async_hooks';
import { withChecks } from '../advice/advisor-checks.js';
import { badArgument } from '../errors/bad-input.js';
import {
  around,
  createAnnotation,
  HeddleError,
  type Advisor,
  type Annotation,
  type MethodInfo,
} from '../index.js';
import { nearestAnnotations } from '../metadata/declarations.js';
import { Attempt, attempts } from './attempts.js';
import {
  adviceOptions,
  anObjectWith,
  asyncOnly,
  checkAspectOptions,
  marked,
  refuseGenerators,
  syncMethodProblem,
  type ReadyAspectOptions,
} from './ready-aspect.js';

/** A cockatiel policy: retry, timeout, circuit breaker, bulkhead, or several of them wrapped together. */
export interface Policy {
  /** Runs the attempt as the policy sees fit. */
  execute(
    attempt: (context: { signal: AbortSignal }) => Promise<unknown>,
    signal?: AbortSignal,
  ): Promise<unknown>;
}

/** What `resilience` takes. */
export interface ResilienceOptions extends ReadyAspectOptions {
  /** For methods whose annotation names none, or that only `pointcut` selects. */
  policy?: Policy;
}

/** The resilience aspect. */
export interface Resilience extends Advisor {
  /** The current attempt's signal, which a timeout aborts. Pass it on to `fetch` and the like. */
  signal(): AbortSignal | undefined;
}

const aPolicy = anObjectWith('execute');

/**
 * Runs an async method, or every method of a class, under a policy. Of several, the first is outermost.
 *
 * @example
 * `@Resilient(retry(handleAll, { maxAttempts: 3 })) async latestRates() {}`
 */
export const Resilient: Annotation<Policy | undefined> = createAnnotation<Policy | undefined>('Resilient', {
  package: 'heddle',
  validate(policy) {
    if (policy === undefined || aPolicy[1](policy)) return;
    throw badArgument('@Resilient needs a cockatiel policy, such as retry(handleAll, { … })', policy);
  },
});

/**
 * Runs async methods under cockatiel policies. Each attempt runs all the inner advice again.
 *
 * @example
 * resilience({ policy: retry(handleAll, { maxAttempts: 3 }) });
 */
export function resilience(options: ResilienceOptions = {}): Resilience {
  checkAspectOptions('resilience', options, { policy: aPolicy });
  const refuseGenerator = refuseGenerators('resilience');

  const advisor = around(
    options.pointcut ?? marked(Resilient),
    (call) => {
      const written = call.annotations(Resilient);
      const policies = (written.length > 0 ? written : [undefined]).map((policy) => policy ?? options.policy);
      const proceed = asyncOnly('resilience()', call);
      return runUnder(policies as Policy[], call.method, proceed);
    },
    {
      ...adviceOptions('resilience', options, Resilient),
      followThenables: true,
      validate(method, type) {
        refuseGenerator(method, type);
        const written = nearestAnnotations(Resilient, method, type);
        const needsDefaultPolicy = written.length === 0 || written.includes(undefined);
        if (!needsDefaultPolicy || options.policy !== undefined) return;
        throw new HeddleError(
          'INVALID_OPTION',
          `${type.name}.${method.name} has no policy. Write @Resilient(policy), or resilience({ policy }).`,
        );
      },
    },
  );
  withChecks(advisor, {
    method: (method, type) => syncMethodProblem('resilience()', Resilient, method, type),
  });
  return { ...advisor, signal: () => attempts.getStore()?.signal };
}

/** The first policy is outermost. */
function runUnder(
  policies: readonly Policy[],
  method: MethodInfo,
  proceed: () => Promise<unknown>,
): Promise<unknown> {
  let latest: { readonly attempt: Attempt; readonly result: Promise<unknown> } | undefined;
  let refusal: Promise<unknown> | undefined;

  /** A policy is done with the latest attempt. If that timed out in its commit, its result stands, or it would write twice. */
  const leaveLatest = (): Promise<unknown> | undefined => {
    const left = latest;
    if (!left?.attempt.isCommitting) return void left?.attempt.giveUp();
    if (!left.attempt.hasTimedOut) return undefined;
    // If the commit fails, a retry may begin afresh.
    left.result.catch(() => (latest = undefined));
    return left.result;
  };

  // A bulkhead starts a queued call when another ends. Unbound, it would get that call's principal and transaction.
  const runAttempt = AsyncResource.bind((signal: AbortSignal | undefined) => {
    const standing = refusal ?? leaveLatest();
    if (standing !== undefined) return standing;
    const attempt = new Attempt(signal, method);
    const result = attempts.run(attempt, proceed).finally(() => attempt.end());
    latest = { attempt, result };
    // A method that has turned out to be sync is not run again.
    return result.catch((error: unknown) => {
      if (error instanceof HeddleError && error.code === 'UNSUPPORTED_METHOD') refusal = result;
      throw error;
    });
  });

  const runFrom = (index: number, signal?: AbortSignal): Promise<unknown> => {
    const outcome = policies[index]?.execute((context) => runFrom(index + 1, context.signal), signal);
    return (
      outcome?.then(
        (value) => leaveLatest() ?? value,
        (error: unknown) => leaveLatest() ?? Promise.reject(error),
      ) ?? runAttempt(signal)
    );
  };
  return runFrom(0);
}
