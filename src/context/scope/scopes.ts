import { AsyncLocalStorage } from 'node:async_hooks';
import { HeddleError } from '../../errors/heddle-error.js';
import { stopTracking } from '../../platform/async-context.js';
import type { Warnings } from '../../platform/warnings.js';
import { attempt, closeFailure, inTime, type Timeouts } from '../lifecycle/closing.js';
import { BeanScope } from './bean-scope.js';

/** Opens and ends one application's scopes, and knows which scope the calling code is in. */
export class Scopes {
  /**
   * Shared with the parent application, so that one scope holds the beans of both. It slows every promise in the
   * process, but only from the first scope on.
   */
  readonly #storage: AsyncLocalStorage<BeanScope | undefined>;
  readonly #open = new Set<BeanScope>();
  #onScopeEnded: (() => void) | undefined;

  constructor(
    private readonly timeouts: Timeouts,
    private readonly warnings: Warnings,
    private readonly parent: Scopes | undefined,
  ) {
    this.#storage = parent === undefined ? new AsyncLocalStorage() : parent.#storage;
  }

  /** The scope of the calling code, if it is in one. */
  find(): BeanScope | undefined {
    return this.#storage.getStore();
  }

  /** The scope of the calling code, which wants the bean `label`. */
  current(label: string): BeanScope {
    const scope = this.find();
    if (scope !== undefined && !scope.hasEnded) return scope;
    throw new HeddleError(
      'OUTSIDE_SCOPE',
      scope === undefined
        ? `${label} is a scoped bean, and is used outside a scope. Use it inside app.runInScope(…), or in a request that has passed scopePerRequest(app), and not while a singleton is being created.`
        : `${label} is a scoped bean, and is used after its scope has ended: runInScope has returned, the response has ended, or its client has been gone for longer than abortTimeout. Await the work inside the scope, or give it an app.runInScope(…) of its own.`,
    );
  }

  /** Runs `work` in a scope of its own, and ends that afterwards. */
  async run<Result>(work: () => Result): Promise<Awaited<Result>> {
    const scope = this.open();
    let result: Awaited<Result>;
    try {
      // Awaited inside the scope, since a query builder does its work only when `then` is called.
      result = await this.within(scope, async () => await work());
    } catch (error) {
      await this.endWithWarnings(scope);
      throw error;
    }
    const failures = await this.#end(scope);
    if (failures.length > 0) throw closeFailure('The scope ended, but not cleanly:', failures);
    return result;
  }

  /** The scopes of the topmost parent application, or these if there is no parent. */
  get root(): Scopes {
    return this.parent?.root ?? this;
  }

  /** Opens a scope, or shares one that a related application has opened. Closing this application waits for it. */
  open(scope = new BeanScope(this.timeouts)): BeanScope {
    this.#open.add(scope);
    return scope;
  }

  /** Records that the scope's client has gone. */
  abort(scope: BeanScope, state: BeanScope['abortedWhile']): void {
    scope.abortedWhile = state;
    this.#onScopeEnded?.();
  }

  isOpen(scope: BeanScope): boolean {
    return this.#open.has(scope);
  }

  within<Result>(scope: BeanScope, work: () => Result): Result {
    return this.#storage.run(scope, work);
  }

  /** Runs `work` as if the calling code were in no scope. */
  outside<Result>(work: () => Result): Result {
    return this.find() === undefined ? work() : this.#storage.run(undefined, work);
  }

  /** Ends a scope where no caller can be told of a destroyer's failure. */
  async endWithWarnings(scope: BeanScope): Promise<void> {
    for (const { message } of await this.#end(scope)) {
      // The topic is the destroyer's name, since its error's text may differ for each request.
      const [topic] = message.split(' failed:');
      this.warnings.give({ code: 'CLOSE_FAILED', message: `At the end of a scope, ${message}`, topic });
    }
  }

  /**
   * For an application that closes: waits for the open scopes, whose beans need the singletons, and ends those that
   * take too long. It leaves out the scope from which `close()` was called, which may be waiting for the close. It does
   * not wait for a stream whose client has gone, which may never end.
   */
  async drain(): Promise<Error[]> {
    const own = this.find();
    const others = (): BeanScope[] => [...this.#open].filter((scope) => scope !== own);
    const isDone = (): boolean => others().every((scope) => scope.abortedWhile === 'streaming');
    const ended = new Promise<void>((resolve) => (this.#onScopeEnded = () => isDone() && resolve()));
    const timedOut = isDone()
      ? []
      : await attempt('Waiting for the open scopes', () => inTime(ended, this.timeouts, 'stopTimeout'));
    // Nobody is waiting for the answer to an aborted request, so cutting one off is no failure.
    const failures = others().every((scope) => scope.abortedWhile !== undefined) ? [] : timedOut;
    for (const scope of others()) failures.push(...(await this.#end(scope)));
    return failures;
  }

  /** For an application that has closed: gives the process its fast promises back, once the last scope has ended. */
  release(): void {
    this.#onScopeEnded = () => {
      if (this.parent === undefined && this.#open.size === 0) stopTracking(this.#storage);
    };
    this.#onScopeEnded();
  }

  async #end(scope: BeanScope): Promise<Error[]> {
    const failures = await this.within(scope, () => scope.end());
    this.#open.delete(scope);
    this.#onScopeEnded?.();
    return failures;
  }
}
