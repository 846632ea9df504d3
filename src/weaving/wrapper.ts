import type { Method } from '../metadata/classes.js';
import { mimic } from '../metadata/mimic.js';
import type { ClassPlan } from '../plan/class-plan.js';
import type { MethodPlan } from '../plan/method-plan.js';

// What both strategies share.

/** One object, as one weaver has woven it. */
export interface WovenRecord {
  readonly plan: ClassPlan;
  /** The real instance. */
  readonly target: object;
  /** What the weaver handed out: a proxy or, in place, the target itself. */
  readonly woven: object;
}

/**
 * A function that runs a method's advice. It is tied to one bean, so it still works when it is taken off that bean.
 * `source.original` is read at each call.
 */
export function boundWrapper(
  member: MethodPlan,
  target: object,
  woven: object,
  source: { readonly original: Method },
): Method {
  const { original } = source;
  const wrapper: Method = (...args) => member.current().run(target, woven, source.original, args);
  if (!Object.hasOwn(original, 'prototype')) return mimic(wrapper, original);
  // A plain `function` may be a constructor. `new` must go on working, and is not advised.
  return mimic(function (...args) {
    return new.target === undefined
      ? wrapper(...args)
      : (Reflect.construct(original, args, new.target) as unknown);
  }, original);
}

/** A mock of Jest, Vitest, Node's test runner or Sinon. */
export function isSpy(value: unknown): boolean {
  return typeof value === 'function' && (Boolean(Reflect.get(value, 'mock')) || 'isSinonProxy' in value);
}
