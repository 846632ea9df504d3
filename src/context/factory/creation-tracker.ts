import { errorText, HeddleError } from '../../errors/heddle-error.js';
import { isThenable } from '../../platform/promises.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { during, isDuring } from './reentrancy-scope.js';

export function creationFailure({ name, label }: BeanDefinition, cause: unknown): HeddleError {
  if (cause instanceof HeddleError && cause.code === 'BEAN_CREATION_FAILED') return cause;
  return new HeddleError(
    'BEAN_CREATION_FAILED',
    `Cannot create the bean ${name} (${label}): ${errorText(cause)}`,
    { cause },
  );
}

export function notReady(label: string, cause?: unknown): HeddleError {
  const message = `${label} is created asynchronously, and is not ready. Use getAsync, or make it a singleton that is created at start, and use it after that.`;
  return new HeddleError('ASYNC_BEAN', message, { cause });
}

export function refuseReentry(definition: BeanDefinition): void {
  if (definition.scope !== 'singleton' || !isDuring(definition)) return;
  const reason =
    'it is asked for while it is being created. Use a lazy dependency after start-up, not in a constructor or @PostConstruct.';
  throw creationFailure(definition, new Error(reason));
}

/** Names the bean when its creation fails, and keeps track of the creations that are async. */
export class CreationTracker {
  readonly #unfinished = new Set<Promise<unknown>>();
  /** Singletons that a sync `get` began and could not wait for. The next request takes them up. */
  readonly #abandoned = new Map<BeanDefinition, () => unknown>();
  #canWait = true;

  /**
   * Runs a sync `get`. A creation that turns out async then throws instead of giving its promise: Inversify would
   * drop that promise, and its failure would end the process.
   */
  withoutWaiting<Result>(get: () => Result): Result {
    return this.#withCanWait(false, get);
  }

  run(definition: BeanDefinition, create: () => unknown): unknown {
    refuseReentry(definition);
    const bean =
      this.#abandoned.get(definition)?.() ?? this.#withCanWait(true, () => this.#begin(definition, create));
    if (this.#canWait || !isThenable(bean)) {
      this.#abandoned.delete(definition);
      return bean;
    }
    if (definition.scope === 'singleton') this.#keepForNextRequest(definition, bean);
    throw notReady(definition.label);
  }

  /** Resolves when no creation is under way. */
  async settled(): Promise<void> {
    while (this.#unfinished.size > 0) await Promise.allSettled(this.#unfinished);
  }

  #withCanWait<Result>(canWait: boolean, run: () => Result): Result {
    const before = this.#canWait;
    this.#canWait = canWait;
    try {
      return run();
    } finally {
      this.#canWait = before;
    }
  }

  #keepForNextRequest(definition: BeanDefinition, creation: PromiseLike<unknown>): void {
    let beanOrPromise: unknown = creation;
    this.#abandoned.set(definition, () => beanOrPromise);
    void creation.then(
      (bean) => (beanOrPromise = bean),
      () => this.#abandoned.delete(definition),
    );
  }

  #begin(definition: BeanDefinition, create: () => unknown): unknown {
    let bean: unknown;
    try {
      bean = during(definition, create);
    } catch (error) {
      throw creationFailure(definition, error);
    }
    if (!isThenable(bean)) return bean;
    const creation = Promise.resolve(bean).catch((error: unknown) =>
      Promise.reject(creationFailure(definition, error)),
    );
    const finish = (): unknown => this.#unfinished.delete(creation);
    this.#unfinished.add(creation);
    creation.then(finish, finish);
    return creation;
  }
}
