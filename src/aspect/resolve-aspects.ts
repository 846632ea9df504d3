import { isAdvisor, type Advisor } from '../advice/advisor.js';
import { describe, isRecord } from '../errors/bad-input.js';
import { HeddleError } from '../errors/heddle-error.js';
import { ClassInfo, classInfoOf } from '../metadata/class-info.js';
import { isClassSyntax, prototypeOf, type Class } from '../metadata/classes.js';
import { inheritedConstructor } from '../metadata/outline.js';
import { readAspectClass } from './aspect-class.js';
import { isIntroduction, type Introduction } from './introduction.js';

/** An advisor, an introduction, an `@Aspect` instance or class, or a list of any of these. */
export type AspectLike = Advisor | Introduction | Class | object | readonly AspectLike[];

/** What every aspect comes down to. */
export type AspectPart = Advisor | Introduction;

/** Given an aspect class, returns a getter of its one instance. The getter is called each time its advice runs. */
export type AspectSource = (type: Class<object>) => () => object;

export function isAdvice(part: AspectPart): part is Advisor {
  return part.kind !== 'introduction';
}

export function flattenAspects(aspects: unknown): unknown[] {
  return Array.isArray(aspects) ? aspects.flatMap(flattenAspects) : [aspects];
}

export function partsOf(aspect: unknown, source: AspectSource): AspectPart[] {
  if (isAdvisor(aspect) || isIntroduction(aspect)) return [aspect];
  if (typeof aspect === 'function' && isClassSyntax(aspect)) {
    const type = aspect as Class<object>;
    // The class is read first, so that "is not an aspect" is reported before "has dependencies".
    const parts = readAspectClass(classInfoOf(type), () => instance());
    const instance = source(type);
    return parts;
  }
  const type = isRecord(aspect) ? new ClassInfo(prototypeOf(aspect)) : undefined;
  if (type?.class !== undefined) return readAspectClass(type, () => aspect as object);
  const hint =
    typeof aspect === 'function' ? ` If it makes an aspect, call it: ${aspect.name || 'factory'}().` : '';
  throw new HeddleError(
    'INVALID_ASPECT',
    `An aspect is an advisor, a list of them, or an @Aspect class or instance, but got ${describe(aspect)}.${hint}`,
  );
}

export function needsDependencies(type: Class): boolean {
  return type.length > 0 || inheritedConstructor(type) !== undefined;
}

/** Where there is no container, only a class without dependencies can be built. */
export const constructAspect: AspectSource = (type) => {
  if (needsDependencies(type)) {
    throw new HeddleError(
      'INVALID_ASPECT',
      `The aspect ${type.name} has dependencies, and there is no container to inject them. Pass an instance: new ${type.name}(…).`,
    );
  }
  let instance: object | undefined;
  return () => (instance ??= new (type as new () => object)());
};
