import { keyName, type MemberKey } from '../../metadata/classes.js';
import { unwrap } from '../../weaving/woven.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { callbackKeys, callUnadvised } from '../factory/callbacks.js';
import { attempt } from './failures.js';
import { inTime, type Timeouts } from './timeouts.js';

/** Destroys the beans of one application or one scope. Two beans can be one object, whose methods each run once. */
export class Destroyer {
  readonly #called = new Map<unknown, MemberKey[]>();

  constructor(private readonly timeouts: Timeouts) {}

  /** Calls a subclass's `@PreDestroy` methods, then its base's, then the one that `destroy` names. Gives the failures. */
  async destroy({ name, destroy }: BeanDefinition, bean: unknown): Promise<Error[]> {
    const keys = new Set([
      ...callbackKeys(bean, 'preDestroy').reverse(),
      ...(destroy === undefined ? [] : [destroy]),
    ]);
    const calledBefore = this.#called.get(unwrap(bean)) ?? [];
    this.#called.set(unwrap(bean), [...calledBefore, ...keys]);
    const failures: Error[] = [];
    for (const key of keys) {
      if (calledBefore.includes(key)) continue;
      const call = (): unknown => inTime(callUnadvised(bean, key), this.timeouts, 'destroyTimeout');
      failures.push(...(await attempt(`${name}.${keyName(key)}()`, call)));
    }
    return failures;
  }
}
