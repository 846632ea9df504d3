import type { Container } from 'inversify';
import { errorText, HeddleError } from '../../errors/heddle-error.js';
import { lazyAspect } from '../../hosts/inversify/aspect-source.js';
import { isAsyncServiceError } from '../../hosts/inversify/resolution-errors.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import {
  fromAnswers,
  requestsOf,
  type BindingRequest,
  type ResolvedDependency,
} from '../injection/resolved-dependency.js';
import type { Wiring } from '../injection/wiring.js';
import { scopedBeanBehind } from '../scope/scoped-bean.js';
import type { Getters } from '../scope/singletons.js';
import { creationFailure, notReady, refuseReentry, type CreationTracker } from './creation-tracker.js';
import { isDuringAny, keepTracking } from './reentrancy-scope.js';

/** How far the application is from being closed. */
export interface ClosingState {
  isClosing(): boolean;
  assertOpen(): void;
}

/** Gets beans from Inversify, and turns its errors into ones that name the bean. */
export class BeanResolver {
  constructor(
    private readonly container: Container,
    private readonly wiring: Wiring,
    private readonly creations: CreationTracker,
    private readonly state: ClosingState,
  ) {}

  /** `label` names what is asked for, in errors. For a scoped bean it gives the proxy, which is safe to keep. */
  get(dependency: ResolvedDependency, label: string): unknown {
    this.state.assertOpen();
    const get = (request: BindingRequest | symbol): unknown => this.#ask(request, 'get', 'getAll');
    try {
      const answers = this.creations.withoutWaiting(() => requestsOf(dependency).map(get));
      return fromAnswers(dependency, answers);
    } catch (cause) {
      if (cause instanceof HeddleError) throw cause;
      throw isAsyncServiceError(cause) ? notReady(label, cause) : unresolved(label, cause);
    }
  }

  async getAsync(dependency: ResolvedDependency, label: string): Promise<unknown> {
    // Inversify would wait for a singleton that is under way, even from within its own creation.
    if (isDuringAny()) this.wiring.inCreationOrder(dependency.beans).forEach(refuseReentry);
    const get = (request: BindingRequest | symbol): unknown => this.#ask(request, 'getAsync', 'getAllAsync');
    try {
      return fromAnswers(dependency, await Promise.all(requestsOf(dependency).map(get)));
    } catch (cause) {
      throw cause instanceof HeddleError ? cause : unresolved(label, cause);
    }
  }

  /** `get`, with the current scope's instance in the place of a scoped bean's proxy. */
  getInScope(dependency: ResolvedDependency, label: string): unknown {
    const instanceOf = (value: unknown): unknown => {
      const scoped = scopedBeanBehind(value);
      return scoped ? scoped.get() : value;
    };
    const found = this.get(dependency, label);
    return dependency.isList ? (found as unknown[]).map(instanceOf) : instanceOf(found);
  }

  async getInScopeAsync(dependency: ResolvedDependency, label: string): Promise<unknown> {
    const instanceOf = (value: unknown): unknown => scopedBeanBehind(value)?.getAsync() ?? value;
    const found = await this.getAsync(dependency, label);
    return dependency.isList ? Promise.all((found as unknown[]).map(instanceOf)) : instanceOf(found);
  }

  /** A getter of an aspect's instance, for its advice. */
  aspectGetter(definition: BeanDefinition): () => object {
    return lazyAspect(definition.label, () => this.get({ beans: [definition] }, definition.label) as object);
  }

  /** One at a time, dependencies first, so that a failure leaves nothing half-made behind. */
  async createSingletons(definitions: readonly BeanDefinition[]): Promise<void> {
    // Each creation would otherwise switch async hooks on and off again, which is slow.
    const release = keepTracking();
    await this.#createInTurn(definitions).finally(release);
  }

  async #createInTurn(definitions: readonly BeanDefinition[]): Promise<void> {
    for (const definition of this.wiring.inCreationOrder(definitions)) {
      if (this.state.isClosing()) return;
      if (definition.scope !== 'singleton' || definition.source.kind === 'binding') continue;
      try {
        await this.container.getAsync(definition.id);
      } catch (cause) {
        if (cause instanceof HeddleError) throw cause;
        throw creationFailure(
          definition,
          new Error(`a binding that it needs failed: ${errorText(cause)}`, { cause }),
        );
      }
    }
  }

  #ask(request: BindingRequest | symbol, one: keyof Getters, all: keyof Getters): unknown {
    const getters: Getters = this.container;
    if (typeof request === 'symbol') return getters[one](request);
    const { serviceIdentifier, name, tags, optional, isMultiple } = request;
    return getters[isMultiple ? all : one](serviceIdentifier, { name, tag: tags?.[0], optional });
  }
}

function unresolved(label: string, cause: unknown): HeddleError {
  return new HeddleError('BEAN_CREATION_FAILED', `Cannot resolve ${label}: ${errorText(cause)}`, { cause });
}
