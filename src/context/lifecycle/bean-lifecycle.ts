import { errorText } from '../../errors/error-text.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { keyName, type MemberKey } from '../../metadata/classes.js';
import { ascending } from '../../metadata/order.js';
import { withTimeout } from '../../platform/timeout.js';
import { unwrap } from '../../weaving/woven.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { callbackKeys, callUnadvised, hasMethod } from '../factory/callbacks.js';
import { during } from '../factory/reentrancy-scope.js';
import { dependenciesFirst } from '../injection/graph.js';
import type { Wiring } from '../injection/wiring.js';
import { attempt } from './failures.js';

/** A singleton that a module bound. Inversify destroys it. */
export interface ModuleSingleton {
  readonly label: string;
  deactivate(): Promise<void>;
}

type Singleton = BeanDefinition | ModuleSingleton;

/** Starts, stops and destroys the singletons that have come to exist. */
export class BeanLifecycle {
  /** In the order in which they were finished, which puts dependencies first. */
  readonly #instances = new Map<Singleton, unknown>();
  /** By object, since two beans can be one object, which starts and stops once. */
  readonly #lifecycleBeans = new Map<unknown, BeanDefinition>();
  readonly #started = new Set<BeanDefinition>();
  #starting: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly wiring: Wiring,
    private readonly stopTimeout: number,
  ) {}

  add(definition: BeanDefinition, bean: unknown): void {
    this.#instances.set(definition, bean);
    const target = unwrap(bean);
    if (definition.lifecycle && !this.#lifecycleBeans.has(target))
      this.#lifecycleBeans.set(target, definition);
  }

  addModuleSingleton(singleton: ModuleSingleton): void {
    this.#instances.set(singleton, undefined);
  }

  /** Runs take turns, so that no bean starts twice and none starts after it was due to stop. */
  start(isWanted: (definition: BeanDefinition) => boolean): Promise<void> {
    const run = async (): Promise<void> => {
      for (const definition of this.#byPhase()) {
        if (!this.#started.has(definition) && isWanted(definition)) await this.#start(definition);
      }
    };
    const result = this.#starting.then(() => during(this, run));
    this.#starting = result.catch(() => undefined);
    return result;
  }

  /** Stops and then destroys all the beans, and gives the failures. `creations` waits for those being created. */
  async end(creations: () => Promise<void>): Promise<Error[]> {
    const failures = await attempt('Waiting for a bean that is being created or started', () =>
      this.#inTime(this.#starting.then(creations)),
    );
    for (const definition of this.#byPhase().reverse()) {
      failures.push(...(await attempt(`${definition.name}.stop()`, () => this.#stop(definition))));
    }
    return [...failures, ...(await this.#destroyAll())];
  }

  async #start(definition: BeanDefinition): Promise<void> {
    const bean = this.#instances.get(definition);
    try {
      if (hasMethod(bean, 'start') && (await isRunning(bean)) !== true) await callUnadvised(bean, 'start');
    } catch (cause) {
      const message = `Cannot start the bean ${definition.name} (${definition.label}): ${errorText(cause)}`;
      throw new HeddleError('BEAN_START_FAILED', message, { cause });
    }
    this.#started.add(definition);
  }

  async #stop(definition: BeanDefinition): Promise<void> {
    const bean = this.#instances.get(definition);
    if (!hasMethod(bean, 'stop')) return;
    const running = (await isRunning(bean)) ?? this.#started.has(definition);
    if (running) await this.#inTime(callUnadvised(bean, 'stop'));
  }

  async #destroyAll(): Promise<Error[]> {
    const failures: Error[] = [];
    // Two beans can be one object, each of whose destroyers runs once.
    const called = new Map<unknown, MemberKey[]>();
    // A destroyer may itself bring a lazy bean into being.
    while (this.#instances.size > 0) {
      for (const singleton of this.#dependenciesFirst().reverse()) {
        const bean = this.#instances.get(singleton);
        this.#instances.delete(singleton);
        if (!isBean(singleton)) {
          failures.push(...(await attempt(`Deactivating ${singleton.label}`, () => singleton.deactivate())));
          continue;
        }
        const calledBefore = called.get(unwrap(bean)) ?? [];
        const keys = destroyerKeys(singleton, bean).filter((key) => !calledBefore.includes(key));
        called.set(unwrap(bean), [...calledBefore, ...keys]);
        for (const key of keys) {
          failures.push(
            ...(await attempt(`${singleton.name}.${keyName(key)}()`, () => callUnadvised(bean, key))),
          );
        }
      }
    }
    return failures;
  }

  #inTime(work: unknown): Promise<unknown> {
    const limit = this.stopTimeout;
    return withTimeout(
      work,
      limit,
      () => new Error(`it timed out after ${limit} ms. Raise stopTimeout if it needs longer.`),
    );
  }

  #byPhase(): BeanDefinition[] {
    const lifecycleBeans = new Set(this.#lifecycleBeans.values());
    return this.#dependenciesFirst()
      .filter(isBean)
      .filter((definition) => lifecycleBeans.has(definition))
      .sort(ascending((definition) => definition.lifecycle?.phase ?? 0));
  }

  /** A lazy dependency counts too, unless it is the one that breaks a cycle. */
  #dependenciesFirst(): Singleton[] {
    const { wiring } = this;
    const allOf = (one: BeanDefinition): BeanDefinition[] => [
      ...wiring.dependenciesOf(one),
      ...wiring.lazyDependenciesOf(one),
    ];
    const dependenciesOf = (singleton: Singleton): BeanDefinition[] => {
      if (!isBean(singleton)) return [];
      const leadsBack = (one: BeanDefinition): boolean => dependenciesFirst([one], allOf).includes(singleton);
      const lazy = wiring.lazyDependenciesOf(singleton).filter((one) => !leadsBack(one));
      return [...wiring.dependenciesOf(singleton), ...lazy];
    };
    return dependenciesFirst(this.#instances.keys(), dependenciesOf).filter((one) =>
      this.#instances.has(one),
    );
  }
}

function isBean(singleton: Singleton): singleton is BeanDefinition {
  return 'source' in singleton;
}

/** `undefined` if the bean has no `isRunning()`. */
function isRunning(bean: unknown): unknown {
  return hasMethod(bean, 'isRunning') ? callUnadvised(bean, 'isRunning') : undefined;
}

/** A subclass's `@PreDestroy` methods, then its base's, then the method that `destroy` names. */
function destroyerKeys({ destroy }: BeanDefinition, bean: unknown): MemberKey[] {
  return [
    ...new Set([...callbackKeys(bean, 'preDestroy').reverse(), ...(destroy === undefined ? [] : [destroy])]),
  ];
}
