import { isExcludedFromWeaving } from '../advice/advisor.js';
import type { BeanIdentity } from '../metadata/class-info.js';
import { instancePrototype, prototypeOf } from '../metadata/classes.js';
import { ClassPlan, type AspectSet } from '../plan/class-plan.js';
import { customInspect, isProxy } from '../platform/index.js';
import { classify } from './classify.js';
import { InPlaceWeaver } from './in-place/in-place-weaver.js';
import { checkAnnotatedNames, checkForClashes, holdsFunctions } from './instance-members.js';
import { BeanProxyHandler } from './proxy/handler.js';
import { isFrozenWithFunctions } from './proxy/shadow-target.js';
import { WeakList } from './weak-list.js';

/** A plan, with what a weaver has done by it. Each woven object holds its plan, and so keeps all of this alive. */
export class WeaverPlan extends ClassPlan {
  /** A host has handed over an object for it. It was not only asked about. */
  hasObjects = false;
  /** How its objects are woven, once one is. It is `'proxy'` if any has a Proxy. */
  wovenBy: 'proxy' | 'in-place' | undefined = undefined;
  /** Where the first instance that got a Proxy holds its own `this`, if it does. */
  leakedThis: string | undefined = undefined;
  /** Decided by the first instance that gets a Proxy, since looking at every one would slow transients down. */
  #needsShadow: boolean | undefined;
  #inPlaceWeaver: InPlaceWeaver | undefined;
  #hasUntouchedInstances = false;
  #hasUntouchedOnDemand = false;

  /** The Proxy strategy. */
  createProxy(target: object, onDemand: boolean): object {
    checkForClashes(this, target);
    // What an on-demand object shows says nothing of the next one, and asking may make its traps throw.
    if (!onDemand && this.#needsShadow === undefined) {
      checkAnnotatedNames(this, target);
      this.#needsShadow = holdsFunctions(this, target) || customInspect in target;
    }
    const needsShadow = onDemand || this.#needsShadow || isFrozenWithFunctions(target);
    return new BeanProxyHandler(this, target, needsShadow).woven;
  }

  get inPlaceWeaver(): InPlaceWeaver {
    return (this.#inPlaceWeaver ??= new InPlaceWeaver(this));
  }

  /** Whether an aspect that came later selects instances that were handed out untouched. */
  get missesInstances(): boolean {
    if (!this.#hasUntouchedInstances) return false;
    return this.isAdvised || (this.#hasUntouchedOnDemand && this.maySelectMadeUpMethods());
  }

  noteUntouchedInstance(onDemand: boolean): void {
    // A plain literal says nothing of the other objects of its binding.
    if (onDemand || !this.isLiteral) this.#hasUntouchedInstances = true;
    if (onDemand) this.#hasUntouchedOnDemand = true;
  }

  /** Brings the plan, and the objects woven in place by it, up to date. Throws if the aspects cannot be applied. */
  update(): void {
    // A class that was always refused has no objects to update. The Proxy of a literal catches up at its next call.
    const wasRefused = this.version < 0;
    if (wasRefused || (this.isLiteral && !this.#inPlaceWeaver && !this.#hasUntouchedInstances)) return;
    this.current();
    this.#inPlaceWeaver?.update();
  }
}

/** Bean names may come from data, as when each request's child container has its own, so only so many are kept. */
const mostNamesPerClass = 1000;

/**
 * A weaver's one cache of plans. The key is the prototype, the class that the object is bound under, and the bean
 * name. A plan lasts as long as those classes do, or as any object that was woven by it.
 *
 * Each object literal has a plan of its own. The first one under a key is kept, to stand for its binding in `explain`
 * and in the warning about untouched instances.
 */
export class PlanCache implements Iterable<WeaverPlan> {
  readonly #byKey = new WeakMap<object, WeakMap<object, Map<string | undefined, WeaverPlan>>>();
  readonly #alive = new WeakList<WeaverPlan>();

  constructor(private readonly aspects: AspectSet) {}

  /** The plan that the instances of its class share, if there is one yet. `value` must be no Proxy. */
  find(value: object, identity: BeanIdentity): WeaverPlan | undefined {
    const prototype = isExcludedFromWeaving(value) ? null : prototypeOf(value);
    const plan = prototype === null ? undefined : this.#stored(prototype, identity);
    return plan?.isLiteral ? undefined : plan;
  }

  /** The plan for `value`, made now if need be. `undefined` for data, which is never woven. */
  get(value: object, identity: BeanIdentity): WeaverPlan | undefined {
    const shared = isProxy(value) ? undefined : this.find(value, identity);
    if (shared !== undefined) return shared;
    const kind = classify(value, identity);
    if (kind === 'data') return undefined;
    if (kind === 'instance') {
      const prototype = prototypeOf(value) as object;
      const known = this.#stored(prototype, identity);
      return known ?? this.#store(prototype, new WeaverPlan(this.aspects, prototype, identity));
    }
    const declared = (isProxy(value) ? identity.madeBy : undefined) ?? identity.boundAs;
    const boundPrototype = declared ? instancePrototype(declared) : null;
    const plan = new WeaverPlan(this.aspects, boundPrototype, identity, value);
    return this.#stored(Object.prototype, identity) ? plan : this.#store(Object.prototype, plan);
  }

  /** Lists the plan of a literal among those to update when the aspects change. */
  track(plan: WeaverPlan): void {
    if (!this.isStored(plan)) this.#alive.add(plan);
  }

  isStored(plan: WeaverPlan): boolean {
    return (
      this.#stored(plan.isLiteral ? Object.prototype : (plan.prototype as object), plan.identity) === plan
    );
  }

  [Symbol.iterator](): Iterator<WeaverPlan> {
    return this.#alive[Symbol.iterator]();
  }

  #stored(prototype: object, identity: BeanIdentity): WeaverPlan | undefined {
    return this.#byKey
      .get(prototype)
      ?.get(identity.boundAs ?? Object)
      ?.get(nameOf(identity));
  }

  #store(prototype: object, plan: WeaverPlan): WeaverPlan {
    const { boundAs = Object } = plan.identity;
    const byClass = this.#byKey.get(prototype) ?? new WeakMap<object, Map<string | undefined, WeaverPlan>>();
    const byName = byClass.get(boundAs) ?? new Map<string | undefined, WeaverPlan>();
    if (byName.size === mostNamesPerClass) byName.delete(byName.keys().next().value);
    this.#byKey.set(prototype, byClass.set(boundAs, byName.set(nameOf(plan.identity), plan)));
    this.#alive.add(plan);
    return plan;
  }
}

/** A name wins over a stereotype's and a string identifier does not, so the two differ. A symbol gives an instance none. */
function nameOf({ name, id }: BeanIdentity): string | undefined {
  return name ?? (typeof id === 'string' ? `\0${id}` : undefined);
}
