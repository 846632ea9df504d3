import { errorText, HeddleError } from '../../errors/heddle-error.js';
import { ascending } from '../../metadata/lists.js';
import { unwrap } from '../../weaving/woven.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { callUnadvised, hasMethod } from '../factory/callbacks.js';
import { during, isDuring } from '../factory/reentrancy-scope.js';
import { dependenciesFirst } from '../injection/graph.js';
import type { Wiring } from '../injection/wiring.js';
import { attempt, Destroyer, inTime, type Timeouts } from './closing.js';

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
  #lastTurn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly wiring: Wiring,
    private readonly timeouts: Timeouts,
  ) {}

  add(definition: BeanDefinition, bean: unknown): void {
    this.#instances.set(definition, bean);
    const target = unwrap(bean);
    if (definition.lifecycle && !this.#lifecycleBeans.has(target))
      this.#lifecycleBeans.set(target, definition);
  }

  /** The beans that exist so far. */
  instances(): [BeanDefinition, unknown][] {
    return [...this.#instances].filter((entry): entry is [BeanDefinition, unknown] => isBean(entry[0]));
  }

  addModuleSingleton(singleton: ModuleSingleton): void {
    this.#instances.set(singleton, undefined);
  }

  /**
   * Runs of starts and stops take turns, so that no bean starts twice and none starts after it was due to stop.
   * Inside a bean's `start()` or `stop()`, this only queues the run, because waiting for it would deadlock.
   */
  async takeTurn(run: () => Promise<void>): Promise<void> {
    const result = this.#lastTurn.then(() => during(this, run));
    this.#lastTurn = result.catch(() => undefined);
    // The extra `then` lets the failure of a run that nobody waits for surface as an unhandled rejection.
    if (isDuring(this)) void result.then();
    else await result;
  }

  /** Resolves when the runs that are queued so far are over. */
  idle(): Promise<unknown> {
    return this.#lastTurn;
  }

  async startAll(isWanted: (definition: BeanDefinition) => boolean): Promise<void> {
    for (const definition of this.#byPhase()) {
      if (!this.#started.has(definition) && isWanted(definition)) await this.#start(definition);
    }
  }

  /** Stops the beans that are running, and gives the failures. */
  async stopAll(): Promise<Error[]> {
    const failures: Error[] = [];
    for (const definition of this.#byPhase().reverse()) {
      failures.push(...(await attempt(`${definition.name}.stop()`, () => this.#stop(definition))));
    }
    return failures;
  }

  /** Destroys the singletons, dependents first, and gives the failures. */
  async destroyAll(): Promise<Error[]> {
    const destroyer = new Destroyer(this.timeouts);
    const failures: Error[] = [];
    // A destroyer may itself bring a lazy bean into being.
    while (this.#instances.size > 0) {
      for (const singleton of this.#dependenciesFirst().reverse()) {
        const bean = this.#instances.get(singleton);
        this.#instances.delete(singleton);
        const destroying = isBean(singleton)
          ? destroyer.destroy(singleton, bean)
          : this.#deactivate(singleton);
        failures.push(...(await destroying));
      }
    }
    return failures;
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
    const wasStarted = this.#started.delete(definition);
    if (!hasMethod(bean, 'stop')) return;
    const running = (await isRunning(bean)) ?? wasStarted;
    if (running) await inTime(callUnadvised(bean, 'stop'), this.timeouts, 'stopTimeout');
  }

  #deactivate(singleton: ModuleSingleton): Promise<Error[]> {
    return attempt(`Deactivating ${singleton.label}`, () =>
      inTime(singleton.deactivate(), this.timeouts, 'destroyTimeout'),
    );
  }

  #byPhase(): BeanDefinition[] {
    const lifecycleBeans = new Set(this.#lifecycleBeans.values());
    if (lifecycleBeans.size < 2) return [...lifecycleBeans].filter((one) => this.#instances.has(one));
    return this.#dependenciesFirst()
      .filter(isBean)
      .filter((definition) => lifecycleBeans.has(definition))
      .sort(ascending((definition) => definition.lifecycle?.phase ?? 0));
  }

  /** A lazy dependency counts too, unless it is the one that breaks a cycle. */
  #dependenciesFirst(): Singleton[] {
    const { wiring } = this;
    const allOf = (one: BeanDefinition): BeanDefinition[] => wiring.allDependenciesOf(one);
    // Remembered, since many singletons may hold the same scoped or lazy bean.
    const reachable = new Map<BeanDefinition, Set<BeanDefinition>>();
    const reachableFrom = (one: BeanDefinition): Set<BeanDefinition> => {
      const beans = reachable.get(one) ?? new Set(dependenciesFirst([one], allOf));
      reachable.set(one, beans);
      return beans;
    };
    const dependenciesOf = (singleton: Singleton): BeanDefinition[] => {
      if (!isBean(singleton)) return [];
      const lazy = wiring.lazyDependenciesOf(singleton).filter((one) => !reachableFrom(one).has(singleton));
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
