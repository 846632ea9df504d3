import type { RequestScope } from '../../platform/async-context.js';
import { attempts } from '../attempts.js';
import { isDictionary } from './plain-data.js';

/** The ways in which the caller that began a load can give up on it: a `@Resilient` timeout, a signal, or the end of its scope. */
export class Cancellation {
  /** The caller's scopes whose beans the load has used. */
  readonly scopes = new Set<RequestScope>();
  readonly #attempt = attempts.getStore();
  readonly #attemptHadTimedOut = this.#attempt?.hasTimedOut;

  constructor(private readonly args: readonly unknown[]) {}

  /** The caller has given up, so the load may never finish. */
  get hasHappened(): boolean {
    const hasTimedOut = this.#attempt?.hasTimedOut === true && !this.#attemptHadTimedOut;
    return hasTimedOut || [...this.scopes].some(({ isOver }) => isOver) || hasAbortedSignal(this.args, 3);
  }

  /** Whether the load may have failed because of its caller, and so could succeed for another. */
  mayHaveCaused(error: unknown): boolean {
    return this.#attempt?.signal?.aborted === true || this.hasHappened || isCancellationError(error);
  }
}

/** Finds the signal in `find(id, signal)`, `find(id, { signal })` and `find(request)`. */
function hasAbortedSignal(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return false;
  if (value instanceof AbortSignal) return value.aborted;
  if (depth === 0) return false;
  try {
    const isData = Array.isArray(value) || isDictionary(value);
    const parts: unknown[] = isData ? Object.values(value) : [Reflect.get(value, 'signal')];
    return parts.some((part) => hasAbortedSignal(part, depth - 1));
  } catch {
    // An argument's getter must not fail the call of someone else.
    return false;
  }
}

/** For a signal that reached the method some other way, such as through the request's context. */
function isCancellationError(error: unknown): boolean {
  const isCancellation = (one: unknown): boolean => {
    const { name, isTaskCancelledError } = Object(one) as Record<string, unknown>;
    // From Node and fetch, `AbortSignal.timeout`, axios and cockatiel.
    const isSignalTimeout = name === 'TimeoutError' && one instanceof DOMException;
    return (
      name === 'AbortError' || isSignalTimeout || name === 'CanceledError' || isTaskCancelledError === true
    );
  };
  return isCancellation(error) || isCancellation((Object(error) as { cause?: unknown }).cause);
}
