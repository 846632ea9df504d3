import { HeddleError } from '../errors/heddle-error.js';
import { advisorName, type Advisor } from './advisor.js';

/** Ordinary advice nests less deeply than this, and so never pays for a look at the stack. */
const suspiciousDepth = 32;

/**
 * Knows whether an advisor's own code is running right now, for the option `skipOwnCalls` and for the error without
 * it. The method that the advice proceeds to is not its own code, so recursion through `proceed()` is still advised.
 */
export class OwnCalls {
  static readonly #byAdvisor = new WeakMap<Advisor, OwnCalls>();
  /** How many runs of the advice are on the stack and are not waiting for `proceed`. Whoever runs it counts them. */
  depth = 0;
  #isInside = false;

  private constructor(private readonly advisor: Advisor) {}

  /** One for each advisor, shared by all the methods that it advises. */
  static of(advisor: Advisor): OwnCalls {
    const ownCalls = OwnCalls.#byAdvisor.get(advisor) ?? new OwnCalls(advisor);
    OwnCalls.#byAdvisor.set(advisor, ownCalls);
    return ownCalls;
  }

  get isInside(): boolean {
    return this.#isInside;
  }

  /** Counts one more run. If the advice is about to overflow the stack by calling itself, it says so instead. */
  enter(site: { readonly signature: string }): void {
    if (++this.depth > suspiciousDepth) this.#refuseOverflow(site.signature);
  }

  #refuseOverflow(signature: string): void {
    try {
      useStack(1000);
    } catch {
      throw new HeddleError(
        'RECURSIVE_ADVICE',
        `The advice "${advisorName(this.advisor)}" calls ${signature}, which its own pointcut selects, and so would run ` +
          'until the stack overflows. Give the advice the option skipOwnCalls: true, or leave that bean out of its pointcut.',
      );
    }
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

/** Throws if the stack has no room for so many frames. The addition keeps an engine from making a loop of it. */
function useStack(frames: number): number {
  return frames === 0 ? 0 : useStack(frames - 1) + 1;
}
