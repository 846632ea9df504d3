import type { Annotated } from '../metadata/annotated.js';
import type { ClassInfo } from '../metadata/class-info.js';
import type { MethodInfo } from '../metadata/method-info.js';

// Short statements about a class or method, with which a clause explains its answer.

function annotationList(element: Annotated, inherited: boolean): string {
  const names = element
    .annotationLevels(inherited)
    .flatMap((layer) => layer.map((use) => `@${use.definition.name}`));
  return [...new Set(names)].join(', ') || 'no annotation';
}

export function classAnnotationsReason(type: ClassInfo, inherited = false): string {
  return `${type.name} carries ${annotationList(type, inherited)}`;
}

export function methodAnnotationsReason(method: MethodInfo, inherited = false): string {
  return `${method.name} carries ${annotationList(method, inherited)}`;
}

export function packageReason(type: ClassInfo): string {
  return `the package is ${type.packageName || 'unknown'}`;
}

export function supertypesReason(type: ClassInfo): string {
  const names = type.supertypes.map((supertype) => supertype.name).join(', ');
  return `the class is ${type.qualifiedName}${names && `, a subtype of ${names}`}`;
}

export function nameReason(method: MethodInfo): string {
  return `the method is ${method.name}`;
}
