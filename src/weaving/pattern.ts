import { inspect, types } from 'node:util';
import { ownMethodKeys, prototypeOf, type MemberKey } from '../metadata/classes.js';
import { cannotWeaveInPlace, InPlaceWeaving, Layer } from './in-place.js';
import type { Plan } from './plan.js';
import { ProxyWeaving } from './proxy.js';
import { WeakList } from './weak-list.js';
import type { Weaving } from './woven.js';

/** Applies one plan to instances, by either strategy, and keeps those in use up to date with it. */
export class Pattern {
  /** Some instance was handed out as it was, so aspects that come later cannot reach it. */
  leftUntouched = false;
  /** Learnt from the first instance, since looking through each would cost more than weaving it. */
  #hasOwnFunctions: boolean | undefined;
  #needsStandIn = false;
  #layer: Layer | undefined;
  #withOwnFunctions: WeakList<InPlaceWeaving> | undefined;

  constructor(readonly plan: Plan) {}

  proxy(target: object, onDemand: boolean): Weaving {
    this.#inspect(target, onDemand);
    return new ProxyWeaving(this.plan, target, this.#needsStandIn || onDemand);
  }

  /** Why an object cannot be woven in place, if it cannot. */
  obstacle(target: object): string | undefined {
    if (this.#layer === undefined && types.isProxy(target))
      return 'it is a Proxy, which may make its methods up on demand';
    return Object.isExtensible(target) ? undefined : 'it is frozen, sealed or not extensible';
  }

  inPlace(target: object): Weaving {
    const { plan } = this;
    const obstacle = this.obstacle(target);
    if (obstacle !== undefined) throw cannotWeaveInPlace(plan, obstacle);
    this.#inspect(target, false);
    if (this.#layer === undefined) {
      const layer = new Layer(plan, prototypeOf(target));
      layer.update();
      this.#layer = layer;
    }
    const weaving = new InPlaceWeaving(plan, target);
    if (this.#hasOwnFunctions === true || plan.watchesFields) {
      weaving.wrapOwnMembers();
      (this.#withOwnFunctions ??= new WeakList()).add(weaving);
    }
    this.#insertLayer(target, this.#layer);
    return weaving;
  }

  /** Throws if the aspects as they now are cannot be applied. */
  update(): void {
    this.plan.current();
    const layer = this.#layer;
    if (layer === undefined) return;
    layer.update();
    for (const weaving of this.#withOwnFunctions ?? []) {
      weaving.wrapOwnMembers();
      this.#insertLayer(weaving.target, layer);
    }
  }

  // A literal keeps its prototype for as long as it can: much code tells plain objects by it.
  #insertLayer(target: object, { prototype }: Layer): void {
    if (this.plan.isLiteral && Reflect.ownKeys(prototype).length === 0) return;
    if (
      !Object.prototype.isPrototypeOf.call(prototype, target) &&
      !Reflect.setPrototypeOf(target, prototype)
    ) {
      throw cannotWeaveInPlace(this.plan, 'it has been frozen or sealed');
    }
  }

  #inspect(target: object, onDemand: boolean): void {
    const { plan } = this;
    if (plan.introduced.size > 0) plan.checkForClashes(target);
    if (this.#hasOwnFunctions !== undefined) return;
    if (!onDemand && !plan.isLiteral) plan.checkAnnotatedNames(target);
    const isExpected = (key: MemberKey): boolean => plan.members.get(key)?.role !== 'method';
    this.#hasOwnFunctions =
      plan.isLiteral || ownMethodKeys(target).length > 0 || [...plan.members.keys()].some(isExpected);
    this.#needsStandIn = this.#hasOwnFunctions || inspect.custom in target;
  }
}
