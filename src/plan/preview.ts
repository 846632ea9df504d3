import type { AspectPart } from '../aspect/resolve-aspects.js';
import type { HeddleWarning } from '../errors/heddle-error.js';
import { emitWarning } from '../platform/index.js';
import type { BeanIdentity } from '../metadata/class-info.js';
import { instancePrototype, type Class } from '../metadata/classes.js';
import { createPlan, type AspectSet, type ClassPlan } from './class-plan.js';

/** Aspects that never change, for plans that are looked at or tested and guard nothing. */
export function fixedAspects(
  parts: readonly AspectPart[],
  warn: (warning: HeddleWarning) => void = emitWarning,
): AspectSet {
  return { parts, version: 0, enforcesRequired: false, warn };
}

/** The plan that instances of a class would get. No constructor runs. */
export function previewPlan(aspects: AspectSet, type: Class, identity: BeanIdentity): ClassPlan {
  return createPlan(aspects, Object.create(instancePrototype(type)) as object, identity, false);
}
