import {
  annotationUses,
  definitionOf,
  type AnnotationDefinition,
  type AnnotationType,
  type AnnotationUse,
} from './annotation.js';
import type { MemberKey } from './classes.js';
import { concatMap, empty } from './lists.js';
import { onAnnotationRead } from './match-trace.js';

/** How far an annotation is looked for. */
export interface LookupOptions {
  /** Also look at supertypes or, for a method, at the methods that it overrides. */
  inherited?: boolean;
}

/** The annotations written on one class, or on one of its members. */
export function usesOn(prototype: object, key?: MemberKey): readonly AnnotationUse[] {
  return concatMap(annotationUses.of(prototype), ({ site, value }) => (site.key === key ? value : empty));
}

/** A class or a method, as far as its annotations go. */
export abstract class Annotated {
  /**
   * One list of annotations for this element, and then one for each element that it inherits from, nearest first.
   * @internal
   */
  abstract annotationLevels(inherited: boolean): readonly (readonly AnnotationUse[])[];

  /** Whether it carries the annotation, or one that counts as it. */
  hasAnnotation(annotation: AnnotationType, options?: LookupOptions): boolean {
    const wanted = definitionOf(annotation, 'An annotation lookup');
    onAnnotationRead(wanted);
    return this.carries((definition) => definition === wanted, options?.inherited);
  }

  /** The annotation's values, in source order, from the nearest element that has any. */
  annotations<Value>(annotation: AnnotationType<Value>, options?: LookupOptions): Value[] {
    const wanted = definitionOf(annotation, 'An annotation lookup');
    onAnnotationRead(wanted);
    return this.find((definition) => definition === wanted, options?.inherited).map(
      (use) => use.value as Value,
    );
  }

  /**
   * The annotations that pass the test, from the nearest level that has any.
   * @internal
   */
  find(test: (definition: AnnotationDefinition) => boolean, inherited = false): AnnotationUse[] {
    for (const level of this.annotationLevels(inherited)) {
      if (level.length === 0) continue;
      const uses = level.filter((use) => test(use.definition));
      for (const use of uses) onAnnotationRead(use.definition);
      if (uses.length > 0) return uses;
    }
    return [];
  }

  /**
   * Whether `find` would find any. Pointcuts ask this of every method, so it makes no list.
   * @internal
   */
  carries(test: (definition: AnnotationDefinition) => boolean, inherited = false): boolean {
    for (const level of this.annotationLevels(inherited)) {
      if (level.length === 0) continue;
      let isFound = false;
      for (const { definition } of level) {
        if (!test(definition)) continue;
        onAnnotationRead(definition);
        isFound = true;
      }
      if (isFound) return true;
    }
    return false;
  }
}
