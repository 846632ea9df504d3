import type { Advisor } from '../advice/advisor.js';
import { HeddleError } from '../errors/heddle-error.js';
import type { Annotated } from '../metadata/annotated.js';
import { definitionOf, type AnnotationDefinition } from '../metadata/annotation.js';
import type { ClassInfo } from '../metadata/class-info.js';
import { isOnlyCopy, refuseOtherGuards } from '../metadata/copies.js';
import { ownersOf } from '../metadata/metadata-store.js';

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

/** Throws if one of the elements has a `required` annotation that none of the advisors handles. */
export function checkHandled(
  name: string,
  elements: readonly Annotated[],
  candidates: readonly { advisor: Advisor }[],
): void {
  const isUnhandled = (definition: AnnotationDefinition): boolean =>
    definition.required &&
    !candidates.some(({ advisor }) => handledAnnotations(advisor).includes(definition));
  for (const element of elements) {
    const [use] = element.find(isUnhandled, true);
    if (use === undefined) continue;
    throw new HeddleError(
      'UNHANDLED_ANNOTATION',
      `${name} is marked @${use.definition.name}, and would run without an aspect that handles it. ` +
        `Register one that selects it and keep it registered; a custom advisor needs the option handles: ${use.definition.name}.`,
    );
  }
}

/** Throws if the class has a `required` annotation that this copy of Heddle cannot read. */
export function checkOtherCopies(type: ClassInfo): void {
  if (isOnlyCopy()) return;
  const prototypes = [type, ...type.supertypes].flatMap((one) => one.prototypes);
  refuseOtherGuards(type.name, prototypes.flatMap(ownersOf));
}
