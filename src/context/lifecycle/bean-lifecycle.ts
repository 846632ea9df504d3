import { errorText } from '../../errors/error-text.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { keyName, type MemberKey } from '../../metadata/classes.js';
import { ascending } from '../../metadata/order.js';
import { withTimeout } from '../../platform/timeout.js';
import { unwrap } from '../../weaving/woven.js';
import { during } from '../factory/reentrancy-scope.js';
import { callbackKeys, callUnadvised, hasMethod } from '../factory/callbacks.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { dependenciesFirst } from '../injection/graph.js';
import type { Wiring } from '../injection/wiring.js';

/** Takes down something that a module bound. */
export type Teardown = { readonly label: string; run(): Promise<void> };

/** Starts, stops and destroys the singletons that have come to exist. */
export class BeanLifecycle {
  /** In the order in which they were finished, which puts dependencies first. */
  readonly #existing = new Map<BeanDefinition | Teardown, unknown>();
  readonly #withLifecycle = new Set<unknown>();
  readonly #started = new Set<BeanDefinition>();
  #starting: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly wiring: Wiring,
    private readonly stopTimeout: number,
  ) {}

  add(entry: BeanDefinition | Teardown, bean?: unknown): void {
    // Two beans can be one object, which starts and stops once.
    if (!('run' in entry) && entry.lifecycle !== undefined) {
      if (this.#withLifecycle.has(unwrap(bean))) entry.lifecycle = undefined;
      this.#withLifecycle.add(unwrap(bean));
    }
    this.#existing.set(entry, bean);
  }

  /** One run at a time, so that no bean starts twice and none starts after it was due to stop. */
  start(isWanted: (definition: BeanDefinition) => boolean): Promise<void> {
    const run = async (): Promise<void> => {
      for (const definition of this.#byPhase()) {
        if (this.#started.has(definition) || !isWanted(definition)) continue;
        const bean = this.#existing.get(definition);
        try {
          if (hasMethod(bean, 'start') && (await this.#isRunning(definition)) !== true)
            await callUnadvised(bean, 'start');
        } catch (cause) {
          throw new HeddleError(
            'BEAN_START_FAILED',
            `Cannot start the bean ${definition.name} (${definition.label}): ${errorText(cause)}`,
            { cause },
          );
        }
        this.#started.add(definition);
      }
    };
    const result = this.#starting.then(() => during(this, run));
    this.#starting = result.catch(() => undefined);
    return result;
  }

  /** One failure does not stop the others. Gives them all. */
  async end(creations: () => Promise<void>): Promise<Error[]> {
    const failures: Error[] = [];
    const attempt = async (what: string, run: () => unknown): Promise<void> => {
      try {
        await run();
      } catch (cause) {
        failures.push(new HeddleError('CLOSE_FAILED', `${what} failed: ${errorText(cause)}`, { cause }));
      }
    };
    await attempt('Waiting for a bean that is being created or started', () =>
      this.#inTime(this.#starting.then(creations)),
    );
    for (const definition of this.#byPhase().reverse()) {
      await attempt(`${definition.name}.stop()`, () => this.#stop(definition));
    }
    // Two beans can be one object.
    const destroyed = new Map<unknown, Set<MemberKey>>();
    // A destroyer may itself bring a lazy bean into being.
    while (this.#existing.size > 0) {
      for (const entry of this.#inOrder().reverse()) {
        const bean = this.#existing.get(entry);
        this.#existing.delete(entry);
        if ('run' in entry) {
          await attempt(`Deactivating ${entry.label}`, () => entry.run());
          continue;
        }
        const keys = new Set([
          ...callbackKeys(bean, 'preDestroy').reverse(),
          ...(entry.destroy === undefined ? [] : [entry.destroy]),
        ]);
        const done = destroyed.get(unwrap(bean)) ?? new Set();
        destroyed.set(unwrap(bean), new Set([...done, ...keys]));
        for (const key of keys)
          if (!done.has(key))
            await attempt(`${entry.name}.${keyName(key)}()`, () => callUnadvised(bean, key));
      }
    }
    return failures;
  }

  #isRunning(definition: BeanDefinition): unknown {
    const bean = this.#existing.get(definition);
    return hasMethod(bean, 'isRunning') ? callUnadvised(bean, 'isRunning') : undefined;
  }

  async #stop(definition: BeanDefinition): Promise<void> {
    const bean = this.#existing.get(definition);
    if (!hasMethod(bean, 'stop') || !((await this.#isRunning(definition)) ?? this.#started.has(definition)))
      return;
    await this.#inTime(callUnadvised(bean, 'stop'));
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
    const phaseOf = (definition: BeanDefinition): number => definition.lifecycle?.phase ?? 0;
    return this.#inOrder()
      .filter((entry): entry is BeanDefinition => !('run' in entry) && entry.lifecycle !== undefined)
      .sort(ascending(phaseOf));
  }

  /** A lazy dependency counts too, unless it is the one that breaks a cycle. */
  #inOrder(): (BeanDefinition | Teardown)[] {
    const { wiring } = this;
    const everything = (one: BeanDefinition): BeanDefinition[] => [
      ...wiring.dependenciesOf(one),
      ...wiring.dependenciesOf(one, true),
    ];
    const dependenciesOf = (entry: BeanDefinition | Teardown): BeanDefinition[] => {
      if ('run' in entry) return [];
      const lazy = wiring
        .dependenciesOf(entry, true)
        .filter((one) => !dependenciesFirst([one], everything).includes(entry));
      return [...wiring.dependenciesOf(entry), ...lazy];
    };
    return dependenciesFirst(this.#existing.keys(), dependenciesOf).filter((entry) =>
      this.#existing.has(entry),
    );
  }
}
