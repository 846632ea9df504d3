import { HeddleError } from '../../errors/heddle-error.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import type { BeanRegistry } from '../definition/bean-registry.js';
import type { BeanResolver } from '../factory/bean-resolver.js';
import type { CreationTracker } from '../factory/creation-tracker.js';
import { during, isDuring } from '../factory/reentrancy-scope.js';
import type { Scopes } from '../scope/scopes.js';
import type { BeanLifecycle } from './bean-lifecycle.js';
import { attempt, closeFailure, inTime, type Timeouts } from './closing.js';

/** Starts, stops and closes one application. Its child applications close first, since their beans depend on its own. */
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
    private readonly scopes: Scopes,
    private readonly timeouts: Timeouts,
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
  start(isWanted: (definition: BeanDefinition) => boolean): Promise<void> {
    return this.beans.takeTurn(async () => {
      await this.resolver.createSingletons(
        this.registry.definitions.filter((one) => one.lifecycle && isWanted(one)),
      );
      await this.beans.startAll((one) => !this.isClosing && isWanted(one));
    });
  }

  /** Stops the `@Lifecycle` beans. Once the application is closing, it leaves that to the close. */
  stop(): Promise<void> {
    return this.beans.takeTurn(async () => {
      const failures = this.isClosing ? [] : await this.beans.stopAll();
      if (failures.length > 0) throw closeFailure('The application stopped, but not cleanly:', failures);
    });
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
    failures.push(...(await during(this, () => this.#endBeans())));
    this.#isClosed = true;
    this.scopes.release();
    for (const listener of this.#closedListeners) listener();
    return failures;
  }

  async #endBeans(): Promise<Error[]> {
    const underWay = this.beans.idle().then(() => this.creations.settled());
    return [
      ...(await attempt('Waiting for a bean that is being created or started', () =>
        inTime(underWay, this.timeouts, 'stopTimeout'),
      )),
      ...(await this.beans.stopAll()),
      ...(await this.scopes.drain()),
      ...(await this.beans.destroyAll()),
    ];
  }
}
