import type { Container, ServiceIdentifier } from 'inversify';
import { describe } from '../errors/bad-input.js';
import { HeddleError } from '../errors/heddle-error.js';
import { isToken } from '../metadata/dependency.js';
import type { Weaver } from '../weaving/options.js';
import { idName } from './definition/bean-registry.js';
import type { Environment } from './config/environment.js';
import type { Runtime } from './application-context.js';
import type { Supply } from './injection/wiring.js';

/** A started application. A bean can have it injected. */
export class Application implements AsyncDisposable {
  /** The Inversify container, in which each bean is bound under its name and its types. */
  readonly container: Container;
  /** Adds and removes aspects. */
  readonly weaver: Weaver;
  /** Its configuration and profiles. */
  readonly environment: Environment;
  readonly #runtime: Runtime;

  /** @internal */
  constructor(runtime: Runtime) {
    this.container = runtime.container;
    this.weaver = runtime.weaver.handle;
    this.environment = runtime.environment;
    this.#runtime = runtime;
  }

  /** @internal */
  get runtime(): Runtime {
    return this.#runtime;
  }

  /** The bean of this class, supertype or name. `qualifier` chooses among several by name. */
  get<T>(id: ServiceIdentifier<T>, qualifier?: string): T {
    return this.#runtime.take(this.#find(id, qualifier, false), idName(id)) as T;
  }

  /** `get`, for a lazy or transient bean whose creation is async. */
  async getAsync<T>(id: ServiceIdentifier<T>, qualifier?: string): Promise<T> {
    return this.#runtime.takeAsync(this.#find(id, qualifier, false), idName(id)) as Promise<T>;
  }

  /** All the beans of this class or supertype, by their `order`. */
  getAll<T>(id: ServiceIdentifier<T>): T[] {
    return this.#runtime.take(this.#find(id, undefined, true), idName(id)) as T[];
  }

  /** Starts the `@Lifecycle` beans that have not been started: those with `autoStart: false`. */
  async start(): Promise<void> {
    this.#runtime.assertOpen();
    await this.#runtime.startBeans(() => true);
  }

  /** Stops and destroys the beans, and rejects with every failure at the end. A second call only waits. */
  close(): Promise<void> {
    return this.#runtime.close();
  }

  /** Closes it, for `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #find(id: ServiceIdentifier, qualifier: string | undefined, isList: boolean): Supply {
    if (!isToken(id))
      throw new HeddleError(
        'INVALID_OPTION',
        `A bean is found by a class, a name or a symbol, but got ${describe(id)}.`,
      );
    this.#runtime.assertOpen();
    const found = this.#runtime.wiring.find({ id, qualifier, isList });
    if (!('code' in found)) return found;
    throw new HeddleError(
      found.code,
      `Cannot get ${idName(id)}: ${found.cause}.\n  ${found.fix.replace(/@Qualifier\(/, `get(${idName(id)}, `)}`,
    );
  }
}
