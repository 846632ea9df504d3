import { ownMethodKeys } from '../../metadata/classes.js';
import type { ClassPlan } from '../../plan/class-plan.js';
import { customInspect } from '../../platform/index.js';
import { checkAnnotatedNames, checkForClashes, holdsFunctions } from '../instance-members.js';
import { BeanProxyHandler } from './handler.js';

/** The Proxy strategy: makes the proxies for the instances of one plan. */
export class ProxyFactory {
  /** Decided by the first instance, since looking at every one would slow transients down. */
  #classNeedsShadow: boolean | undefined;

  constructor(private readonly plan: ClassPlan) {}

  create(target: object, onDemand: boolean): object {
    const { plan } = this;
    checkForClashes(plan, target);
    // What an on-demand object shows says nothing of the next one, and asking may make its traps throw.
    const needsShadow =
      onDemand || (this.#classNeedsShadow ??= this.#inspect(target)) || isFrozenWithFunctions(target);
    return new BeanProxyHandler(plan, target, needsShadow).woven;
  }

  /** Checks the first instance, and returns whether instances like it need a shadow target. */
  #inspect(first: object): boolean {
    checkAnnotatedNames(this.plan, first);
    return holdsFunctions(this.plan, first) || customInspect in first;
  }
}

function isFrozenWithFunctions(target: object): boolean {
  return !Object.isExtensible(target) && ownMethodKeys(target).length > 0;
}
