import type { Container, ResolvedValueMetadataInjectOptions } from 'inversify';
import { errorText } from '../../errors/heddle-error.js';

// Inversify's errors tell their causes apart only in their text, so all matching on that text is here.

/** Whether `get` failed because it met a binding that only `getAsync` can resolve. */
export function isAsyncServiceError(error: unknown): boolean {
  return /Unexpected asynchronous service|has asynchronous dependencies/.test(errorText(error));
}

/** Why Inversify cannot resolve a request. */
export interface PlanningProblem {
  readonly code: 'AMBIGUOUS_BEAN' | 'CIRCULAR_DEPENDENCY' | 'MISSING_BEAN';
  /** Inversify's own words, without the empty lines. */
  readonly lines: readonly string[];
}

/** Has Inversify plan a request, which constructs nothing. `label` stands for the asker in Inversify's message. */
export function planningProblem(
  container: Container,
  request: ResolvedValueMetadataInjectOptions<unknown>,
  label: string,
): PlanningProblem | undefined {
  // The first releases of Inversify 8 cannot plan alone. There the problem shows when the bean is created.
  if (typeof container.inspectCurrentPlan !== 'function') return undefined;
  const probe = Symbol(label);
  container.bind(probe).toResolvedValue(() => undefined, [request] as never);
  try {
    container.inspectCurrentPlan(probe);
    return undefined;
  } catch (error) {
    const [summary = '', ...details] = errorText(error).split('\n');
    return { code: codeFor(summary), lines: [summary, ...details.filter(Boolean)] };
  } finally {
    container.unbind(probe);
  }
}

function codeFor(summary: string): PlanningProblem['code'] {
  if (/ambiguous/i.test(summary)) return 'AMBIGUOUS_BEAN';
  return /circular/i.test(summary) ? 'CIRCULAR_DEPENDENCY' : 'MISSING_BEAN';
}
