import { emitWarning, isProxy } from '../platform/index.js';
import type { AspectLike, AspectPart, AspectSource } from '../aspect/resolve-aspects.js';
import type { HeddleWarning } from '../errors/heddle-error.js';
import type { BeanIdentity } from '../metadata/class-info.js';
import { prototypeOf } from '../metadata/classes.js';
import { AspectList, inRunningOrder } from './advisor-registry.js';
import { obstacleInPlace } from './in-place/own-methods.js';
import { Pattern } from './in-place/in-place-weaver.js';
import { createPlan, type AspectSet, type ClassPlan } from '../plan/class-plan.js';
import { classify, isOnDemand } from './classify.js';
import { WeakList, WeakLists } from './weak-list.js';
import type { Weaver, WeavingOptions } from './options.js';
import { weavingsOf, type Weaving } from './woven.js';

export interface LoomOptions extends WeavingOptions {
  readonly proxyAll?: boolean;
  readonly aspectSource: AspectSource;
  /** Throws if the aspects, as they have just become, miss something that is already in use. */
  readonly verify?: () => void;
}

/** Where the objects of one service identifier come out. It remembers the last class that did. */
export class Outlet {
  prototype: object | null | undefined = undefined;
  class: unknown = undefined;
  pattern: Pattern | undefined = undefined;
  /** The version of the aspects under which new instances of that class pass untouched, with no further look. */
  passesAt = -1;
  constructor(
    readonly identity: BeanIdentity,
    /** Its objects are transients that were just constructed, so no other binding holds them. */
    readonly isAlwaysNew = false,
  ) {}
}

/** The machine behind a `Weaver`: its aspects, its plans, and the objects that it weaves by them. */
export class Loom implements Weaver, AspectSet {
  parts: readonly AspectPart[] = [];
  version = 0;
  readonly enforcesRequired = true;
  readonly inPlace: boolean;
  readonly #options: LoomOptions;
  readonly #proxyAll: boolean;
  readonly #list: AspectList;
  /** By class and bean name. Held weakly, since a child container for each request may bring a new name each time. */
  readonly #patterns = new WeakMap<object, WeakLists<string | undefined, Pattern>>();
  readonly #patternsInUse = new WeakList<Pattern>();
  /** By target, so that two bindings of one object give one proxy. */
  readonly #proxies = new WeakMap<object, object>();
  readonly #children = new WeakList<Loom>();
  readonly #warned = new Set<string>();
  #parent: Loom | undefined;

  constructor(options: LoomOptions) {
    this.#options = options;
    this.#proxyAll = options.proxyAll ?? false;
    this.inPlace = options.weaving === 'in-place';
    this.#list = new AspectList(options.aspectSource);
  }

  use(...aspects: AspectLike[]): () => void {
    const list = this.#list;
    const added = list.read(aspects);
    this.#change([...list.entries, ...added]);
    return () => {
      if (added.some((entry) => list.entries.includes(entry)))
        this.#change(list.entries.filter((entry) => !added.includes(entry)));
    };
  }

  /** Puts another loom's aspects before this one's, in the same chain. */
  inherit(parent: Loom): void {
    this.#parent = parent;
    parent.#children.add(this);
    this.#change(this.#list.entries);
  }

  warn(warning: HeddleWarning, topic = warning.code): void {
    if (this.#warned.has(topic)) return;
    this.#warned.add(topic);
    (this.#options.onWarning ?? emitWarning)(warning);
  }

  /** Gives the woven form of `value`, or `value` if nothing applies to it. */
  weave(value: unknown, outlet: Outlet): unknown {
    if (typeof value !== 'object' || value === null) return value;
    if (outlet.passesAt === this.version && value.constructor === outlet.class) return value;
    return this.#weaveObject(value, outlet);
  }

  #weaveObject(value: object, outlet: Outlet): object {
    const known = outlet.isAlwaysNew ? undefined : this.#proxies.get(value);
    if (known !== undefined) return known;
    let { pattern } = outlet;
    const proxied = isProxy(value);
    let onDemand = false;
    // Whatever has been woven is a Proxy, or has a prototype that no outlet remembers, or is a literal.
    if (pattern === undefined || proxied || !this.#isRemembered(value, outlet)) {
      if (this.#weavingOf(value) !== undefined) return value;
      pattern = this.#patternFor(value, outlet.identity);
      if (pattern === undefined) return value;
      onDemand = isOnDemand(value);
      if (!proxied && !pattern.plan.isLiteral)
        Object.assign(outlet, {
          prototype: prototypeOf(value),
          class: pattern.plan.type.class,
          pattern,
          passesAt: -1,
        });
    }
    if (!pattern.plan.selects(value, onDemand) && !this.#isReadiedForLater(value, pattern)) {
      pattern.leftUntouched = true;
      const isByClassAlone = !pattern.plan.watchesFields && !this.#proxyAll && pattern === outlet.pattern;
      if (outlet.isAlwaysNew && isByClassAlone) outlet.passesAt = this.version;
      return value;
    }
    if (this.inPlace) {
      if (pattern.plan.isLiteral) this.#patternsInUse.add(pattern);
      return pattern.inPlace(value, proxied);
    }
    const proxy = pattern.proxy(value, onDemand);
    if (!outlet.isAlwaysNew) this.#proxies.set(value, proxy);
    return proxy;
  }

  /** Whether `value` is without advice that the aspects ask for. Gives its class's name if so. */
  misses(value: unknown, identity: BeanIdentity): string | undefined {
    if (typeof value !== 'object' || value === null) return undefined;
    const weaving = this.#weavingOf(value);
    if (weaving !== undefined) return void weaving.plan.current().checkForClashes(weaving.target);
    const plan = this.#patternFor(value, identity)?.plan;
    return plan?.selects(value, isOnDemand(value)) ? plan.type.name : undefined;
  }

  /** The plan that `value` has or would get; `undefined` for data and aspects. */
  planFor(value: unknown, identity: BeanIdentity): ClassPlan | undefined {
    if (typeof value !== 'object' || value === null) return undefined;
    const plan = this.#patternFor(value, identity)?.plan.current();
    return plan?.isAspect ? undefined : plan;
  }

  get inheritedParts(): readonly AspectPart[] {
    return this.#parent?.parts ?? [];
  }

  // Asking for a prototype is a call into the runtime, which reading `constructor` is not.
  #isRemembered(value: object, outlet: Outlet): boolean {
    return outlet.isAlwaysNew && !this.inPlace
      ? value.constructor === outlet.class
      : prototypeOf(value) === outlet.prototype;
  }

  #isReadiedForLater(value: object, { plan }: Pattern): boolean {
    return this.#proxyAll && !plan.isAspect && !(this.inPlace && obstacleInPlace(value, isProxy(value)));
  }

  /** What an ancestor or a descendant has woven already has the aspects that they share. */
  #weavingOf(value: object): Weaving | undefined {
    const descendsFrom = (loom: Loom | undefined, ancestor: AspectSet): boolean =>
      loom !== undefined && (loom === ancestor || descendsFrom(loom.#parent, ancestor));
    return weavingsOf(value).find(
      ({ plan: { aspects } }) => descendsFrom(this, aspects) || descendsFrom(aspects as Loom, this),
    );
  }

  #patternFor(value: object, identity: BeanIdentity): Pattern | undefined {
    const kind = classify(value, identity);
    if (kind === 'data') return undefined;
    if (kind === 'literal') return new Pattern(createPlan(this, value, identity, true), identity);

    const prototype = prototypeOf(value) as object;
    const byName = this.#patterns.get(prototype) ?? new WeakLists<string | undefined, Pattern>();
    const name = identity.name ?? (typeof identity.id === 'string' ? identity.id : undefined);
    const found = byName
      .get(name)
      .find(({ identity: other }) => other.boundAs === identity.boundAs && other.name === identity.name);
    if (found !== undefined) return found;
    const pattern = new Pattern(createPlan(this, value, identity, false), identity);
    byName.add(name, pattern);
    this.#patterns.set(prototype, byName);
    this.#patternsInUse.add(pattern);
    return pattern;
  }

  /** All or nothing: if the new aspects cannot be applied, the old ones stay. */
  #change(entries: AspectList['entries']): void {
    const before = this.#list.entries;
    const family = this.#family();
    const apply = (wanted: AspectList['entries']): void => {
      this.#list.entries = wanted;
      for (const loom of family) {
        loom.parts = inRunningOrder(loom.#allEntries());
        loom.version++;
      }
      for (const loom of family) for (const pattern of loom.#patternsInUse) pattern.update();
    };
    try {
      apply(entries);
      for (const loom of family) loom.#options.verify?.();
    } catch (error) {
      apply(before);
      throw error;
    }
    for (const loom of family) loom.#warnOfUntouched();
  }

  #warnOfUntouched(): void {
    for (const { plan, leftUntouched } of this.#patternsInUse) {
      if (!leftUntouched || !plan.isAdvised) continue;
      const message =
        `Instances of ${plan.type.name} that were resolved before their aspect was added stay unadvised. ` +
        'Add aspects before resolving, or set proxyAll: true.';
      this.warn({ code: 'UNTOUCHED_INSTANCES', message }, message);
    }
  }

  #allEntries(): AspectList['entries'] {
    return [...(this.#parent === undefined ? [] : this.#parent.#allEntries()), ...this.#list.entries];
  }

  #family(): Loom[] {
    return [this, ...[...this.#children].flatMap((child) => child.#family())];
  }
}
