import { AsyncLocalStorage } from 'node:async_hooks';
import type { MethodInfo } from '../index.js';

/** One run of a method under `resilience()`. */
export class Attempt {
  /** Set once the method's own transaction is being committed. It is then too late to give up on it. */
  isCommitting = false;
  readonly #outer: Attempt | undefined;
  #hasEnded = false;
  #endedInTime = false;
  #isGivenUp = false;

  constructor(
    readonly signal: AbortSignal | undefined,
    private readonly method: MethodInfo,
  ) {
    const outer = attempts.getStore();
    this.#outer = outer !== undefined && !outer.#endedInTime ? outer : undefined;
  }

  /** Its time ran out while it was running. An aborted signal is no proof: a timeout aborts it on success too. */
  get hasTimedOut(): boolean {
    return this.signal?.aborted === true && !this.#endedInTime;
  }

  /** A policy has gone on without it, or without the attempt around it. A cooperative timeout never does. */
  get isAbandoned(): boolean {
    return this.#isGivenUp || (this.#outer?.isAbandoned ?? false);
  }

  end(): void {
    this.#hasEnded = true;
    this.#endedInTime = !this.signal?.aborted;
  }

  giveUp(): void {
    this.#isGivenUp ||= !this.#hasEnded;
  }

  noteCommit(method: MethodInfo | undefined): void {
    this.isCommitting ||= method === this.method;
  }
}

/** The attempt that the calling code is in. Caching and transactions read it too. */
export const attempts = new AsyncLocalStorage<Attempt>();
