// What the shop's classes get in place of `heddle` and `heddle/aspects`.
import { createAnnotation } from 'heddle';

export { Component, Controller, NoTrace, Repository, Service } from 'heddle';
// The mapper is `@Traced`, which would keep its span and all above it whatever `minDuration` says.
export { Component as Traced } from 'heddle';

// Heddle refuses a `@Secured` bean that no aspect handles, and the benchmark has tracing alone, or no aspect at all.
export const Cacheable = createAnnotation('Cacheable');
export const Logged = createAnnotation('Logged');
export const Resilient = createAnnotation('Resilient');
export const Secured = createAnnotation('Secured');
export const Timed = createAnnotation('Timed');
export const Transactional = createAnnotation('Transactional');
export const TranslateErrors = createAnnotation('TranslateErrors');

export class AccessDeniedError extends Error {}
