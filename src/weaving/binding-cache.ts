import type { BeanIdentity } from '../metadata/class-info.js';
import { prototypeOf } from '../metadata/classes.js';
import { isProxy } from '../platform/index.js';
import type { BindingTraits } from './host.js';
import type { CachedPlan } from './plan-cache.js';

/**
 * Speeds up one binding, which nearly always gives objects of one class, by remembering the last class's plan.
 * The weaver would give the same results without it.
 */
export class BindingCache {
  private prototype: object | null | undefined = undefined;
  private cached: CachedPlan | undefined = undefined;
  private class: unknown = undefined;
  /** The version of the aspects under which no advice applies to that class. */
  private unadvisedAtVersion = -1;
  readonly isAlwaysNew: boolean;
  readonly isAlreadyShared: boolean;

  constructor(
    readonly identity: BeanIdentity,
    { isAlwaysNew = false, isAlreadyShared = false }: BindingTraits,
  ) {
    this.isAlwaysNew = isAlwaysNew;
    this.isAlreadyShared = isAlreadyShared;
  }

  /**
   * The remembered plan, if `value` is an instance of the remembered class. Such a value is not woven yet: a woven
   * one would be a Proxy, or would have in-place weaving's prototype.
   */
  planOf(value: object): CachedPlan | undefined {
    return !isProxy(value) && prototypeOf(value) === this.prototype ? this.cached : undefined;
  }

  remember(value: object, cached: CachedPlan): void {
    if (cached.plan.isLiteral || isProxy(value)) return;
    this.prototype = prototypeOf(value);
    this.cached = cached;
    this.class = cached.plan.type.class;
    this.unadvisedAtVersion = -1;
  }

  /** The quickest way out, for the many transients that no aspect selects. */
  isKnownUnadvised(value: object, version: number): boolean {
    return this.unadvisedAtVersion === version && constructorIs(value, this.class);
  }

  /** Says that no advice applies to any instance of this plan's class, until the aspects change. */
  rememberUnadvised(cached: CachedPlan, version: number): void {
    if (this.isAlwaysNew && cached === this.cached) this.unadvisedAtVersion = version;
  }
}

/** A constructor or an activation handler may give a Proxy in the place of an instance, and its trap may throw. */
function constructorIs(value: object, type: unknown): boolean {
  try {
    return value.constructor === type;
  } catch {
    return false;
  }
}
