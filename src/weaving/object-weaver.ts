import type { BeanIdentity } from '../metadata/class-info.js';
import type { ClassPlan } from '../plan/class-plan.js';
import { requiredAnnotations } from '../plan/required.js';
import { isProxy } from '../platform/index.js';
import type { Warnings } from '../platform/warnings.js';
import type { AdvisorRegistry } from './advisor-registry.js';
import { BindingCache } from './binding-cache.js';
import { isObject, isOnDemand } from './classify.js';
import type { BindingTraits, WeaveFunction } from './host.js';
import { obstacleInPlace } from './in-place/in-place-weaver.js';
import { checkForClashes, isSelected } from './instance-members.js';
import type { Strategy } from './options.js';
import type { CachedPlan, PlanCache } from './plan-cache.js';
import { leakedThisWarning } from './proxy/leaked-this.js';
import type { WovenRecord } from './woven-record.js';
import { recordsOf } from './woven.js';

/** Decides for each object whether it is woven, and by which strategy. */
export class ObjectWeaver {
  readonly #registry: AdvisorRegistry;
  readonly #plans: PlanCache;
  /** By target, so that two bindings of one object give one proxy. */
  readonly #proxies = new WeakMap<object, object>();
  readonly #untouchedSamples = new WeakMap<BindingCache, CachedPlan>();
  /** Steps that depend on whether an aspect selects an object, put off while more aspects are expected. */
  readonly #postponed: (() => unknown)[] = [];

  constructor(
    registry: AdvisorRegistry,
    plans: PlanCache,
    private readonly warnings: Warnings,
    private readonly strategy: Strategy,
    private readonly weavesAll: boolean,
  ) {
    this.#registry = registry;
    this.#plans = plans;
  }

  weaveFunction(identity: BeanIdentity, traits: BindingTraits = {}): WeaveFunction {
    const [binding, registry] = [new BindingCache(identity, traits), this.#registry];
    return (value) =>
      !isObject(value) || binding.isKnownUnadvised(value, registry.version)
        ? value
        : this.#weave(value, binding);
  }

  missesAdvice(value: unknown, identity: BeanIdentity): string | undefined {
    if (!isObject(value)) return undefined;
    const record = this.#recordOf(value);
    if (record !== undefined) {
      checkForClashes(record.plan.current(), record.target);
      return undefined;
    }
    const plan = this.#plans.get(value, identity)?.plan;
    return plan && isSelected(plan, value, isOnDemand(value)) ? plan.type.name : undefined;
  }

  /** Call it once all the expected aspects are there. */
  runPostponed(): void {
    for (const step of this.#postponed.splice(0)) step();
  }

  #weave(value: object, binding: BindingCache): object {
    const knownProxy = binding.isAlwaysNew ? undefined : this.#proxies.get(value);
    if (knownProxy !== undefined) return knownProxy;
    const remembered = binding.planOf(value);
    if (remembered !== undefined) return this.#apply(remembered, value, false, binding);

    if (this.#recordOf(value) !== undefined) return value;
    const cached = this.#plans.get(value, binding.identity);
    if (cached === undefined) return value;
    binding.remember(value, cached);
    return this.#apply(cached, value, isProxy(value), binding);
  }

  #apply(cached: CachedPlan, value: object, valueIsProxy: boolean, binding: BindingCache): object {
    const { plan } = cached;
    if (this.#isRefusalPremature(plan, value, valueIsProxy)) {
      this.#postponed.push(() => this.#apply(cached, value, valueIsProxy, binding));
      return value;
    }
    const onDemand = valueIsProxy && isOnDemand(value);
    if (!isSelected(plan, value, onDemand) && !this.#weavesUnselected(plan, value)) {
      cached.noteUntouchedInstance(onDemand);
      if (onDemand && plan.isLiteral) this.#keepAsSample(cached, binding);
      const holdsForEveryInstance = !plan.watchesFields && !this.weavesAll;
      if (holdsForEveryInstance) binding.rememberUnadvised(cached, this.#registry.version);
      return value;
    }
    if (this.#weaveInPlace(cached, value, valueIsProxy, binding)) {
      // A proxy catches up with the aspects at its next call. An object woven in place must be updated.
      if (plan.isLiteral) this.#plans.track(cached);
      return value;
    }
    const { proxyFactory } = cached;
    if (proxyFactory.isUnused && !valueIsProxy && this.strategy === 'proxy')
      this.#checkForLeakedThis(plan, value);
    const proxy = proxyFactory.create(value, onDemand);
    if (!binding.isAlwaysNew) this.#proxies.set(value, proxy);
    return proxy;
  }

  /** Each such object has a plan of its own. One for each binding is enough to warn if a later aspect selects them. */
  #keepAsSample(cached: CachedPlan, binding: BindingCache): void {
    if (this.#untouchedSamples.has(binding)) return;
    this.#untouchedSamples.set(binding, cached);
    this.#plans.track(cached);
  }

  /** Returns false if the object is to get a Proxy instead. */
  #weaveInPlace(cached: CachedPlan, value: object, valueIsProxy: boolean, binding: BindingCache): boolean {
    if (this.strategy === 'in-place') {
      cached.inPlaceWeaver.weave(value, valueIsProxy);
      return true;
    }
    return (
      (this.strategy === 'auto' || binding.isAlreadyShared) &&
      cached.inPlaceWeaver.tryWeave(value, valueIsProxy)
    );
  }

  /** Whether `value` cannot be woven in place, while it is not yet known if any aspect will select it. */
  #isRefusalPremature(plan: ClassPlan, value: object, valueIsProxy: boolean): boolean {
    if (this.strategy !== 'in-place' || !this.#registry.expectsMore) return false;
    const elements = [plan.type, ...plan.plannedMembers().map(({ site }) => site.method)];
    const needsAdvice = elements.some((element) => requiredAnnotations(element).length > 0);
    return !needsAdvice && obstacleInPlace(value, valueIsProxy) !== undefined;
  }

  #checkForLeakedThis(plan: ClassPlan, target: object): void {
    if (this.#registry.expectsMore) {
      this.#postponed.push(() => isSelected(plan, target, false) && this.#checkForLeakedThis(plan, target));
      return;
    }
    const warning = leakedThisWarning(plan.type.name, target);
    if (warning === undefined) return;
    this.warnings.note(warning);
    this.warnings.give(warning);
  }

  /** With `proxyAll`, every object that can be woven is, so that aspects which come later reach it. */
  #weavesUnselected(plan: ClassPlan, value: object): boolean {
    if (!(this.weavesAll || this.#registry.expectsMore) || plan.isAspect) return false;
    return this.strategy !== 'in-place' || obstacleInPlace(value, isProxy(value)) === undefined;
  }

  /** How this weaver, an ancestor or a descendant has woven `value`. Weaving it again would repeat their advice. */
  #recordOf(value: object): WovenRecord | undefined {
    return recordsOf(value).find(({ plan }) => this.#registry.isRelatedTo(plan.aspects));
  }
}
