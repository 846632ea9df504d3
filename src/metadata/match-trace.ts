import type { AnnotationDefinition } from './annotation.js';

/**
 * What a pointcut consulted while it was asked. Filters are the user's own functions, so watching what
 * they read is the only way to tell a miss for lack of metadata from a plain "no".
 */
export class MatchTrace {
  readUnknownPackage = false;
  readUnknownReturnType = false;
  /** Collects only if it is set. */
  annotationsRead: Set<AnnotationDefinition> | undefined;

  /** With `assumeReturnType`, a return type that was not emitted matches, to show whether it decides. */
  constructor(readonly assumeReturnType = false) {}

  watch<T>(ask: () => T): T {
    const outer = watching.inquiry;
    watching.inquiry = this;
    try {
      return ask();
    } finally {
      watching.inquiry = outer;
    }
  }
}

/** Matching is synchronous, so at most one inquiry is open at a time. */
export const watching: { inquiry?: MatchTrace } = {};
