import { assertClass, type Class } from '../metadata/classes.js';
import type { MethodName } from '../pointcut/composable.js';
import type { Plan } from './plan.js';

/** One object, as one weaver has woven it. In place, `woven` is `target`. */
export interface Weaving {
  readonly plan: Plan;
  readonly target: object;
  readonly woven: object;
}

class Identity {
  constructor(object: object) {
    return object;
  }
}

/**
 * Puts a private field on someone else's object, through a base constructor that returns it. Nothing can
 * observe the field, and it costs a fraction of a WeakMap entry, which every transient bean would pay for.
 */
class Stamp extends Identity {
  #weaving: Weaving;

  constructor(object: object, weaving: Weaving) {
    super(object);
    this.#weaving = weaving;
  }

  static read(object: object): Weaving | undefined {
    return #weaving in object ? object.#weaving : undefined;
  }

  static replace(object: object, weaving: Weaving): void {
    (object as Stamp).#weaving = weaving;
  }
}

// Engines may refuse a private field on an object that cannot be extended.
let unstampable: WeakMap<object, Weaving> | undefined;

/** The latest weaving that `object` is the target or the result of. */
export function weavingOf(object: object): Weaving | undefined {
  return Stamp.read(object) ?? unstampable?.get(object);
}

/** Records a weaving on an object that has none. */
export function stamp(object: object, weaving: Weaving): void {
  try {
    new Stamp(object, weaving);
  } catch {
    (unstampable ??= new WeakMap()).set(object, weaving);
  }
}

export function restamp(object: object, weaving: Weaving): void {
  if (Stamp.read(object) === undefined) unstampable?.set(object, weaving);
  else Stamp.replace(object, weaving);
}

/** Every weaving that a call on `value` passes through, outermost first. */
export function* weavingsOf(value: unknown): Generator<Weaving> {
  const weaving = typeof value === 'object' && value !== null ? weavingOf(value) : undefined;
  if (weaving === undefined || weaving.woven !== value) return;
  yield weaving;
  if (weaving.target !== value) yield* weavingsOf(weaving.target);
}

/** Whether Heddle has woven this object, by either strategy. */
export function isWoven(value: unknown): boolean {
  return weavingsOf(value).next().done === false;
}

/** The real instance behind a proxy. Anything else, an object woven in place included, is returned as it is. */
export function unwrap<T>(value: T): T {
  return ([...weavingsOf(value)].at(-1)?.target as T | undefined) ?? value;
}

/** Whether an introduction gave `bean` the methods of `mixin`. */
export function hasMixin<Bean, Mixin extends object>(
  bean: Bean,
  mixin: Class<Mixin>,
): bean is Bean & Pick<Mixin, MethodName<Mixin>> {
  assertClass('hasMixin', mixin);
  return [...weavingsOf(bean)].some(({ plan }) =>
    plan.current().type.introduced.some((one) => one.isSubtypeOf(mixin)),
  );
}
