import { assertClass, prototypeOf, type Class } from '../metadata/classes.js';
import { isProxy } from '../platform/index.js';
import type { MethodName } from '../pointcut/composable.js';
import { planOfPrototype } from './in-place/advice-prototype.js';
import { ownMethodRecords } from './in-place/own-methods.js';
import { handlerOf } from './proxy/find-handler.js';
import type { WovenRecord } from './wrapper.js';

/** Every weaving that a call on `value` passes through, outermost first. */
export function recordsOf(value: unknown): WovenRecord[] {
  if (typeof value !== 'object' || value === null) return [];
  if (isProxy(value)) {
    const handler = handlerOf(value);
    return handler === undefined ? [] : [handler, ...recordsOf(handler.target)];
  }
  const records = [...ownMethodRecords(value)];
  for (let prototype = prototypeOf(value); prototype !== null; prototype = prototypeOf(prototype)) {
    const plan = planOfPrototype(prototype);
    if (plan === undefined) break;
    records.push({ plan, target: value, woven: value });
  }
  return records;
}

/**
 * Whether Heddle has woven this object, by either strategy.
 *
 * @example
 * isWoven(container.get(Orders)); // false if no pointcut selects it
 */
export function isWoven(value: unknown): boolean {
  return recordsOf(value).length > 0;
}

/**
 * The real instance behind a proxy. Anything else, an object woven in place included, is returned as it is.
 *
 * @example
 * const copy = structuredClone(unwrap(settings));
 */
export function unwrap<T>(value: T): T {
  return (recordsOf(value).at(-1)?.target as T | undefined) ?? value;
}

/**
 * Whether an introduction gave `bean` the methods of `mixin`.
 *
 * @example
 * if (hasMixin(orders, Usage)) orders.touch();
 */
export function hasMixin<Bean, Mixin extends object>(
  bean: Bean,
  mixin: Class<Mixin>,
): bean is Bean & Pick<Mixin, MethodName<Mixin>> {
  assertClass('hasMixin', mixin);
  return recordsOf(bean).some(({ plan }) => plan.current().type.mixins.some((one) => one.isSubtypeOf(mixin)));
}
