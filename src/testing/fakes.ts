import { around, before, type Advisor } from '../advice/advisor.js';
import { Call } from '../advice/call.js';
import { invoke } from '../advice/invoke.js';
import type { ProceedingJoinPoint } from '../advice/join-point.js';
import { positionOf } from '../advice/links.js';
import { anObject, aString, checkOptions } from '../errors/bad-input.js';
import { assertClass, type Class } from '../metadata/classes.js';
import { ComposablePointcut } from '../pointcut/composable.js';
import type { PointcutLike } from '../pointcut/contracts.js';
import { previewPlan } from '../weaving/plan-checks.js';
import { stubMethod, type CallDescription, type Proceedings } from './stub-method.js';

/**
 * A join point for calling one advice method directly. No pointcut is asked; `bound` gives its named values.
 *
 * @example
 * const call = fakeJoinPoint({ type: Orders, method: 'place', returns: order });
 * new RetryAspect().retry(call);
 */
export function fakeJoinPoint<T extends object>(
  call: CallDescription<T> & { bound?: Readonly<Record<string, unknown>> },
): ProceedingJoinPoint & Proceedings {
  const { member, target, args, implementation, proceedings } = stubMethod('fakeJoinPoint', call, [], {
    bound: anObject,
  });
  const binder = (_: unknown, bound: object): void => void Object.assign(bound, call.bound);
  // No advisor is at work here, but a position needs one.
  const standIn = around(new ComposablePointcut(), () => undefined);
  const position = { ...positionOf(member, standIn, binder, invoke), proceedsToMethod: false };
  const joinPoint = new Call(position, target, target, implementation, args);
  return Object.defineProperties(joinPoint, Object.getOwnPropertyDescriptors(proceedings)) as Call &
    Proceedings;
}

/**
 * The names of the methods of a class that a pointcut selects, for all arguments or for some.
 *
 * @example
 * selectedMethods('execution(* p*(..))', Orders); // ['place']
 */
export function selectedMethods(
  pointcut: PointcutLike,
  type: Class,
  options: { name?: string } = {},
): string[] {
  assertClass('selectedMethods', type);
  checkOptions('selectedMethods', options, { name: aString });
  const plan = previewPlan([before(pointcut, () => undefined)], type, options);
  return plan.advisedMembers().map(({ method }) => method.name);
}

/** One call that a recorder saw. */
export interface RecordedCall {
  /** `Class.method`. */
  readonly signature: string;
  /** The arguments, which are not copied. */
  readonly args: readonly unknown[];
  /** How it has ended so far. */
  readonly outcome: 'pending' | 'returned' | 'threw';
  /** What it returned, or its promise resolved to. */
  readonly result?: unknown;
  /** What it threw, or its promise rejected with. */
  readonly error?: unknown;
}

/** An advisor that remembers calls. */
export interface CallRecorder extends Advisor {
  /** In the order in which they began. */
  readonly calls: readonly RecordedCall[];
  /** Forgets them. */
  clear(): void;
}

/**
 * An aspect that records the calls which a pointcut selects; by default, all.
 *
 * @example
 * const recorder = recordCalls('within(Orders)');
 * weave(new Orders(), recorder).place(cart);
 * recorder.calls[0]?.signature; // 'Orders.place'
 */
export function recordCalls(...pointcut: [pointcut?: PointcutLike]): CallRecorder {
  const calls: RecordedCall[] = [];
  const record = (call: ProceedingJoinPoint): unknown => {
    const entry: RecordedCall = { signature: call.signature, args: call.args, outcome: 'pending' };
    calls.push(entry);
    return call.proceedAndObserve({
      returned: (result) => void Object.assign(entry, { outcome: 'returned', result }),
      threw: (error) => void Object.assign(entry, { outcome: 'threw', error }),
    });
  };
  return {
    ...around(new ComposablePointcut(...pointcut), record, { name: 'recordCalls' }),
    calls,
    clear: () => void (calls.length = 0),
  };
}
