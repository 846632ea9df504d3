import type { BeanIdentity } from '../metadata/class-info.js';
import { prototypeOf } from '../metadata/classes.js';
import type { AspectSet } from '../plan/aspect-set.js';
import { ClassPlan } from '../plan/class-plan.js';
import { PrototypeShape, shapeOfLiteral } from '../plan/class-shape.js';
import { classify } from './classify.js';
import { InPlaceWeaver } from './in-place/in-place-weaver.js';
import { ProxyFactory } from './proxy/proxy-factory.js';
import { WeakList, WeakLists } from './weak-list.js';

/** A plan, with what each strategy keeps in order to apply it. */
export class CachedPlan {
  #proxyFactory: ProxyFactory | undefined;
  #inPlaceWeaver: InPlaceWeaver | undefined;
  #hasUntouchedInstances = false;
  #hasUntouchedOnDemand = false;

  constructor(
    readonly plan: ClassPlan,
    readonly identity: BeanIdentity,
  ) {}

  get proxyFactory(): ProxyFactory {
    return (this.#proxyFactory ??= new ProxyFactory(this.plan));
  }

  get inPlaceWeaver(): InPlaceWeaver {
    return (this.#inPlaceWeaver ??= new InPlaceWeaver(this.plan));
  }

  /** Whether an aspect that came later selects instances that were handed out untouched. */
  get missesInstances(): boolean {
    if (!this.#hasUntouchedInstances) return false;
    return this.plan.isAdvised || (this.#hasUntouchedOnDemand && this.plan.maySelectMadeUpMethods());
  }

  noteUntouchedInstance(onDemand: boolean): void {
    this.#hasUntouchedInstances = true;
    if (onDemand) this.#hasUntouchedOnDemand = true;
  }

  /** Brings the plan, and the objects woven in place by it, up to date. Throws if the aspects cannot be applied. */
  update(): void {
    this.plan.current();
    this.#inPlaceWeaver?.update();
  }
}

/**
 * One weaver's plans: one for each class, bean name and bound-under class, and one for each object literal.
 * A class's first plan lasts as long as the class. Any other lasts only while a binding or a woven object uses it,
 * since a child container for each request may bring a new bean name each time.
 */
export class PlanCache implements Iterable<CachedPlan> {
  readonly #firstByPrototype = new WeakMap<object, CachedPlan>();
  readonly #othersByPrototype = new WeakMap<object, WeakLists<string | undefined, CachedPlan>>();
  readonly #tracked = new WeakList<CachedPlan>();
  /** A woven object holds only its `ClassPlan`. Through this map, that keeps the `CachedPlan` alive as well. */
  readonly #keptAlive = new WeakMap<ClassPlan, CachedPlan>();

  constructor(private readonly aspects: AspectSet) {}

  /** The plan for `value`, made now if need be. `undefined` for data, which is never woven. */
  get(value: object, identity: BeanIdentity): CachedPlan | undefined {
    const kind = classify(value, identity);
    if (kind === 'data') return undefined;
    if (kind === 'instance') return this.#forClass(prototypeOf(value) as object, identity);
    return new CachedPlan(new ClassPlan(this.aspects, shapeOfLiteral(value, identity), identity), identity);
  }

  /** Lists a plan among those to update when the aspects change. The plans of classes are listed from the start. */
  track(cached: CachedPlan): void {
    this.#tracked.add(cached);
    this.#keptAlive.set(cached.plan, cached);
  }

  [Symbol.iterator](): Iterator<CachedPlan> {
    return this.#tracked[Symbol.iterator]();
  }

  #forClass(prototype: object, identity: BeanIdentity): CachedPlan {
    const first = this.#firstByPrototype.get(prototype);
    if (first !== undefined && isSameBean(first.identity, identity)) return first;
    const name = nameOf(identity);
    const known =
      first &&
      this.#othersByPrototype
        .get(prototype)
        ?.get(name)
        .find((other) => isSameBean(other.identity, identity));
    if (known !== undefined) return known;

    const cached = new CachedPlan(
      new ClassPlan(this.aspects, new PrototypeShape(prototype), identity),
      identity,
    );
    if (first === undefined) {
      this.#firstByPrototype.set(prototype, cached);
      this.#tracked.add(cached);
    } else {
      const others = this.#othersByPrototype.get(prototype) ?? new WeakLists();
      others.add(name, cached);
      this.#othersByPrototype.set(prototype, others);
      this.track(cached);
    }
    return cached;
  }
}

function nameOf({ name, id }: BeanIdentity): string | undefined {
  return name ?? (typeof id === 'string' ? id : undefined);
}

/** Whether pointcuts see the same under both. A symbol identifier gives an instance of a class no name. */
function isSameBean(one: BeanIdentity, other: BeanIdentity): boolean {
  return one.boundAs === other.boundAs && one.name === other.name && nameOf(one) === nameOf(other);
}
