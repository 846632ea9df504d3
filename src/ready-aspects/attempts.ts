import { AsyncLocalStorage } from 'node:async_hooks';

/** One run of a method under `resilience()`. */
export class Attempt {
  #endedInTime = false;

  constructor(readonly signal: AbortSignal | undefined) {}

  /** The policy gave up while the method was running. An aborted signal is no proof: a timeout aborts it on success too. */
  get isAbandoned(): boolean {
    return this.signal?.aborted === true && !this.#endedInTime;
  }

  end(): void {
    this.#endedInTime = !this.signal?.aborted;
  }
}

/** The attempt that the calling code is in. Caching reads it too, so that nobody joins a load that has timed out. */
export const attempts = new AsyncLocalStorage<Attempt>();
