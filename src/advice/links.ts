import { HeddleError } from '../errors/heddle-error.js';
import { advisorName, type Advisor } from './advisor.js';
import { badCall, Call, type CallSite, type ChainPosition, type Link } from './call.js';
import type { CallObserver } from './join-point.js';
import { isPlainPromise, isThenable, observe } from './outcome.js';

// One function for each kind of advice. Each gives the link that runs the advice and, where it should, `next`.

/** `outcome` is the result or the error, for the kinds of advice that get one. */
export type Advice = (call: Call, outcome?: unknown) => unknown;

/** What `call.proceed()` leads to in any advice but around advice. */
export function cannotProceed(site: CallSite): Link {
  return () => {
    throw badCall(site, 'only around advice can proceed');
  };
}

export function aroundLink(position: ChainPosition, advice: Advice): Link {
  if (position.site.method.kind !== 'AsyncFunction') {
    return (target, proxy, implementation, args) =>
      advice(new Call(position, target, proxy, implementation, args));
  }
  // An async function always gives a promise, even when its advice returns or throws in its place.
  return (target, proxy, implementation, args) => {
    try {
      const result = advice(new Call(position, target, proxy, implementation, args));
      return isThenable(result) ? result : Promise.resolve(result);
    } catch (error) {
      return Promise.reject(error);
    }
  };
}

export function beforeLink(position: ChainPosition, advisor: Advisor, advice: Advice, next: Link): Link {
  const { site } = position;
  return (target, proxy, implementation, args) => {
    let pending: unknown;
    try {
      pending = advice(new Call(position, target, proxy, implementation, args));
    } catch (error) {
      return fail(site, error);
    }
    if (pending === undefined || !isThenable(pending)) return next(target, proxy, implementation, args);
    return awaitBeforeAdvice(site, advisor, pending, next, [target, proxy, implementation, args]);
  };
}

/**
 * The same as one `beforeLink` for each advisor, but faster: the advisors share one join point and run in a loop.
 * They must have no test of arguments, no bound names and no `skipOwnCalls`.
 */
export function beforeGroupLink(site: CallSite, advisors: readonly Advisor[], next: Link): Link {
  const position: ChainPosition = {
    site,
    binder: undefined,
    ownCalls: undefined,
    next: cannotProceed(site),
    proceedsToMethod: false,
  };
  const advices = advisors.map(({ advice }) => advice as Advice);
  return (target, proxy, implementation, args) => {
    const call = new Call(position, target, proxy, implementation, args);
    for (let index = 0; index < advices.length; index++) {
      const advice = advices[index] as Advice;
      let pending: unknown;
      try {
        pending = advice(call);
      } catch (error) {
        return fail(site, error);
      }
      if (pending === undefined || !isThenable(pending)) continue;
      const rest = beforeGroupLink(site, advisors.slice(index + 1), next);
      return awaitBeforeAdvice(site, advisors[index] as Advisor, pending, rest, [
        target,
        proxy,
        implementation,
        args,
      ]);
    }
    return next(target, proxy, implementation, args);
  };
}

/** Fails the call as the method itself would: by rejecting if it is async, and by throwing if not. */
function fail(site: CallSite, error: unknown): Promise<never> {
  if (site.method.isAsync) return Promise.reject(error);
  throw error;
}

/** Goes on once the promise of before advice has resolved. A sync method cannot wait, so its call is refused. */
function awaitBeforeAdvice(
  site: CallSite,
  advisor: Advisor,
  pending: PromiseLike<unknown>,
  next: Link,
  call: Parameters<Link>,
): unknown {
  if (site.method.isAsync) return Promise.resolve(pending).then(() => next(...call));
  // The caller gets the error below. An unhandled rejection later would only crash the process as well.
  if (isPlainPromise(pending)) pending.catch(() => undefined);
  throw new HeddleError(
    'ASYNC_ADVICE_ON_SYNC_METHOD',
    `The before advice "${advisorName(advisor)}" returned a promise, but ${site.signature} is not known to be async, ` +
      'so it cannot wait and did not run. Declare the method async, emit its Promise return type with ' +
      'emitDecoratorMetadata, mark it or its class @ReturnsPromise(), or make the advice synchronous.',
  );
}

/** For `after`, `afterReturning` and `afterThrowing`. */
export function afterLink(position: ChainPosition, advisor: Advisor, advice: Advice, next: Link): Link {
  const observerFor = afterObserver(advisor, advice);
  return (target, proxy, implementation, args) => {
    const observer = observerFor(new Call(position, target, proxy, implementation, args));
    return observe(() => next(target, proxy, implementation, args), observer);
  };
}

function afterObserver(
  { kind, options: { errorType } }: Advisor,
  advice: Advice,
): (call: Call) => CallObserver {
  if (kind === 'after') return (call) => ({ returned: () => advice(call), threw: () => advice(call) });
  if (kind === 'afterReturning') return (call) => ({ returned: (result) => advice(call, result) });
  const isWanted = (error: unknown): boolean => errorType === undefined || error instanceof errorType;
  return (call) => ({ threw: (error) => (isWanted(error) ? advice(call, error) : undefined) });
}
