import type { ArgsTest, Binder } from '../pointcut/selector.js';
import type { Advisor } from './advisor.js';
import type { CallSite, Link } from './call.js';
import { afterLink, aroundLink, beforeGroupLink, beforeLink, positionOf, type Advice } from './links.js';
import { followThenable } from './outcome.js';
import { OwnCalls } from './own-calls.js';

/** An advisor as it applies to one method. Its pointcut has been answered, but for the parts that need a call. */
export interface Step {
  readonly advisor: Advisor;
  /** Set if the arguments of each call decide whether the advice runs. */
  readonly argsTest: ArgsTest | undefined;
  /** Set if the pointcut names values for `call.bound`. */
  readonly binder: Binder | undefined;
}

/** Links the steps, given outermost first, into one function that ends by calling `end`. */
export function buildChain(site: CallSite, steps: readonly Step[], end: Link): Link {
  let chain = end;
  for (const group of groupPlainBefores(steps).reverse()) {
    const links = [chain];
    for (const step of group.toReversed()) links.unshift((chain = stepLink(site, step, chain)));
    const advisors = group.map(({ advisor }) => advisor);
    if (group.length > 1) chain = beforeGroupLink(positionOf(site, group[0].advisor), advisors, links);
  }
  return chain;
}

/** Neighbouring steps that `beforeGroupLink` can run go in one group. Any other step is a group of one. */
function groupPlainBefores(steps: readonly Step[]): [Step, ...Step[]][] {
  const isPlainBefore = ({ advisor, argsTest, binder }: Step): boolean =>
    advisor.kind === 'before' && !argsTest && !binder && !advisor.options.skipOwnCalls;
  const groups: [Step, ...Step[]][] = [];
  for (const step of steps) {
    const last = groups.at(-1);
    if (last !== undefined && isPlainBefore(last[0]) && isPlainBefore(step)) last.push(step);
    else groups.push([step]);
  }
  return groups;
}

/** Runs the step's advice, or goes straight to `inner` for a call that the step does not apply to. */
function stepLink(site: CallSite, step: Step, inner: Link): Link {
  const { advisor, argsTest } = step;
  const ownCalls = advisor.options.skipOwnCalls ? OwnCalls.of(advisor) : undefined;
  const advised = adviceLink(site, step, ownCalls, inner);
  if (argsTest === undefined && ownCalls === undefined) return advised;
  return (target, proxy, implementation, args) => {
    const applies = !ownCalls?.isInside && (argsTest === undefined || argsTest(args));
    return (applies ? advised : inner)(target, proxy, implementation, args);
  };
}

function adviceLink(
  site: CallSite,
  { advisor, binder }: Step,
  ownCalls: OwnCalls | undefined,
  inner: Link,
): Link {
  const { kind, options } = advisor;
  let advice = advisor.advice as Advice;
  let next = inner;
  if (options.followThenables && kind !== 'before') next = (...call) => followThenable(inner(...call));
  if (ownCalls !== undefined) {
    const [plainAdvice, plainNext] = [advice, next];
    advice = (call, outcome) => ownCalls.inside(() => plainAdvice(call, outcome));
    next = (target, proxy, implementation, args) =>
      ownCalls.outside(() => plainNext(target, proxy, implementation, args));
  }
  if (kind === 'around') return aroundLink(positionOf(site, advisor, binder, next), advice);
  return (kind === 'before' ? beforeLink : afterLink)(
    positionOf(site, advisor, binder),
    advisor,
    advice,
    next,
  );
}
