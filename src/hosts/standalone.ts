import { constructAspect, type AspectLike } from '../aspect/resolve-aspects.js';
import { aString, checkOptions } from '../errors/bad-input.js';
import { aClass, type Class } from '../metadata/classes.js';
import type { Host } from '../weaving/host.js';
import {
  weaverRules,
  weavingRules,
  type Weaver,
  type WeaverOptions,
  type WeavingOptions,
} from '../weaving/options.js';
import { AspectWeaver } from '../weaving/weaver.js';

/** What a binding would have said about an object. */
export interface BeanDescription {
  /** The bean name. */
  name?: string;
  /** The class that the object stands for, as if it were bound under it. */
  as?: Class;
}

const descriptionRules = { name: aString, as: aClass };

/** A weaver that belongs to no container. */
export interface StandaloneWeaver extends Weaver {
  /** Gives the woven form of an object, or the object if no aspect selects it. Weaving it twice changes nothing. */
  weave<T>(object: T, description?: BeanDescription): T;
}

/** A weaver for objects that are handed over one by one. */
function standaloneWeaver(options: WeaverOptions): AspectWeaver {
  const host: Host = {
    aspectSource: constructAspect,
    // The objects themselves are not kept.
    beans: () => weaver.beansSeen(),
    // It cannot tell a singleton from any other object, so the weaver's warning of untouched instances must do.
    verify: () => undefined,
  };
  const weaver: AspectWeaver = new AspectWeaver(host, options);
  weaver.use(options.aspects ?? []);
  return weaver;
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
  const weaver = standaloneWeaver(options);
  function weave<T>(object: T, description?: BeanDescription): T {
    if (description === undefined) return weaver.objects.weave(object) as T;
    checkOptions('weaver.weave', description, descriptionRules);
    return weaver.objects.weave(object, { name: description.name, boundAs: description.as }) as T;
  }
  return Object.assign(weaver.handle, { weave });
}

/** How `weave` treats its object. */
export interface WeaveOptions extends WeavingOptions, BeanDescription {}

/**
 * Applies aspects to one object, with no container. If none selects it, it comes back untouched. Each call plans
 * anew, so use `createWeaver` for more than a few objects.
 *
 * @example
 * const orders = weave(new Orders(), [before(methodsOf(Orders, 'place'), checkStock)]);
 */
export function weave<T>(object: T, aspects: AspectLike, options: WeaveOptions = {}): T {
  checkOptions('weave', options, { ...weavingRules, ...descriptionRules });
  const weaver = standaloneWeaver({ ...options, aspects: [aspects] });
  return weaver.objects.weave(object, { name: options.name, boundAs: options.as }) as T;
}
