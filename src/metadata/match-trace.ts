import type { AnnotationDefinition } from './annotation.js';

// A pointcut may say "no" only because a package or a return type is unknown, and the user should hear of that.
// A class filter can be any function of the user's, so the only way to find out is to watch what it reads. That is
// why `ClassInfo.packageName` and the annotation lookups call into this file. They give the same answers whether
// or not a trace is running, and only this file changes a trace.

/** What a pointcut read while it was being asked. */
export interface MatchTrace<Answer> {
  readonly answer: Answer;
  readonly readUnknownPackage: boolean;
  readonly readUnknownReturnType: boolean;
}

interface Recording<Answer = unknown> {
  answer: Answer | undefined;
  readUnknownPackage: boolean;
  readUnknownReturnType: boolean;
  readonly assumesReturnType: boolean;
  readonly annotations: Set<AnnotationDefinition> | undefined;
}

// Matching is synchronous, so at most one recording is open at a time.
let current: Recording | undefined;

function record<Answer>(
  ask: () => Answer,
  assumesReturnType: boolean,
  annotations?: Set<AnnotationDefinition>,
): MatchTrace<Answer> {
  const outer = current;
  const recording: Recording<Answer> = {
    answer: undefined,
    readUnknownPackage: false,
    readUnknownReturnType: false,
    assumesReturnType,
    annotations,
  };
  current = recording;
  try {
    recording.answer = ask();
    return recording as MatchTrace<Answer>;
  } finally {
    current = outer;
  }
}

export function traceMatch<Answer>(ask: () => Answer): MatchTrace<Answer> {
  return record(ask, false);
}

/** Asks as though every unknown return type matched. A different answer shows that the return type decides. */
export function assumingReturnTypes<Answer>(ask: () => Answer): Answer {
  return record(ask, true).answer;
}

/** The annotations that `ask` looks for. */
export function annotationsReadBy(ask: () => unknown): Set<AnnotationDefinition> {
  const annotations = new Set<AnnotationDefinition>();
  record(ask, false, annotations);
  return annotations;
}

export function onUnknownPackageRead(): void {
  if (current !== undefined) current.readUnknownPackage = true;
}

/** Returns whether the unknown return type should count as a match. */
export function onUnknownReturnTypeRead(): boolean {
  if (current === undefined) return false;
  current.readUnknownReturnType = true;
  return current.assumesReturnType;
}

export function onAnnotationRead(definition: AnnotationDefinition): void {
  current?.annotations?.add(definition);
}
