/** Whatever `await` would wait for. `isPromise` is narrower: it is true only of a native promise or a subclass of one. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (
    ((typeof value === 'object' && value !== null) || typeof value === 'function') &&
    typeof (value as { then?: unknown }).then === 'function'
  );
}

// A timer with a longer delay than this fires at once.
export const longestDelay = 2 ** 31 - 1;

/**
 * Settles as `work` does, or rejects with what `onTimeout` returns once `milliseconds` have passed. The work
 * itself is not cancelled. A limit of more than about 24 days, such as `Infinity`, means no limit.
 */
export async function withTimeout<Result>(
  work: Result | PromiseLike<Result>,
  milliseconds: number,
  onTimeout: () => Error,
): Promise<Result> {
  if (milliseconds > longestDelay) return work;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const timedOut = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(onTimeout()), milliseconds);
  });
  try {
    return await Promise.race([work, timedOut]);
  } finally {
    clearTimeout(timer);
  }
}
