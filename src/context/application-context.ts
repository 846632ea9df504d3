import { errorText } from '../errors/error-text.js';
import { Container, type GetAllOptions, type ServiceIdentifier } from 'inversify';
import { lazyAspect } from '../hosts/inversify/aspect-source.js';
import type { ContainerBindings } from '../hosts/inversify/hook.js';
import type { DeclaredBean } from '../hosts/inversify/inversify-host.js';
import { isAsyncServiceError } from '../hosts/inversify/resolution-errors.js';
import type { AspectWeaver } from '../weaving/weaver.js';
import { installMiddleware, type MiddlewareOptions } from '../hosts/inversify/middleware.js';
import { HeddleError } from '../errors/heddle-error.js';
import { during, isDuring, isDuringAny } from './factory/reentrancy-scope.js';
import { Aliases } from './definition/aliases.js';
import { assemble, BeanFactory, requestsOf, type FactoryHost } from './factory/bean-factory.js';
import { BeanRegistry } from './definition/bean-registry.js';
import type { Environment } from './config/environment.js';
import { creationFailure, notReady, refuseReentry } from './factory/creation-tracker.js';
import type { BeanDefinition } from './definition/bean-definition.js';
import { dependenciesFirst } from './injection/graph.js';
import { BeanLifecycle } from './lifecycle/bean-lifecycle.js';
import { Wiring, type BindingRequest, type ResolvedDependency } from './injection/wiring.js';

/** The parts of one application, and its life from the first bean to the last destroyer. */
export class ApplicationContext implements FactoryHost {
  readonly container: Container;
  readonly weaver: AspectWeaver;
  readonly bindings: ContainerBindings;
  readonly declaredBeans = new Map<ServiceIdentifier, DeclaredBean>();
  readonly registry: BeanRegistry;
  readonly aliases: Aliases;
  readonly wiring: Wiring;
  readonly lifetimes: BeanLifecycle;
  readonly factory = new BeanFactory(this);
  /** Run when it has closed. */
  readonly cleanUps: (() => void)[] = [];
  readonly #parent: ApplicationContext | undefined;
  readonly #children = new Set<ApplicationContext>();
  #closing: Promise<Error[]> | undefined;
  #closed = false;

  constructor(
    readonly environment: Environment,
    options: MiddlewareOptions & { stopTimeout?: number },
    parent: ApplicationContext | undefined,
  ) {
    parent?.assertOpen();
    this.#parent = parent;
    this.container = new Container({ parent: parent?.container });
    this.registry = new BeanRegistry(parent?.registry);
    const { weaver, bindings } = installMiddleware(
      this.container,
      { ...options, aspects: [] },
      {
        beanOf: (id) => this.declaredBeans.get(id),
        aspectOf: (type) => {
          const definition = this.registry.own(type).find((one) => one.type === type);
          return definition && this.aspectInstance(definition);
        },
      },
    );
    this.weaver = weaver;
    this.bindings = bindings;
    this.aliases = new Aliases(this.container, bindings, this.registry, parent?.aliases);
    this.wiring = new Wiring(this.registry, this.aliases, environment);
    this.lifetimes = new BeanLifecycle(this.wiring, options.stopTimeout ?? 10_000);
  }

  aspectInstance(definition: BeanDefinition): () => object {
    return lazyAspect(definition.label, () => this.take({ beans: [definition] }, definition.label) as object);
  }

  initialized(definition: BeanDefinition, bean: unknown): void {
    this.lifetimes.add(definition, bean);
  }

  assertOpen(): void {
    if (this.#closed)
      throw new HeddleError('APPLICATION_CLOSED', 'The application has been closed. Bootstrap a new one.');
  }

  take(supply: ResolvedDependency, label: string): unknown {
    this.assertOpen();
    const { container } = this;
    const get = (request: BindingRequest | symbol): unknown =>
      ask(request, container.get.bind(container), container.getAll.bind(container));
    try {
      return assemble(
        supply,
        this.factory.creations.requesting(false, () => requestsOf(supply).map(get)),
      );
    } catch (cause) {
      if (cause instanceof HeddleError) throw cause;
      throw isAsyncServiceError(cause) ? notReady(label, cause) : unresolved(label, cause);
    }
  }

  async takeAsync(supply: ResolvedDependency, label: string): Promise<unknown> {
    const { container, wiring } = this;
    // Inversify would wait for a singleton that is under way, even from within its own creation.
    if (isDuringAny())
      dependenciesFirst(supply.beans, (one) => wiring.dependenciesOf(one)).forEach(refuseReentry);
    const get = (request: BindingRequest | symbol): unknown =>
      ask(request, container.getAsync.bind(container), container.getAllAsync.bind(container));
    try {
      return assemble(supply, await Promise.all(requestsOf(supply).map(get)));
    } catch (cause) {
      throw cause instanceof HeddleError ? cause : unresolved(label, cause);
    }
  }

  /** One at a time, dependencies first, so that a failure leaves nothing half-made behind. */
  async create(definitions: Iterable<BeanDefinition>): Promise<void> {
    for (const definition of dependenciesFirst(definitions, (one) => this.wiring.dependenciesOf(one))) {
      if (this.isClosing) return;
      if (definition.scope !== 'singleton' || definition.source.kind === 'binding') continue;
      await this.container.getAsync(definition.id).catch((cause: unknown) => {
        throw cause instanceof HeddleError
          ? cause
          : creationFailure(
              definition,
              new Error(`a binding that it needs failed: ${errorText(cause)}`, { cause }),
            );
      });
    }
  }

  /** From here on its parent closes it. */
  open(): void {
    if (this.#parent !== undefined) this.#parent.#children.add(this);
  }

  get isClosing(): boolean {
    return this.#closing !== undefined;
  }

  async startBeans(isWanted: (definition: BeanDefinition) => boolean): Promise<void> {
    await this.create(
      [...this.registry.definitions].filter((one) => one.lifecycle !== undefined && isWanted(one)),
    );
    const starting = this.lifetimes.start((one) => !this.isClosing && isWanted(one));
    // From within a start(), the new run has to wait for that one, and so cannot be waited for.
    if (isDuring(this.lifetimes)) void starting.then();
    else await starting;
  }

  /** From within a bean's own callback it only begins, since it has to wait for that callback. */
  async close(): Promise<void> {
    const isReentrant = [this, this.lifetimes, ...this.registry.definitions].some(isDuring);
    const closing = this.#closeAndReport();
    if (!isReentrant) await closing;
  }

  async #closeAndReport(): Promise<void> {
    const isFirst = this.#closing === undefined;
    const failures = await this.shutDown();
    if (!isFirst || failures.length === 0) return;
    const message = [
      'The application closed, but not cleanly:',
      ...failures.map((failure) => `  ${failure.message}`),
    ].join('\n');
    throw new HeddleError('CLOSE_FAILED', message, {
      cause: new AggregateError(failures.map((failure) => failure.cause)),
    });
  }

  /** Children go first: their beans depend on this one's. */
  shutDown(): Promise<Error[]> {
    return (this.#closing ??= Promise.resolve().then(async () => {
      const failures: Error[] = [];
      for (const child of [...this.#children].reverse()) failures.push(...(await child.shutDown()));
      failures.push(
        ...(await during(this, () => this.lifetimes.end(() => this.factory.creations.settled()))),
      );
      this.#closed = true;
      if (this.#parent !== undefined) this.#parent.#children.delete(this);
      for (const cleanUp of this.cleanUps) cleanUp();
      return failures;
    }));
  }
}

function unresolved(label: string, cause: unknown): HeddleError {
  return new HeddleError('BEAN_CREATION_FAILED', `Cannot resolve ${label}: ${errorText(cause)}`, { cause });
}

type Getter = (id: BindingRequest['serviceIdentifier'], options?: GetAllOptions) => unknown;

function ask(request: BindingRequest | symbol, get: Getter, getAll: Getter): unknown {
  if (typeof request === 'symbol') return get(request);
  const { serviceIdentifier, name, tags, optional, isMultiple } = request;
  return (isMultiple ? getAll : get)(serviceIdentifier, { name, tag: tags?.[0], optional });
}
