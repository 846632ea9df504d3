import { customInspect } from '../../platform/index.js';
import type { BeanIdentity } from '../../metadata/class-info.js';
import { ownMethodKeys, prototypeOf, type MemberKey } from '../../metadata/classes.js';
import { cannotWeaveInPlace, InPlaceWeaving, Layer, obstacleInPlace } from './own-methods.js';
import type { ClassPlan } from '../../plan/class-plan.js';
import { ProxyWeaving } from '../proxy/handler.js';
import { WeakList } from '../weak-list.js';
import { ownWeavings } from '../woven.js';

// A woven object holds its plan, and so keeps alive the pattern that must bring it up to date.
const patternsByPlan = new WeakMap<ClassPlan, Pattern>();

/** Applies one plan to instances, by either strategy, and keeps those in use up to date with it. */
export class Pattern {
  /** Some instance was handed out as it was, so aspects that come later cannot reach it. */
  leftUntouched = false;
  /** Learnt from the first instance. Later ones get only the quick looks that can change the answer. */
  #hasOwnFunctions: boolean | undefined;
  #needsStandIn = false;
  #layer: Layer | undefined;
  #withOwnFunctions: WeakList<InPlaceWeaving> | undefined;

  constructor(
    readonly plan: ClassPlan,
    readonly identity: BeanIdentity,
  ) {
    patternsByPlan.set(plan, this);
  }

  proxy(target: object, onDemand: boolean): object {
    this.#inspect(target, onDemand);
    return new ProxyWeaving(
      this.plan,
      target,
      this.#needsStandIn || onDemand || (!Object.isExtensible(target) && ownMethodKeys(target).length > 0),
    ).woven;
  }

  inPlace(target: object, isProxy: boolean): object {
    const { plan } = this;
    const shadows = !isProxy && shadowsMember(target, plan);
    const needsOnlyLayer =
      this.#hasOwnFunctions === false && !shadows && !plan.watchesFields && plan.introduced.size === 0;
    if (needsOnlyLayer && this.#layer && !isProxy && Reflect.setPrototypeOf(target, this.#layer.prototype))
      return target;

    const obstacle = obstacleInPlace(target, isProxy);
    if (obstacle !== undefined) throw cannotWeaveInPlace(plan, obstacle);
    this.#inspect(target, false);
    if (this.#layer === undefined) {
      const layer = new Layer(plan, prototypeOf(target));
      layer.update();
      this.#layer = layer;
    }
    if (this.#hasOwnFunctions === true || shadows || plan.watchesFields) {
      const weaving = new InPlaceWeaving(plan, target);
      weaving.wrapOwnMembers();
      ownWeavings.set(target, [weaving, ...(ownWeavings.get(target) ?? [])]);
      (this.#withOwnFunctions ??= new WeakList()).add(weaving);
    }
    this.#insertLayer(target, this.#layer);
    return target;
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
    this.#needsStandIn = this.#hasOwnFunctions || customInspect in target;
  }
}

function shadowsMember(target: object, { members }: ClassPlan): boolean {
  for (const key in target) if (members.has(key) && Object.hasOwn(target, key)) return true;
  return false;
}
