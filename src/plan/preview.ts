import type { AspectPart } from '../aspect/resolve-aspects.js';
import type { BeanIdentity } from '../metadata/class-info.js';
import { instancePrototype, type Class } from '../metadata/classes.js';
import { Warnings } from '../platform/warnings.js';
import type { AspectSet } from './aspect-set.js';
import { ClassPlan } from './class-plan.js';
import { PrototypeShape } from './class-shape.js';

/** Aspects that never change, for plans that are only shown or tested. `required` annotations are not enforced. */
export function fixedAspects(
  parts: readonly AspectPart[],
  warn: AspectSet['warn'] = (problem) => new Warnings().give(problem),
): AspectSet {
  return { parts, version: 0, enforcesRequired: false, warn };
}

/** The plan that instances of a class would get. No constructor runs. */
export function previewPlan(aspects: AspectSet, type: Class, identity: BeanIdentity): ClassPlan {
  return new ClassPlan(aspects, new PrototypeShape(instancePrototype(type)), identity);
}
