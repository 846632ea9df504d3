import { HeddleError } from '../errors/heddle-error.js';
import { isAsyncFunction } from '../platform/index.js';
import { isThenable } from '../platform/promises.js';
import type { Binder } from '../pointcut/selector.js';
import { advisorName, type Advisor } from './advisor.js';
import { badCall, Call, type CallSite, type ChainPosition, type Link } from './call.js';
import { invoke } from './invoke.js';
import type { CallObserver } from './join-point.js';
import { isPlainPromise, observeError, observeResult } from './outcome.js';
import { OwnCalls } from './own-calls.js';

// One function for each kind of advice. Each gives the link that runs the advice and, where it should, `next`.

/** `outcome` is the result or the error, for the kinds of advice that get one. */
export type Advice = (call: Call, outcome?: unknown) => unknown;

/** Where a step stands in its chain. Only around advice has a `next`. */
export function positionOf(site: CallSite, advisor: Advisor, binder?: Binder, next?: Link): ChainPosition {
  return {
    site,
    binder,
    next: next ?? cannotProceed(site),
    proceedsToMethod: next === invoke,
    ownCalls: OwnCalls.of(advisor),
    skipsOwnCalls: advisor.options.skipOwnCalls ?? false,
  };
}

function cannotProceed(site: CallSite): Link {
  return () => {
    throw badCall(site, 'only around advice can proceed');
  };
}

function runAdvice(ownCalls: OwnCalls, advice: Advice, call: Call, outcome?: unknown): unknown {
  try {
    ownCalls.enter(call);
    return advice(call, outcome);
  } finally {
    ownCalls.depth--;
  }
}

export function aroundLink(position: ChainPosition, advice: Advice): Link {
  const { ownCalls } = position;
  if (position.site.method.kind !== 'AsyncFunction') {
    return (target, proxy, implementation, args) =>
      runAdvice(ownCalls, advice, new Call(position, target, proxy, implementation, args));
  }
  // An async function always gives a promise, even when its advice returns or throws in its place.
  return (target, proxy, implementation, args) => {
    try {
      const result = runAdvice(ownCalls, advice, new Call(position, target, proxy, implementation, args));
      return isThenable(result) ? result : Promise.resolve(result);
    } catch (error) {
      return Promise.reject(error);
    }
  };
}

export function beforeLink(position: ChainPosition, advisor: Advisor, advice: Advice, next: Link): Link {
  const { site, ownCalls } = position;
  return (target, proxy, implementation, args) => {
    let pending: unknown;
    try {
      pending = runAdvice(ownCalls, advice, new Call(position, target, proxy, implementation, args));
    } catch (error) {
      return fail(site, error);
    }
    if (pending === undefined || !isThenable(pending)) return next(target, proxy, implementation, args);
    return awaitBeforeAdvice(site, advisor, pending, next, [target, proxy, implementation, args]);
  };
}

/**
 * The same as one `beforeLink` for each advisor, but faster: the advisors share one join point and run in a loop.
 * They must have no test of arguments, no bound names and no `skipOwnCalls`. `links` has their own links in turn, and
 * then what follows them. Those take over after a promise, and where the advice may be calling itself.
 */
export function beforeGroupLink(
  position: ChainPosition,
  advisors: readonly Advisor[],
  links: readonly Link[],
): Link {
  const { site } = position;
  const [oneByOne, next] = [links[0], links.at(-1)] as [Link, Link];
  const advices = advisors.map(({ advice }) => advice as Advice);
  let isRunning = false;
  return (target, proxy, implementation, args) => {
    if (isRunning) return oneByOne(target, proxy, implementation, args);
    const call = new Call(position, target, proxy, implementation, args);
    let pending: unknown;
    let ran = 0;
    isRunning = true;
    try {
      do pending = (advices[ran++] as Advice)(call);
      while (ran < advices.length && (pending === undefined || !isThenable(pending)));
    } catch (error) {
      return fail(site, error);
    } finally {
      isRunning = false;
    }
    if (pending === undefined || !isThenable(pending)) return next(target, proxy, implementation, args);
    const [advisor, rest] = [advisors[ran - 1] as Advisor, links[ran] as Link];
    return awaitBeforeAdvice(site, advisor, pending, rest, [target, proxy, implementation, args]);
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
  const mayCallAsyncFunction = next === invoke && position.site.method.kind === 'AsyncFunction';
  const counted: Advice = (call, outcome) => runAdvice(position.ownCalls, advice, call, outcome);
  return (target, proxy, implementation, args) => {
    const observer = new AfterObserver(
      advisor,
      counted,
      new Call(position, target, proxy, implementation, args),
    );
    let result: unknown;
    try {
      result = next(target, proxy, implementation, args);
    } catch (error) {
      return observeError(error, observer);
    }
    return observeResult(result, observer, mayCallAsyncFunction && isAsyncFunction(implementation));
  };
}

/** One is made for every call, which is cheaper than the closures of an object literal. */
class AfterObserver implements CallObserver {
  constructor(
    private readonly advisor: Advisor,
    private readonly advice: Advice,
    private readonly call: Call,
  ) {}

  returned(result: unknown): unknown {
    const { advisor, advice, call } = this;
    if (advisor.kind === 'after') return advice(call);
    return advisor.kind === 'afterReturning' ? advice(call, result) : undefined;
  }

  threw(error: unknown): unknown {
    const { advisor, advice, call } = this;
    if (advisor.kind !== 'afterThrowing') return advisor.kind === 'after' ? advice(call) : undefined;
    const { errorType } = advisor.options;
    return errorType === undefined || error instanceof errorType ? advice(call, error) : undefined;
  }
}
