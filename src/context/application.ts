import type { Container } from 'inversify';
import { badArgument } from '../errors/bad-input.js';
import { HeddleError } from '../errors/heddle-error.js';
import { isToken, type ServiceIdentifier } from '../metadata/dependency.js';
import type { Weaver } from '../weaving/options.js';
import type { ApplicationContext } from './application-context.js';
import type { Environment } from './config/environment.js';
import { idName } from './definition/problem.js';
import type { ResolvedDependency } from './injection/resolved-dependency.js';

/**
 * A started application. A bean can have it injected.
 *
 * @example
 * const app = await bootstrap({ components: [Orders] });
 * await app.get(Orders).place(cart);
 * await app.close();
 */
export class Application implements AsyncDisposable {
  /** Adds and removes aspects. */
  readonly weaver: Weaver;
  /** Its configuration and profiles. */
  readonly environment: Environment;
  readonly #context: ApplicationContext;

  /** @internal */
  constructor(context: ApplicationContext) {
    this.weaver = context.weaver.handle;
    this.environment = context.environment;
    this.#context = context;
  }

  /** The Inversify container, in which each bean is bound under its name and its types. */
  get container(): Container {
    this.#context.aliases.bind();
    return this.#context.container;
  }

  /** @internal */
  get context(): ApplicationContext {
    return this.#context;
  }

  /** The bean of this class, supertype or name. `qualifier` chooses among several by name. */
  get<T>(id: ServiceIdentifier<T>, qualifier?: string): T {
    return this.#context.resolver.getInScope(this.#find(id, qualifier, false), idName(id)) as T;
  }

  /** `get`, for a lazy, transient or scoped bean whose creation is async. */
  async getAsync<T>(id: ServiceIdentifier<T>, qualifier?: string): Promise<T> {
    return this.#context.resolver.getInScopeAsync(this.#find(id, qualifier, false), idName(id)) as Promise<T>;
  }

  /** All the beans of this class or supertype, by their `order`. */
  getAll<T>(id: ServiceIdentifier<T>): T[] {
    return this.#context.resolver.getInScope(this.#find(id, undefined, true), idName(id)) as T[];
  }

  /**
   * Runs `work` in a scope of its own, in which each `@Scope('scoped')` bean has one instance. It destroys those
   * afterwards, and then resolves or rejects as `work` did.
   *
   * @example
   * await app.runInScope(() => app.get(Importer).run(job));
   */
  async runInScope<Result>(work: () => Result): Promise<Awaited<Result>> {
    if (typeof work !== 'function') throw badArgument('runInScope needs a function', work);
    this.#context.lifecycle.assertOpen();
    return await this.#context.scopes.run(work);
  }

  /** Starts the `@Lifecycle` beans that are not started: those with `autoStart: false`, or all after `stop()`. */
  async start(): Promise<void> {
    this.#context.lifecycle.assertOpen();
    await this.#context.lifecycle.start(() => true);
  }

  /** Stops the `@Lifecycle` beans, and destroys nothing. It rejects with every failure at the end. */
  async stop(): Promise<void> {
    this.#context.lifecycle.assertOpen();
    await this.#context.lifecycle.stop();
  }

  /** Stops and destroys the beans, and rejects with every failure at the end. Calling it again waits for the first call. */
  close(): Promise<void> {
    return this.#context.lifecycle.close();
  }

  /** Closes it, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #find(id: ServiceIdentifier, qualifier: string | undefined, isList: boolean): ResolvedDependency {
    if (!isToken(id)) throw badArgument('A bean is found by a class, a name or a symbol', id);
    this.#context.lifecycle.assertOpen();
    const found = this.#context.wiring.find({ id, qualifier, isList });
    if (!('code' in found)) return found;
    throw new HeddleError(
      found.code,
      `Cannot get ${idName(id)}: ${found.cause}.\n  ${found.fix.replace(/@Qualifier\(/, `get(${idName(id)}, `)}`,
    );
  }
}
