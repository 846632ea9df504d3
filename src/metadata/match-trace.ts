import type { AnnotationDefinition } from './annotation.js';

// A pointcut may say "no" only because a package or a return type is unknown, and the user should hear of that.
// A class filter can be any function of the user's, so the only way to find out is to watch what it reads. That is
// why `ClassInfo.packageName` and the annotation lookups call into this file. Matching is synchronous, so whatever
// is read while a pointcut is being asked was read by that pointcut.

/** How often something unknown has been read. Compare a count before and after asking a pointcut. */
export const unknownReads = { packages: 0, returnTypes: 0 };

/** How often a package has been read that comes from a file, and not from `@Package`. */
export const filePackageReads = { count: 0 };

let assumesReturnTypes = false;
let annotationsRead: Set<AnnotationDefinition> | undefined;

/** Asks as though every unknown return type matched. A different answer shows that the return type decides. */
export function assumingReturnTypes<Answer>(ask: () => Answer): Answer {
  assumesReturnTypes = true;
  try {
    return ask();
  } finally {
    assumesReturnTypes = false;
  }
}

/** The annotations that `ask` looks for. */
export function annotationsReadBy(ask: () => unknown): Set<AnnotationDefinition> {
  const annotations = (annotationsRead = new Set());
  try {
    ask();
    return annotations;
  } finally {
    annotationsRead = undefined;
  }
}

/** Returns whether the unknown return type should count as a match. */
export function onUnknownReturnTypeRead(): boolean {
  unknownReads.returnTypes++;
  return assumesReturnTypes;
}

export function onAnnotationRead(definition: AnnotationDefinition): void {
  annotationsRead?.add(definition);
}
