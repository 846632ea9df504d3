import { usesOn } from './annotated.js';
import { definitionOf, type AnnotationType } from './annotation.js';
import { builtParameterNames } from './build-facts.js';
import { bundlingOf } from './bundling.js';
import type { ClassInfo } from './class-info.js';
import { keyName, ownValue, type MemberKey } from './classes.js';
import type { MethodInfo } from './method-info.js';
import { outlineOf } from './outline.js';
import { parameterNames, sourceOf, tokensOf } from './source.js';

// A `MethodInfo` describes the method that runs. These functions tell what each class above it has declared.

/** The nearest of `type` and its supertypes that puts the annotation on this member. */
export function classThatAnnotates(
  type: ClassInfo,
  key: MemberKey,
  annotation: AnnotationType,
): ClassInfo | undefined {
  const wanted = definitionOf(annotation, 'An annotation lookup');
  const annotates = (prototype: object): boolean =>
    usesOn(prototype, key).some((use) => use.definition === wanted);
  return [type, ...type.supertypes].find((one) => one.prototypes.some(annotates));
}

/** The parameter names of each declaration of a method, in `type` and its supertypes. */
export function parameterLists(type: ClassInfo, key: MemberKey): (readonly string[])[] {
  return type.allPrototypes.flatMap((prototype) => [
    parameterNames(tokensOf(sourceOf(ownValue(prototype, key)))),
    // A decorator may have replaced the function with a wrapper. The class's source still has the original.
    outlineOf(prototype).get(keyName(key))?.parameterNames ?? [],
    builtParameterNames([prototype], key) ?? [],
  ]);
}

/** Whether a minifier may have renamed the method's parameters, with no build plugin to keep their names. */
export function mayHaveLostNames(
  type: ClassInfo,
  { builtNames, parameterNames: names }: MethodInfo,
): boolean {
  const looksMinified = names.length > 0 && names.every((name) => name.replace('...', '').length <= 3);
  return looksMinified && builtNames === undefined && bundlingOf(type) === 'minified';
}

/** The values from the nearest of: the method, the methods that it overrides, the class, its supertypes. */
export function nearestAnnotations<Value>(
  annotation: AnnotationType<Value>,
  method: MethodInfo,
  type: ClassInfo,
): Value[] {
  const onMethod = method.annotations(annotation, { inherited: true });
  return onMethod.length > 0 ? onMethod : type.annotations(annotation, { inherited: true });
}
