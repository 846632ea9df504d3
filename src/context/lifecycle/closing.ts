import { errorText, HeddleError } from '../../errors/heddle-error.js';
import { keyName, type MemberKey } from '../../metadata/classes.js';
import { withTimeout } from '../../platform/promises.js';
import { unwrap } from '../../weaving/woven.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { callbackKeys, callUnadvised } from '../factory/callbacks.js';

/** In milliseconds, under the names of the options that set them. */
export interface Timeouts {
  readonly stopTimeout: number;
  readonly destroyTimeout: number;
}

/** Waits for `work`, but no longer than the option allows. */
export function inTime(work: unknown, timeouts: Timeouts, option: keyof Timeouts): Promise<unknown> {
  const limit = timeouts[option];
  return withTimeout(
    work,
    limit,
    () => new Error(`it timed out after ${limit} ms. Raise ${option} if it needs longer.`),
  );
}

/** Runs one step of closing. A failure is given as a list of one, so that it does not prevent the other steps. */
export async function attempt(step: string, run: () => unknown): Promise<Error[]> {
  try {
    await run();
    return [];
  } catch (cause) {
    return [new HeddleError('CLOSE_FAILED', `${step} failed: ${errorText(cause)}`, { cause })];
  }
}

export function listFailures(heading: string, failures: readonly Error[]): string {
  return [heading, ...failures.map((failure) => `  ${failure.message}`)].join('\n');
}

/** One error for all the failures of `attempt`. Its cause holds the original errors. */
export function closeFailure(heading: string, failures: readonly Error[]): HeddleError {
  const cause = new AggregateError(failures.map((failure) => failure.cause));
  return new HeddleError('CLOSE_FAILED', listFailures(heading, failures), { cause });
}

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
