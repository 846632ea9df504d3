// Stands in for heddle/aspects. Heddle refuses a `@Secured` bean when no aspect handles it, and the benchmark
// runs the shop with tracing alone, or with no aspect at all.
import { createAnnotation } from 'heddle';

export class AccessDeniedError extends Error {}

export const Cacheable = createAnnotation('Cacheable');
export const Logged = createAnnotation('Logged');
export const Resilient = createAnnotation('Resilient');
export const Secured = createAnnotation('Secured');
export const Timed = createAnnotation('Timed');
export const Transactional = createAnnotation('Transactional');
export const TranslateErrors = createAnnotation('TranslateErrors');
