import { checksOf } from '../advice/advisor-checks.js';
import { isAdvice, type AspectLike, type AspectPart } from '../aspect/resolve-aspects.js';
import type { Problem } from '../errors/finding.js';
import type { BeanIdentity } from '../metadata/class-info.js';
import { Warnings } from '../platform/warnings.js';
import { AdvisorRegistry, readAspects, type Registration } from './advisor-registry.js';
import { isObject } from './classify.js';
import type { Host, KnownBean } from './host.js';
import { ObjectWeaver } from './object-weaver.js';
import type { Strategy, Weaver, WeaverOptions } from './options.js';
import { PlanCache, type WeaverPlan } from './plan-cache.js';
import { leakedThisWarning } from './proxy/leaked-this.js';
import { bypassesNow } from './server-checks.js';
import { WeaverTree } from './weaver-tree.js';

const weaversByHandle = new WeakMap<Weaver, AspectWeaver>();

/** The weaver behind what `applyAopMiddleware` or another host gave to the user. */
export function weaverBehind(handle: Weaver): AspectWeaver | undefined {
  return weaversByHandle.get(handle);
}

/** The weaver as its host and diagnosis see it. It joins the parts, and keeps them in step when the aspects change. */
export class AspectWeaver {
  /** What the host gives to its user. */
  readonly handle: Weaver = { use: (...aspects) => this.use(...aspects) };
  readonly strategy: Strategy;
  readonly warnings: Warnings;
  /** Set by a host that will review all its beans at the end of its start-up, and so wants no warning of them before. */
  awaitsReview = false;
  /** Takes the objects that the host hands over. */
  readonly objects: ObjectWeaver;
  readonly #registry: AdvisorRegistry;
  readonly #plans: PlanCache;
  readonly #tree = new WeaverTree({
    replan: () => this.#replan(),
    verify: () => {
      if (!this.expectsAspects) this.host.verify();
    },
    done: () => {
      if (this.expectsAspects) return;
      if (!this.awaitsReview) for (const problem of this.#optionProblems()) this.warnings.give(problem);
      for (const plan of this.#plans) this.#warnOfObjects(plan);
    },
  });

  constructor(
    readonly host: Host,
    options: Omit<WeaverOptions, 'aspects'>,
  ) {
    this.strategy = options.weaving ?? 'proxy';
    this.warnings = new Warnings(options.onWarning);
    this.#registry = new AdvisorRegistry(this.warnings);
    this.#plans = new PlanCache(this.#registry);
    this.objects = new ObjectWeaver(
      this.#registry,
      this.#plans,
      (plan, object) => this.#warnOfObjects(plan, object),
      this.strategy,
      options.proxyAll ?? false,
    );
    weaversByHandle.set(this.handle, this);
  }

  /** All its advisors and introductions, outermost first. */
  get parts(): readonly AspectPart[] {
    return this.#registry.parts;
  }

  get inheritedParts(): readonly AspectPart[] {
    return this.#registry.parent?.parts ?? [];
  }

  /** What was noted so far, and what the host finds wrong with its beans now. */
  knownProblems(): readonly Problem[] {
    return [...this.#optionProblems(), ...this.warnings.noted, ...(this.host.warnings?.() ?? [])];
  }

  use(...aspects: AspectLike[]): () => void {
    const registry = this.#registry;
    const added = readAspects(aspects, this.host.aspectSource, registry.own);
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
    this.#registry.expectsMore = true;
  }

  /** Throws if an object that was handed out meanwhile lacks a required aspect, or is selected and cannot be woven. */
  completeAspects(): void {
    this.#registry.expectsMore = false;
    this.objects.runPostponed();
    this.#setAspects(this.#registry.own);
  }

  /** Makes another weaver's aspects apply here too, outside this weaver's own. */
  inheritFrom(parent: AspectWeaver): void {
    this.#registry.parent = parent.#registry;
    parent.#tree.addChild(this.#tree);
    this.#setAspects(this.#registry.own);
  }

  /** The kinds of object that it has been given: one for each class, bean name and bound-under class. */
  beansSeen(): KnownBean[] {
    return [...this.#plans]
      .filter((plan) => plan.hasObjects && this.#plans.isStored(plan))
      .map(({ identity, isLiteral, type }) => ({ identity, type: isLiteral ? undefined : type.class }))
      .filter(({ type, identity }) => type ?? identity.boundAs ?? identity.name);
  }

  /** The plan that `value` has or would get, or `undefined` for data and aspects. Throws if it would be refused. */
  planFor(value: unknown, identity: BeanIdentity): WeaverPlan | undefined {
    const plan = isObject(value) ? this.#plans.get(value, identity)?.current() : undefined;
    return plan?.isAspect ? undefined : plan;
  }

  #setAspects(registrations: readonly Registration[]): void {
    const [registry, previous] = [this.#registry, this.#registry.own];
    this.#tree.change(
      () => (registry.own = registrations),
      () => (registry.own = previous),
    );
  }

  #replan(): void {
    this.#registry.refresh();
    for (const plan of this.#plans) plan.update();
  }

  #optionProblems(): Problem[] {
    return this.parts.filter(isAdvice).flatMap((advisor) => checksOf(advisor)?.ofOptions ?? []);
  }

  /** Warns of the calls to a plan's objects that go past their advice. */
  #warnOfObjects(plan: WeaverPlan, object?: object): void {
    if (this.expectsAspects) return;
    const { warnings } = this;
    if (plan.missesInstances) {
      const message =
        `Instances of ${plan.type.name} that were resolved before their aspect was added stay unadvised. ` +
        'Add aspects before resolving, or set proxyAll: true.';
      warnings.give({ code: 'UNTOUCHED_INSTANCES', message });
    }
    if (plan.leakedThis !== undefined) {
      const leak = leakedThisWarning(plan, plan.leakedThis);
      warnings.note(leak);
      warnings.give(leak);
    }
    if (plan.wovenBy === undefined || this.awaitsReview) return;
    for (const problem of bypassesNow(plan, object, plan.wovenBy === 'proxy')) warnings.give(problem);
  }
}
