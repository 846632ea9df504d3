import { HeddleError } from '../errors/heddle-error.js';
import type { Method } from '../metadata/classes.js';
import type { ArgsTest, Binder } from '../pointcut/selector.js';
import { advisorName, type Advisor } from './advisor.js';
import { badCall, Call, type CallSite, type Link, type Position } from './call.js';
import type { CallObserver } from './join-point.js';
import { chain, followThenable, isPlainPromise, isThenable, observe } from './outcome.js';

/** An advisor as it applies to one method: all that is left of its pointcut is what depends on the call. */
export interface Step {
  readonly advisor: Advisor;
  readonly argsTest: ArgsTest | undefined;
  readonly binder: Binder | undefined;
}

type Advice = (call: Call, outcome?: unknown) => unknown;

/** The end of every chain. A method that returns `this` gives the woven object. */
export const invoke: Link = (target, proxy, implementation, args) => {
  const result = apply(implementation, target, args);
  // The `typeof` spares other results a generic comparison.
  return typeof result === 'object' && result === target ? proxy : result;
};

// Spreading an array into a call is several times slower than a call of known length.
function apply(implementation: Method, target: object, args: readonly unknown[]): unknown {
  switch (args.length) {
    case 0:
      return Reflect.apply(implementation, target, []);
    case 1:
      return Reflect.apply(implementation, target, [args[0]]);
    case 2:
      return Reflect.apply(implementation, target, [args[0], args[1]]);
    case 3:
      return Reflect.apply(implementation, target, [args[0], args[1], args[2]]);
    default:
      return Reflect.apply(implementation, target, args);
  }
}

/** The same for a promise of `this`. It adds a tick, so it is kept for methods that look as if they need it. */
export const invokeFluent: Link = (target, proxy, implementation, args) => {
  const result = invoke(target, proxy, implementation, args);
  return target !== proxy && isPlainPromise(result)
    ? chain(result, (value) => (value === target ? proxy : value))
    : result;
};

/** Links the steps, outermost first, into one function. */
export function buildChain(site: CallSite, steps: readonly Step[], end: Link): Link {
  let next = end;
  for (let index = steps.length - 1; index >= 0; index--) {
    const last = index;
    while (isPlainBefore(steps[index]) && isPlainBefore(steps[index - 1])) index--;
    next =
      index < last
        ? beforeRun(site, steps.slice(index, last + 1), next)
        : linkStep(site, steps[index] as Step, next);
  }
  return next;
}

function isPlainBefore(step: Step | undefined): boolean {
  return (
    step?.advisor.kind === 'before' && !step.argsTest && !step.binder && !step.advisor.options.skipOwnCalls
  );
}

/** Whether an advisor's own body is running, across all the methods that it advises. */
const ownBodies = new WeakMap<Advisor, { running: boolean }>();

function linkStep(site: CallSite, { advisor, argsTest, binder }: Step, inner: Link): Link {
  const { kind, options } = advisor;
  let advice = advisor.advice as Advice;
  let next = inner;
  if (options.followThenables && kind !== 'before') next = (...call) => followThenable(inner(...call));

  let body: { running: boolean } | undefined;
  let asOwn: Position['asOwn'];
  if (options.skipOwnCalls) {
    const state = (body = ownBodies.get(advisor) ?? { running: false });
    ownBodies.set(advisor, state);
    const marked = <Result>(running: boolean, run: () => Result): Result => {
      const previous = state.running;
      state.running = running;
      try {
        return run();
      } finally {
        state.running = previous;
      }
    };
    const [plainAdvice, plainNext] = [advice, next];
    asOwn = (run) => marked(true, run);
    advice = (call, outcome) => marked(true, () => plainAdvice(call, outcome));
    next = (target, proxy, implementation, args) =>
      marked(false, () => plainNext(target, proxy, implementation, args));
  }

  const position: Position = { site, binder, asOwn, next: kind === 'around' ? next : cannotProceed(site) };
  const link =
    kind === 'around'
      ? aroundLink(position, advice)
      : kind === 'before'
        ? beforeLink(position, advisor, advice, next)
        : afterLink(position, advisor, advice, next);
  if (argsTest === undefined && body === undefined) return link;
  return (target, proxy, implementation, args) =>
    (body?.running || (argsTest && !argsTest(args)) ? inner : link)(target, proxy, implementation, args);
}

function cannotProceed(site: CallSite): Link {
  return () => {
    throw badCall(site, 'only around advice can proceed');
  };
}

function aroundLink(position: Position, advice: Advice): Link {
  if (position.site.method.kind !== 'AsyncFunction') {
    return (target, proxy, implementation, args) =>
      advice(new Call(position, target, proxy, implementation, args));
  }
  // An async function always gives a promise, even when its advice answers or throws in its place.
  return (target, proxy, implementation, args) => {
    try {
      const result = advice(new Call(position, target, proxy, implementation, args));
      return isThenable(result) ? result : Promise.resolve(result);
    } catch (error) {
      return Promise.reject(error);
    }
  };
}

function beforeLink(position: Position, advisor: Advisor, advice: Advice, next: Link): Link {
  const { site } = position;
  return (target, proxy, implementation, args) => {
    let pending: unknown;
    try {
      pending = advice(new Call(position, target, proxy, implementation, args));
    } catch (error) {
      return fail(site, error);
    }
    if (pending === undefined || !isThenable(pending)) return next(target, proxy, implementation, args);
    return waitThen(site, advisor, pending, next, [target, proxy, implementation, args]);
  };
}

/** Consecutive before advice shares one join point, and runs in a loop. */
function beforeRun(site: CallSite, steps: readonly Step[], next: Link): Link {
  const position: Position = { site, binder: undefined, asOwn: undefined, next: cannotProceed(site) };
  const advices = steps.map((step) => step.advisor.advice as Advice);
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
      if (pending !== undefined && isThenable(pending)) {
        const rest = buildChain(site, steps.slice(index + 1), next);
        return waitThen(site, (steps[index] as Step).advisor, pending, rest, [
          target,
          proxy,
          implementation,
          args,
        ]);
      }
    }
    return next(target, proxy, implementation, args);
  };
}

function fail(site: CallSite, error: unknown): Promise<never> {
  if (site.method.isAsync) return Promise.reject(error);
  throw error;
}

function waitThen(
  site: CallSite,
  advisor: Advisor,
  pending: PromiseLike<unknown>,
  next: Link,
  call: Parameters<Link>,
): unknown {
  if (site.method.isAsync) return Promise.resolve(pending).then(() => next(...call));
  // The call fails here and now, so a later rejection has nothing to add but a crash.
  if (isPlainPromise(pending)) pending.catch(() => undefined);
  throw new HeddleError(
    'ASYNC_ADVICE_ON_SYNC_METHOD',
    `The before advice "${advisorName(advisor)}" returned a promise, but ${site.signature} is not known to be async, ` +
      'so it cannot wait and did not run. Declare the method async, emit its Promise return type with ' +
      'emitDecoratorMetadata, mark it or its class @ReturnsPromise(), or make the advice synchronous.',
  );
}

function afterLink(position: Position, { kind, options }: Advisor, advice: Advice, next: Link): Link {
  const { errorType } = options;
  return (target, proxy, implementation, args) => {
    const call = new Call(position, target, proxy, implementation, args);
    const observer: CallObserver = {
      returned: (result) =>
        kind === 'afterReturning' ? advice(call, result) : kind === 'after' && advice(call),
      threw: (error) =>
        kind === 'afterThrowing'
          ? (!errorType || error instanceof errorType) && advice(call, error)
          : kind === 'after' && advice(call),
    };
    return observe(() => next(target, proxy, implementation, args), observer);
  };
}
