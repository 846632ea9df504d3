import type { Problem } from '../errors/finding.js';
import type { AnnotationType, ClassInfo, MethodInfo } from '../index.js';

const syncTypes: readonly unknown[] = [String, Number, Boolean, Array];

/**
 * The start-up check of an aspect that serves only methods which return a promise. An annotation on a class, or a
 * pointcut, also selects sync helpers and inherited methods such as `EventEmitter.on`, whose calls would then fail.
 *
 * It is a warning and not a finding: a method that is not declared async may still return a promise.
 */
export function syncMethodProblem(
  aspect: string,
  annotation: AnnotationType,
  method: MethodInfo,
  type: ClassInfo,
): Problem | undefined {
  if (method.isAsync) return undefined;
  // Whoever annotated the method itself knows that it returns a promise or a query builder.
  const isAnnotated = method.hasAnnotation(annotation, { inherited: true });
  if (isAnnotated && !syncTypes.includes(method.returnType)) return undefined;
  const { declaringClass } = method;
  const origin = declaringClass.name === type.name ? '' : `, inherited from ${declaringClass.name},`;
  return {
    code: 'SYNC_METHOD',
    message: `${type.name}.${method.name}${origin} is not declared async, and ${aspect} fails a call that returns no promise. Put @${annotation.annotationName} on the async methods only, or narrow the pointcut. If the method does return a promise, mark it @ReturnsPromise().`,
  };
}
