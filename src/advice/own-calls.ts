import type { Advisor } from './advisor.js';

/**
 * Knows whether an advisor's own code is running right now, for the option `skipOwnCalls`. The method that the
 * advice proceeds to is not its own code, so recursion through `proceed()` is still advised.
 */
export class OwnCalls {
  static readonly #byAdvisor = new WeakMap<Advisor, OwnCalls>();
  #isInside = false;

  /** One for each advisor, shared by all the methods that it advises. */
  static of(advisor: Advisor): OwnCalls {
    const ownCalls = OwnCalls.#byAdvisor.get(advisor) ?? new OwnCalls();
    OwnCalls.#byAdvisor.set(advisor, ownCalls);
    return ownCalls;
  }

  get isInside(): boolean {
    return this.#isInside;
  }

  /** Runs code of the advice. */
  inside<Result>(run: () => Result): Result {
    return this.#run(true, run);
  }

  /** Runs the rest of the chain. */
  outside<Result>(run: () => Result): Result {
    return this.#run(false, run);
  }

  #run<Result>(isInside: boolean, run: () => Result): Result {
    const previous = this.#isInside;
    this.#isInside = isInside;
    try {
      return run();
    } finally {
      this.#isInside = previous;
    }
  }
}
