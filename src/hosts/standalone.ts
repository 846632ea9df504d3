import { constructAspect, type AspectSource } from '../aspect/resolve-aspects.js';
import { aString, checkOptions } from '../errors/bad-input.js';
import type { BeanIdentity } from '../metadata/class-info.js';
import { aClass, constructorOf, prototypeChain, prototypeOf, type Class } from '../metadata/classes.js';
import type { BindingTraits, Host, KnownBean, WeaveFunction } from '../weaving/host.js';
import { weaverRules, type Weaver, type WeaverOptions } from '../weaving/options.js';
import { WeakList } from '../weaving/weak-list.js';
import { AspectWeaver } from '../weaving/weaver.js';

/** What a binding would have said about an object. */
export interface BeanDescription {
  /** The bean name. */
  name?: string;
  /** The class that the object stands for, as if it were bound under it. */
  as?: Class;
}

export const descriptionRules = { name: aString, as: aClass };

/** A weaver that belongs to no container. */
export interface StandaloneWeaver extends Weaver {
  /** Gives the woven form of an object, or the object if no aspect selects it. Weaving it twice changes nothing. */
  weave<T>(object: T, description?: BeanDescription): T;
}

/** Plays the part of a binding for the objects of one class that are given with one description. */
interface ImplicitBinding {
  readonly identity: BeanIdentity;
  readonly type: Class | undefined;
  readonly weave: WeaveFunction;
}

/** Names may come from data, so only so many are kept for one class. */
const mostNamesPerClass = 1000;

/** The host for objects that are handed over one by one. It keeps their plans for as long as their classes live. */
export class StandaloneHost implements Host {
  readonly weaver: AspectWeaver;
  readonly #byPrototype = new WeakMap<object, Map<string | undefined, ImplicitBinding[]>>();
  readonly #bindings = new WeakList<ImplicitBinding>();

  constructor(
    options: WeaverOptions,
    readonly aspectSource: AspectSource = constructAspect,
    private readonly traitsOf: (type: Class | undefined) => BindingTraits = () => ({}),
  ) {
    this.weaver = new AspectWeaver(this, options);
    this.weaver.use(options.aspects ?? []);
  }

  weave(value: unknown, name?: string, boundAs?: Class): unknown {
    if (typeof value !== 'object' || value === null) return value;
    const prototype = prototypeOf(value) ?? Object.prototype;
    const known = this.#byPrototype
      .get(prototype)
      ?.get(name)
      ?.find(({ identity }) => identity.boundAs === boundAs);
    return (known ?? this.#bind(prototype, { name, boundAs })).weave(value);
  }

  /** The classes of the objects that it has been given. The objects themselves are not kept. */
  beans(): KnownBean[] {
    return [...this.#bindings].filter(({ type, identity }) => type ?? identity.boundAs ?? identity.name);
  }

  /** It cannot tell a singleton from any other object, so the weaver's warning of untouched instances must do. */
  verify(): void {}

  #bind(prototype: object, identity: BeanIdentity): ImplicitBinding {
    const type = prototypeChain(prototype).map(constructorOf).find(Boolean);
    const binding = { identity, type, weave: this.weaver.weaveFunction(identity, this.traitsOf(type)) };
    const byName = this.#byPrototype.get(prototype) ?? new Map<string | undefined, ImplicitBinding[]>();
    if (byName.size >= mostNamesPerClass) byName.clear();
    byName.set(identity.name, [...(byName.get(identity.name) ?? []), binding]);
    this.#byPrototype.set(prototype, byName);
    this.#bindings.add(binding);
    return binding;
  }
}

/**
 * Makes a weaver for objects from any container, or from none. It plans each class once, so keep it and reuse it.
 *
 * @example
 * const weaver = createWeaver({ aspects: [logging()] });
 * const orders = weaver.weave(new Orders());
 */
export function createWeaver(options: WeaverOptions = {}): StandaloneWeaver {
  checkOptions('createWeaver', options, weaverRules);
  const host = new StandaloneHost(options);
  function weave<T>(object: T, description?: BeanDescription): T {
    if (description !== undefined) checkOptions('weaver.weave', description, descriptionRules);
    return host.weave(object, description?.name, description?.as) as T;
  }
  return Object.assign(host.weaver.handle, { weave });
}
