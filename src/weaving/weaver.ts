import type { AspectLike, AspectPart } from '../aspect/resolve-aspects.js';
import type { Problem } from '../errors/finding.js';
import type { BeanIdentity } from '../metadata/class-info.js';
import type { ClassPlan } from '../plan/class-plan.js';
import { requiredAnnotations } from '../plan/required.js';
import { isProxy } from '../platform/index.js';
import { AdvisorRegistry, readAspects, type Registration } from './advisor-registry.js';
import { BindingCache } from './binding-cache.js';
import { isOnDemand } from './classify.js';
import type { BindingTraits, Host, HostedWeaver, KnownBean, WeaveFunction } from './host.js';
import { obstacleInPlace } from './in-place/in-place-weaver.js';
import { checkForClashes, isSelected } from './instance-members.js';
import type { Weaver, WeaverOptions } from './options.js';
import { PlanCache, type CachedPlan } from './plan-cache.js';
import { leakedThisWarning } from './proxy/leaked-this.js';
import { warnOnce, type WarnOnce } from './warnings.js';
import { WeaverTree } from './weaver-tree.js';
import type { WovenRecord } from './woven-record.js';
import { recordsOf } from './woven.js';

const weaversByHandle = new WeakMap<Weaver, AspectWeaver>();

/** The weaver behind what `applyAopMiddleware` or another host gave to the user. */
export function weaverBehind(handle: Weaver): AspectWeaver | undefined {
  return weaversByHandle.get(handle);
}

/** Weaves the objects that a host hands it: finds each one's plan, and applies it by the chosen strategy. */
export class AspectWeaver implements HostedWeaver {
  readonly handle: Weaver = { use: (...aspects) => this.use(...aspects) };
  readonly strategy: NonNullable<WeaverOptions['weaving']>;
  readonly warn: WarnOnce;
  readonly #host: Host;
  readonly #weavesAll: boolean;
  readonly #registry: AdvisorRegistry;
  readonly #plans: PlanCache;
  /** By target, so that two bindings of one object give one proxy. */
  readonly #proxies = new WeakMap<object, object>();
  readonly #leaks = new Map<string, Problem>();
  readonly #tree = new WeaverTree({
    replan: () => this.#replan(),
    verify: () => this.expectsAspects || this.#host.verify(),
    done: () => this.expectsAspects || this.#warnOfUntouchedInstances(),
  });
  /** What depends on whether an aspect selects an object, and so waits for `completeAspects`. */
  readonly #postponed: (() => unknown)[] = [];

  constructor(host: Host, options: Omit<WeaverOptions, 'aspects'>) {
    this.strategy = options.weaving ?? 'proxy';
    this.warn = warnOnce(options.onWarning);
    this.#host = host;
    this.#weavesAll = options.proxyAll ?? false;
    this.#registry = new AdvisorRegistry(this.warn);
    this.#plans = new PlanCache(this.#registry);
    weaversByHandle.set(this.handle, this);
  }

  /** All its advisors and introductions, outermost first. */
  get parts(): readonly AspectPart[] {
    return this.#registry.parts;
  }

  get inheritedParts(): readonly AspectPart[] {
    return this.#registry.inheritedParts;
  }

  knownBeans(): KnownBean[] {
    return this.#host.beans();
  }

  /** What the host has found wrong with its beans, and what the weaver has found in their instances. */
  knownProblems(): readonly Problem[] {
    return [...(this.#host.warnings?.() ?? []), ...this.#leaks.values()];
  }

  use(...aspects: AspectLike[]): () => void {
    const registry = this.#registry;
    const added = readAspects(aspects, this.#host.aspectSource, registry.own);
    this.#setAspects([...registry.own, ...added]);
    return () => {
      const kept = registry.own.filter((registration) => !added.includes(registration));
      if (kept.length < registry.own.length) this.#setAspects(kept);
    };
  }

  has(aspect: unknown): boolean {
    return this.#registry.has(aspect);
  }

  get expectsAspects(): boolean {
    return this.#registry.expectsMore;
  }

  /**
   * For a host that needs some objects before it can make all its aspects. Until `completeAspects`, every object is
   * woven, as with `proxyAll`, and `required` annotations are not checked: the host must keep those methods from running.
   */
  expectAspects(): void {
    this.#registry.setExpectsMore(true);
  }

  /** Throws if an object that was handed out meanwhile lacks a required aspect, or is selected and cannot be woven. */
  completeAspects(): void {
    this.#registry.setExpectsMore(false);
    for (const step of this.#postponed.splice(0)) step();
    this.#setAspects(this.#registry.own);
  }

  inheritFrom(parent: AspectWeaver): void {
    this.#registry.setParent(parent.#registry);
    parent.#tree.addChild(this.#tree);
    this.#setAspects(this.#registry.own);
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

  /** The plan that `value` has or would get, or `undefined` for data and aspects. Throws if it would be refused. */
  planFor(value: unknown, identity: BeanIdentity): ClassPlan | undefined {
    const plan = isObject(value) ? this.#plans.get(value, identity)?.plan.current() : undefined;
    return plan?.isAspect ? undefined : plan;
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
      cached.noteUntouchedInstance();
      const holdsForEveryInstance = !plan.watchesFields && !this.#weavesAll;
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
    if (this.strategy !== 'in-place' || !this.expectsAspects) return false;
    const elements = [plan.type, ...plan.plannedMembers().map(({ site }) => site.method)];
    const needsAdvice = elements.some((element) => requiredAnnotations(element).length > 0);
    return !needsAdvice && obstacleInPlace(value, valueIsProxy) !== undefined;
  }

  #checkForLeakedThis(plan: ClassPlan, target: object): void {
    if (this.expectsAspects) {
      this.#postponed.push(() => isSelected(plan, target, false) && this.#checkForLeakedThis(plan, target));
      return;
    }
    const warning = leakedThisWarning(plan.type.name, target);
    if (warning === undefined) return;
    this.#leaks.set(warning.message, warning);
    this.warn(warning, warning.message);
  }

  /** With `proxyAll`, every object that can be woven is, so that aspects which come later reach it. */
  #weavesUnselected(plan: ClassPlan, value: object): boolean {
    if (!(this.#weavesAll || this.expectsAspects) || plan.isAspect) return false;
    return this.strategy !== 'in-place' || obstacleInPlace(value, isProxy(value)) === undefined;
  }

  /** How this weaver, an ancestor or a descendant has woven `value`. Weaving it again would repeat their advice. */
  #recordOf(value: object): WovenRecord | undefined {
    return recordsOf(value).find(({ plan }) => this.#registry.isRelatedTo(plan.aspects));
  }

  #setAspects(registrations: readonly Registration[]): void {
    const [registry, previous] = [this.#registry, this.#registry.own];
    this.#tree.change(
      () => registry.setOwn(registrations),
      () => registry.setOwn(previous),
    );
  }

  #replan(): void {
    this.#registry.refresh();
    for (const cached of this.#plans) cached.update();
  }

  #warnOfUntouchedInstances(): void {
    for (const { plan, missesInstances } of this.#plans) {
      if (!missesInstances) continue;
      const message =
        `Instances of ${plan.type.name} that were resolved before their aspect was added stay unadvised. ` +
        'Add aspects before resolving, or set proxyAll: true.';
      this.warn({ code: 'UNTOUCHED_INSTANCES', message }, message);
    }
  }
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}
