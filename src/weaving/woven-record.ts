import type { ClassPlan } from '../plan/class-plan.js';

/** One object, as one weaver has woven it. */
export interface WovenRecord {
  readonly plan: ClassPlan;
  /** The real instance. */
  readonly target: object;
  /** What the weaver handed out: a proxy or, in place, the target itself. */
  readonly woven: object;
}
