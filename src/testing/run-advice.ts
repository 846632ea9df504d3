import { advisorName, type Advisor } from '../advice/advisor.js';
import { buildChain, type Step } from '../advice/chain.js';
import { invoke } from '../advice/invoke.js';
import { isPlainPromise } from '../advice/outcome.js';
import { constructAspect, type AspectLike } from '../aspect/resolve-aspects.js';
import { HeddleError } from '../errors/heddle-error.js';
import type { MethodPlan } from '../plan/method-plan.js';
import { answerClauses, printClauses } from '../pointcut/reasons.js';
import { selectorOf } from '../pointcut/to-selector.js';
import { inRunningOrder, readAspects } from '../weaving/advisor-registry.js';
import { stubMethod, type CallDescription, type Proceedings } from './stub-method.js';

/** What happened when advice ran around a stand-in. */
export interface AdviceRun extends Proceedings {
  /** What the caller got, or what its promise resolved to. */
  readonly result: unknown;
  /** What the caller caught. */
  readonly error: unknown;
  /** Tells a thrown `undefined` from no error. */
  readonly threw: boolean;
  /** Whether the caller got a promise. */
  readonly wasAsync: boolean;
}

/**
 * Runs an aspect's advice, through the real chain, around a stand-in for one method. It rejects if no
 * pointcut selects the call, and says why, so that a test cannot pass without its advice having run.
 *
 * @example
 * const run = await runAdvice(new AuditAspect(log), { type: Orders, method: 'place', args: [cart], returns: order });
 */
export async function runAdvice<T extends object>(
  aspect: AspectLike,
  call: CallDescription<T>,
): Promise<AdviceRun> {
  const parts = inRunningOrder(readAspects(aspect, constructAspect));
  const { member, target, args, implementation, proceedings } = stubMethod('runAdvice', call, parts);
  // Only advice that runs can change the arguments, so the given ones decide whether any runs at all.
  if (!member.steps.some((step: Step) => step.argsTest?.(args) ?? true)) {
    throw notSelected(
      member,
      parts.filter((part) => part.kind !== 'introduction'),
    );
  }
  let wasAsync = false;
  try {
    const returned = buildChain(member, member.steps, invoke)(target, target, implementation, args);
    wasAsync = isPlainPromise(returned);
    const result = wasAsync ? await returned : returned;
    return { ...proceedings, result, error: undefined, threw: false, wasAsync };
  } catch (error) {
    return { ...proceedings, result: undefined, error, threw: true, wasAsync };
  }
}

function notSelected(
  { method, type, signature, isOpenToAll: isOrdinary }: MethodPlan,
  advisors: readonly Advisor[],
): HeddleError {
  const reasons = advisors.flatMap((advisor) => [
    `  ${advisorName(advisor)}`,
    ...printClauses(answerClauses(selectorOf(advisor), method, type), '    '),
  ]);
  const data = isOrdinary
    ? ''
    : ' A field or a symbol is advised only if it is annotated or named to methodsOf.';
  return new HeddleError(
    'NOT_SELECTED',
    [`No pointcut selects this call to ${signature}, so no advice would run.${data}`, ...reasons].join('\n'),
  );
}
