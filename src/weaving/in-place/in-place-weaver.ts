import { HeddleError } from '../../errors/heddle-error.js';
import { prototypeOf } from '../../metadata/classes.js';
import type { ClassPlan } from '../../plan/class-plan.js';
import type { BindingTraits } from '../host.js';
import { checkAnnotatedNames, checkForClashes, holdsFunctions } from '../instance-members.js';
import { WeakList } from '../weak-list.js';
import { AdvicePrototype, cannotWeaveInPlace } from './advice-prototype.js';
import { OwnMethods } from './own-methods.js';

/** Why an object cannot be woven in place, whatever its plan. `undefined` if nothing speaks against it. */
export function obstacleInPlace(target: object, isProxy: boolean): string | undefined {
  if (isProxy) return 'it is a Proxy, which may make its methods up on demand';
  return Object.isExtensible(target) ? undefined : 'it is frozen, sealed or not extensible';
}

/** The in-place strategy: changes the instances of one plan, and keeps them up to date with it. */
export class InPlaceWeaver {
  /** Decided by the first instance, since looking at every one would slow transients down. */
  #classHoldsFunctions: boolean | undefined;
  #advicePrototype: AdvicePrototype | undefined;
  readonly #ownMethods = new WeakList<OwnMethods>();

  constructor(private readonly plan: ClassPlan) {}

  /** Advises only what the class declares, for an object that has its prototype and was never constructed. */
  weaveBlank(target: object, traits: BindingTraits): void {
    this.#insert(this.#prototypeFor(target, traits), target);
  }

  /** Returns `target`, advised. Throws `CANNOT_WEAVE_IN_PLACE` if that cannot be done, and leaves it unchanged. */
  weave(target: object, isProxy: boolean, traits: BindingTraits): object {
    const { plan } = this;
    if (!isProxy && this.#tryPrototypeOnly(target)) return target;
    const obstacle = obstacleInPlace(target, isProxy);
    if (obstacle !== undefined) throw cannotWeaveInPlace(plan, obstacle);
    checkForClashes(plan, target);
    if (this.#classHoldsFunctions === undefined) {
      checkAnnotatedNames(plan, target);
      this.#classHoldsFunctions = holdsFunctions(plan, target);
    }
    const advicePrototype = this.#prototypeFor(target, traits);
    if (this.#classHoldsFunctions || plan.watchesFields || shadowsMember(target, plan)) {
      this.#ownMethods.add(new OwnMethods(plan, target));
    }
    this.#insert(advicePrototype, target);
    return target;
  }

  /** `weave`, which returns whether it could and does not throw if not. */
  tryWeave(target: object, isProxy: boolean, traits: BindingTraits): boolean {
    if (obstacleInPlace(target, isProxy) !== undefined) return false;
    try {
      this.weave(target, isProxy, traits);
      return true;
    } catch (error) {
      if (error instanceof HeddleError && error.code === 'CANNOT_WEAVE_IN_PLACE') return false;
      throw error;
    }
  }

  /** Applies the plan as it now is to the instances in use. Throws if that cannot be done. */
  update(): void {
    const advicePrototype = this.#advicePrototype;
    if (advicePrototype === undefined) return;
    advicePrototype.update();
    for (const ownMethods of this.#ownMethods) {
      ownMethods.update();
      const { target } = ownMethods;
      if (!Object.prototype.isPrototypeOf.call(advicePrototype.object, target))
        this.#insert(advicePrototype, target);
    }
  }

  #prototypeFor(target: object, { keepsMethods = false }: BindingTraits): AdvicePrototype {
    return (this.#advicePrototype ??= new AdvicePrototype(this.plan, prototypeOf(target), keepsMethods));
  }

  /** The quick way, for a further instance of a class that needs nothing but the advice prototype. */
  #tryPrototypeOnly(target: object): boolean {
    const { plan } = this;
    if (this.#advicePrototype === undefined || this.#classHoldsFunctions !== false) return false;
    if (plan.watchesFields || plan.introduced.size > 0 || shadowsMember(target, plan)) return false;
    return Reflect.setPrototypeOf(target, this.#advicePrototype.object);
  }

  #insert({ object: prototype }: AdvicePrototype, target: object): void {
    // Much code tells a plain object by its prototype, so a literal keeps its own until a mixin needs the place.
    if (this.plan.isLiteral && Reflect.ownKeys(prototype).length === 0) return;
    if (!Reflect.setPrototypeOf(target, prototype))
      throw cannotWeaveInPlace(this.plan, 'it has been frozen or sealed');
  }
}

/** Whether the instance has a property of its own in the place of one of the plan's methods. */
function shadowsMember(target: object, { members }: ClassPlan): boolean {
  for (const key in target) if (members.has(key) && Object.hasOwn(target, key)) return true;
  return false;
}
