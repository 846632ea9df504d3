import type { Advisor } from '../advice/advisor.js';
import type { Annotated } from '../metadata/annotated.js';
import { definitionOf, type AnnotationDefinition } from '../metadata/annotation.js';

// A `required` annotation, such as `@Secured`, promises that some advice runs. A bean for which none would is refused.

export function handledAnnotations({ options }: Advisor): AnnotationDefinition[] {
  return [options.handles ?? []].flat().map((annotation) => definitionOf(annotation, 'handles'));
}

/** The `required` annotations of a class or a method, inherited ones included. */
export function requiredAnnotations(element: Annotated): AnnotationDefinition[] {
  const required: AnnotationDefinition[] = [];
  for (const uses of element.annotationLevels(true))
    for (const { definition } of uses) if (definition.required) required.push(definition);
  return required;
}
