import type { AspectLike } from '../aspect/resolve-aspects.js';
import { checkOptions } from '../errors/bad-input.js';
import { weavingRules, type WeavingOptions } from '../weaving/options.js';
import { descriptionRules, StandaloneHost, type BeanDescription } from './standalone.js';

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
  return new StandaloneHost({ ...options, aspects: [aspects] }).weave(object, options.name, options.as) as T;
}
