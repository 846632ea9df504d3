import { isProxy } from '../platform/index.js';
import { assertClass, prototypeOf, type Class } from '../metadata/classes.js';
import type { MethodName } from '../pointcut/composable.js';
import type { ClassPlan } from '../plan/class-plan.js';

/** One object, as one weaver has woven it. In place, `woven` is `target`. */
export interface Weaving {
  readonly plan: ClassPlan;
  readonly target: object;
  readonly woven: object;
}

// A WeakMap entry for each woven object would cost more than resolving it, so weavings are found another way:
// a proxy's handler is asked, and an object woven in place is known by the layer that it stands on.

let isAsking = false;
let answer: Weaving | undefined;

/** A proxy's `getPrototypeOf` trap calls this. Reading a property instead would disturb other people's proxies. */
export function identify(weaving: Weaving): void {
  if (isAsking) answer ??= weaving;
}

export function proxyWeavingOf(value: object): Weaving | undefined {
  if (!isProxy(value)) return undefined;
  isAsking = true;
  try {
    prototypeOf(value);
    return answer?.woven === value ? answer : undefined;
  } catch {
    return undefined;
  } finally {
    isAsking = false;
    answer = undefined;
  }
}

export const plansByLayer = new WeakMap<object, ClassPlan>();
/** Objects woven in place that hold functions of their own. A literal among them may stand on no layer. */
export const ownWeavings = new WeakMap<object, readonly Weaving[]>();

/** Every weaving that a call on `value` passes through, outermost first. */
export function weavingsOf(value: unknown): Weaving[] {
  if (typeof value !== 'object' || value === null) return [];
  const proxied = proxyWeavingOf(value);
  if (proxied !== undefined) return [proxied, ...weavingsOf(proxied.target)];
  if (isProxy(value)) return [];
  const weavings = [...(ownWeavings.get(value) ?? [])];
  for (
    let layer = prototypeOf(value), plan;
    layer && (plan = plansByLayer.get(layer));
    layer = prototypeOf(layer)
  ) {
    weavings.push({ plan, target: value, woven: value });
  }
  return weavings;
}

/** Whether Heddle has woven this object, by either strategy. */
export function isWoven(value: unknown): boolean {
  return weavingsOf(value).length > 0;
}

/** The real instance behind a proxy. Anything else, an object woven in place included, is returned as it is. */
export function unwrap<T>(value: T): T {
  return (weavingsOf(value).at(-1)?.target as T | undefined) ?? value;
}

/** Whether an introduction gave `bean` the methods of `mixin`. */
export function hasMixin<Bean, Mixin extends object>(
  bean: Bean,
  mixin: Class<Mixin>,
): bean is Bean & Pick<Mixin, MethodName<Mixin>> {
  assertClass('hasMixin', mixin);
  return weavingsOf(bean).some(({ plan }) =>
    plan.current().type.mixins.some((one) => one.isSubtypeOf(mixin)),
  );
}
