import {
  annotationUses,
  definitionOf,
  type AnnotationType,
  type AnnotationDefinition,
  type AnnotationUse,
} from './annotation.js';
import type { MemberKey } from './classes.js';
import { watching } from './match-trace.js';

/** How far an annotation is looked for. */
export interface LookupOptions {
  /** Also look at supertypes or, for a method, at the methods that it overrides. */
  inherited?: boolean;
}

/** The annotations written on one class, or on one of its members. */
export function usesOn(prototype: object, key?: MemberKey): AnnotationUse[] {
  return annotationUses.of(prototype).flatMap((note) => (note.site.key === key ? note.value : []));
}

/** A class or a method, as far as its annotations go. */
export abstract class Annotated {
  /**
   * The uses on this element and then on each that it inherits from, nearest first.
   * @internal
   */
  abstract annotationLevels(inherited: boolean): readonly (readonly AnnotationUse[])[];

  /** Whether it carries the annotation, or one that counts as it. */
  hasAnnotation(annotation: AnnotationType, options?: LookupOptions): boolean {
    return this.annotations(annotation, options).length > 0;
  }

  /** The annotation's values, in source order, from the nearest element that has any. */
  annotations<Value>(annotation: AnnotationType<Value>, options?: LookupOptions): Value[] {
    const wanted = definitionOf(annotation, 'An annotation lookup');
    watching.inquiry?.annotationsRead?.add(wanted);
    return this.find((definition) => definition === wanted, options?.inherited).map(
      (use) => use.value as Value,
    );
  }

  /** @internal */
  find(test: (definition: AnnotationDefinition) => boolean, inherited = false): AnnotationUse[] {
    for (const layer of this.annotationLevels(inherited)) {
      const uses = layer.filter((use) => test(use.definition));
      for (const use of uses) watching.inquiry?.annotationsRead?.add(use.definition);
      if (uses.length > 0) return uses;
    }
    return [];
  }
}
