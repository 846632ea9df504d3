import type { BeanIdentity } from '../metadata/class-info.js';
import { prototypeOf } from '../metadata/classes.js';
import type { ClassPlan } from '../plan/class-plan.js';
import { requiredAnnotations } from '../plan/method-plan.js';
import { isProxy } from '../platform/index.js';
import type { AdvisorRegistry } from './advisor-registry.js';
import { isObject, isOnDemand } from './classify.js';
import type { BindingTraits, WeaveFunction } from './host.js';
import { obstacleInPlace } from './in-place/in-place-weaver.js';
import { checkForClashes, isSelected, planFields } from './instance-members.js';
import type { Strategy } from './options.js';
import type { PlanCache, WeaverPlan } from './plan-cache.js';
import { pathToItself } from './proxy/leaked-this.js';
import { recordsOf } from './woven.js';
import type { WovenRecord } from './wrapper.js';

/** What the last object of one binding showed. It only saves time: a binding nearly always gives one class. */
class LastObject {
  plan: WeaverPlan | undefined = undefined;
  /** The version of the aspects under which no advice applies to any instance of `unadvisedClass`. */
  unadvisedAtVersion = -1;
  unadvisedClass: unknown = undefined;
}

/** One object for all calls: making a new one each time doubles what the garbage collector spends on `weave`. */
const nothingKnown = {};

/** Decides for each object whether it is woven, and by which strategy. */
export class ObjectWeaver {
  /** By target, so that two bindings of one object give one proxy. */
  readonly #proxies = new WeakMap<object, object>();
  /** Steps that depend on whether an aspect selects an object, put off while more aspects are expected. */
  readonly #postponed: (() => unknown)[] = [];

  constructor(
    private readonly registry: AdvisorRegistry,
    private readonly plans: PlanCache,
    /** Is told when a plan first weaves an object by one strategy or the other. */
    private readonly onFirstUse: (plan: WeaverPlan, object: object) => void,
    private readonly strategy: Strategy,
    private readonly weavesAll: boolean,
  ) {}

  /** The function through which a host sends all objects of one binding. Keep it: it caches their plan. */
  weaveFunction(identity: BeanIdentity, traits: BindingTraits = {}): WeaveFunction {
    const { registry } = this;
    const last = new LastObject();
    return (value) => {
      // The quickest way out, for the many transients that no aspect selects.
      const isUnadvised =
        last.unadvisedAtVersion === registry.version && constructorIs(value, last.unadvisedClass);
      return isUnadvised ? value : this.weave(value, identity, traits, last);
    };
  }

  /** Gives the woven form of `value`, or `value` itself if no aspect applies to it. */
  weave(
    value: unknown,
    identity: BeanIdentity = nothingKnown,
    traits: BindingTraits = nothingKnown,
    last?: LastObject,
  ): unknown {
    if (!isObject(value)) return value;
    const knownProxy = traits.isAlwaysNew ? undefined : this.#proxies.get(value);
    if (knownProxy !== undefined) return knownProxy;

    const valueIsProxy = isProxy(value);
    const plan = this.#planFor(value, valueIsProxy, identity, last)?.current();
    if (plan === undefined) return value;

    if (this.#isRefusalPremature(plan, value, valueIsProxy)) {
      this.#postponed.push(() => this.weave(value, identity, traits));
      return value;
    }

    const onDemand = valueIsProxy && isOnDemand(value);
    if (!isSelected(plan, value, onDemand) && !this.#weavesUnselected(plan, value, valueIsProxy)) {
      plan.noteUntouchedInstance(onDemand);
      const holdsForEveryInstance = traits.isAlwaysNew && !plan.watchesFields && !this.weavesAll;
      if (holdsForEveryInstance && last?.plan === plan) {
        last.unadvisedAtVersion = this.registry.version;
        last.unadvisedClass = plan.type.class;
      }
      return value;
    }

    if (this.#weaveInPlace(plan, value, valueIsProxy, traits)) {
      if (plan.isLiteral) this.plans.track(plan);
      if (plan.wovenBy === undefined) this.#noteFirstUse(plan, value, 'in-place');
      return value;
    }

    const proxy = plan.createProxy(value, onDemand);
    if (plan.wovenBy !== 'proxy') this.#noteFirstUse(plan, value, 'proxy');
    if (!traits.isAlwaysNew) this.#proxies.set(value, proxy);
    return proxy;
  }

  /** For an object that has a class's prototype and was never constructed. It is woven in place, or not at all. */
  weaveBlank(blank: object, traits: BindingTraits): void {
    const plan = this.#planFor(blank, false, {}, undefined)?.current();
    if (plan === undefined) return;
    if (plan.isAdvised || this.#weavesUnselected(plan, blank, false))
      plan.inPlaceWeaver.weaveBlank(blank, traits);
    if (traits.prefersInPlace) plan.wovenBy ??= 'in-place';
  }

  /** The class name of `value`, if it is not woven although an aspect selects it. */
  missesAdvice(value: unknown, identity: BeanIdentity): string | undefined {
    if (!isObject(value)) return undefined;
    const record = this.#recordOf(value);
    if (record !== undefined) {
      checkForClashes(record.plan.current(), record.target);
      return undefined;
    }
    const plan = this.plans.get(value, identity);
    return plan && isSelected(plan, value, isOnDemand(value)) ? plan.type.name : undefined;
  }

  /** Call it once all the expected aspects are there. */
  runPostponed(): void {
    for (const step of this.#postponed.splice(0)) step();
  }

  /** `undefined` for data, and for what is woven already. */
  #planFor(
    value: object,
    valueIsProxy: boolean,
    identity: BeanIdentity,
    last: LastObject | undefined,
  ): WeaverPlan | undefined {
    // A plain instance of a planned class is not woven yet: it would be a Proxy, or have in-place weaving's prototype.
    const prototype = valueIsProxy ? null : prototypeOf(value);
    if (last?.plan !== undefined && last.plan.prototype === prototype) return last.plan;
    const known = valueIsProxy ? undefined : this.plans.find(value, identity);
    const plan = known ?? (this.#recordOf(value) ? undefined : this.plans.get(value, identity));
    if (plan === undefined) return undefined;
    plan.hasObjects = true;
    if (last !== undefined && plan.prototype === prototype && !plan.isLiteral) last.plan = plan;
    return plan;
  }

  /** How this weaver, an ancestor or a descendant has woven `value`. Weaving it again would repeat their advice. */
  #recordOf(value: object): WovenRecord | undefined {
    return recordsOf(value).find(({ plan }) => this.registry.isRelatedTo(plan.aspects));
  }

  /** Whether `value` cannot be woven in place, while it is not yet known if any aspect will select it. */
  #isRefusalPremature(plan: ClassPlan, value: object, valueIsProxy: boolean): boolean {
    if (this.strategy !== 'in-place' || !this.registry.expectsMore) return false;
    const elements = [plan.type, ...plan.listMembers().map(({ method }) => method)];
    const needsAdvice = elements.some((element) => requiredAnnotations(element).length > 0);
    return !needsAdvice && obstacleInPlace(value, valueIsProxy) !== undefined;
  }

  /** With `proxyAll`, every object that can be woven is, so that aspects which come later reach it. */
  #weavesUnselected(plan: ClassPlan, value: object, valueIsProxy: boolean): boolean {
    if (!(this.weavesAll || this.registry.expectsMore) || plan.isAspect) return false;
    return this.strategy !== 'in-place' || obstacleInPlace(value, valueIsProxy) === undefined;
  }

  /** Returns false if the object is to get a Proxy instead. */
  #weaveInPlace(plan: WeaverPlan, value: object, valueIsProxy: boolean, traits: BindingTraits): boolean {
    if (this.strategy === 'proxy' && !traits.prefersInPlace) return false;
    if (this.strategy !== 'in-place') return plan.inPlaceWeaver.tryWeave(value, valueIsProxy, traits);
    plan.inPlaceWeaver.weave(value, valueIsProxy, traits);
    return true;
  }

  #noteFirstUse(plan: WeaverPlan, value: object, strategy: WeaverPlan['wovenBy']): void {
    plan.wovenBy = strategy;
    if (plan.watchesFields) planFields(plan, value);
    if (strategy === 'proxy' && this.strategy === 'proxy' && !isProxy(value)) {
      const findLeak = (): unknown => (plan.leakedThis = pathToItself(value));
      // Meanwhile every object is woven, and only those that an aspect turns out to select matter.
      if (this.registry.expectsMore) this.#postponed.push(() => isSelected(plan, value, false) && findLeak());
      else findLeak();
    }
    this.onFirstUse(plan, value);
  }
}

/** A constructor or an activation handler may give a Proxy in the place of an instance, and its trap may throw. */
function constructorIs(value: unknown, type: unknown): boolean {
  try {
    return (value as object).constructor === type;
  } catch {
    return false;
  }
}
