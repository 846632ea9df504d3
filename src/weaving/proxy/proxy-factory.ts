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
    if (this.#classNeedsShadow === undefined) {
      if (!onDemand) checkAnnotatedNames(plan, target);
      this.#classNeedsShadow = holdsFunctions(plan, target) || customInspect in target;
    }
    const needsShadow = this.#classNeedsShadow || onDemand || isFrozenWithFunctions(target);
    return new BeanProxyHandler(plan, target, needsShadow).woven;
  }
}

function isFrozenWithFunctions(target: object): boolean {
  return !Object.isExtensible(target) && ownMethodKeys(target).length > 0;
}
