import { constructAspect, type AspectLike } from '../aspect/resolve-aspects.js';
import { aString, checkOptions } from '../errors/bad-input.js';
import { aClass, type Class } from '../metadata/classes.js';
import { weavingRules, type WeavingOptions } from './options.js';
import { AspectWeaver } from './weaver.js';

/** How `weave` treats its object. */
export interface WeaveOptions extends WeavingOptions {
  /** The bean name. */
  name?: string;
  /** The class that the object stands for, as if it were bound under it. */
  as?: Class;
}

/**
 * Applies aspects to one object, with no container. If none selects it, it comes back untouched.
 *
 * @example
 * const orders = weave(new Orders(), [before(methodsOf(Orders, 'place'), checkStock)]);
 */
export function weave<T>(object: T, aspects: AspectLike, options: WeaveOptions = {}): T {
  checkOptions('weave', options, { ...weavingRules, name: aString, as: aClass });
  const weaver = new AspectWeaver({ aspectSource: constructAspect, beans: () => [], verify() {} }, options);
  weaver.use(aspects);
  return weaver.weaveFunction({ name: options.name, boundAs: options.as })(object) as T;
}
