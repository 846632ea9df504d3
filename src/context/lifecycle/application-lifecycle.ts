import { HeddleError } from '../../errors/heddle-error.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import type { BeanRegistry } from '../definition/bean-registry.js';
import type { BeanResolver } from '../factory/bean-resolver.js';
import type { CreationTracker } from '../factory/creation-tracker.js';
import { during, isDuring } from '../factory/reentrancy-scope.js';
import type { BeanLifecycle } from './bean-lifecycle.js';
import { closeFailure } from './failures.js';

/** Starts and closes one application. Its child applications close first, since their beans depend on its own. */
export class ApplicationLifecycle {
  readonly #children = new Set<ApplicationLifecycle>();
  readonly #closedListeners: (() => void)[] = [];
  #closing: Promise<Error[]> | undefined;
  #isClosed = false;

  constructor(
    private readonly registry: BeanRegistry,
    private readonly resolver: BeanResolver,
    private readonly creations: CreationTracker,
    private readonly beans: BeanLifecycle,
  ) {}

  get isClosing(): boolean {
    return this.#closing !== undefined;
  }

  assertOpen(): void {
    if (this.#isClosed)
      throw new HeddleError('APPLICATION_CLOSED', 'The application has been closed. Bootstrap a new one.');
  }

  addChild(child: ApplicationLifecycle): void {
    this.#children.add(child);
    child.onClosed(() => this.#children.delete(child));
  }

  onClosed(listener: () => void): void {
    this.#closedListeners.push(listener);
  }

  /** Starts the wanted `@Lifecycle` beans, and first creates those that are lazy. */
  async start(isWanted: (definition: BeanDefinition) => boolean): Promise<void> {
    await this.resolver.createSingletons(
      this.registry.definitions.filter((one) => one.lifecycle && isWanted(one)),
    );
    const starting = this.beans.start((one) => !this.isClosing && isWanted(one));
    // Inside a bean's start(), the new run waits for that very start(), so awaiting it would deadlock.
    // The extra `then` lets its failure surface as an unhandled rejection.
    if (isDuring(this.beans)) void starting.then();
    else await starting;
  }

  /** Inside a bean's own callback, it begins the shutdown and returns at once, because waiting would deadlock. */
  async close(): Promise<void> {
    const isReentrant = [this, this.beans, ...this.registry.definitions].some(isDuring);
    const closing = this.#closeAndReport();
    if (!isReentrant) await closing;
  }

  /** Closes once, however often it is called, and gives the failures. It never rejects. */
  shutDown(): Promise<Error[]> {
    // Deferred, so that `isClosing` is true before any bean's callback runs.
    return (this.#closing ??= Promise.resolve().then(() => this.#shutDown()));
  }

  async #closeAndReport(): Promise<void> {
    const isFirstCall = !this.isClosing;
    const failures = await this.shutDown();
    if (isFirstCall && failures.length > 0)
      throw closeFailure('The application closed, but not cleanly:', failures);
  }

  async #shutDown(): Promise<Error[]> {
    const failures: Error[] = [];
    for (const child of [...this.#children].reverse()) failures.push(...(await child.shutDown()));
    failures.push(...(await during(this, () => this.beans.end(() => this.creations.settled()))));
    this.#isClosed = true;
    for (const listener of this.#closedListeners) listener();
    return failures;
  }
}
