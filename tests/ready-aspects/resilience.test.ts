import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { describe, expect, it } from '@jest/globals';
import {
  BrokenCircuitError,
  bulkhead,
  BulkheadRejectedError,
  circuitBreaker,
  ConsecutiveBreaker,
  ConstantBackoff,
  handleAll,
  retry,
  TaskCancelledError,
  timeout,
  TimeoutStrategy,
} from 'cockatiel';
import { annotate, weave } from 'heddle';
import { resilience, Resilient } from 'heddle/aspects';
import { heddleError } from '../support/errors.js';
import { strategies, tick } from '../support/weaving.js';

const retries = (maxAttempts) => retry(handleAll, { maxAttempts, backoff: new ConstantBackoff(1) });

describe.each(strategies)('resilience, woven by %s,', (weaving) => {
  function under(policies, run, aspect = resilience()) {
    class Remote {}
    Remote.prototype.run = run;
    annotate(Remote, 'run', ...policies.map((policy) => Resilient(policy)));
    return weave(new Remote(), aspect, { weaving });
  }

  it('retries, and follows a query builder each time', async () => {
    let attempts = 0;
    const flaky = () => ({
      then: (resolve, reject) => (++attempts < 3 ? reject(new Error('flaky')) : resolve(attempts)),
    });
    expect(await under([undefined], flaky, resilience({ policy: retries(2) })).run()).toBe(3);
  });

  it('times out each attempt inside a retry, and gives the method the signal', async () => {
    const aspect = resilience();
    let aborted = 0;
    const remote = under(
      [retries(1), timeout(5, TimeoutStrategy.Aggressive)],
      async () => (await once(aspect.signal(), 'abort'), aborted++, tick(5)),
      aspect,
    );
    await expect(remote.run()).rejects.toBeInstanceOf(TaskCancelledError);
    await tick();
    expect([aborted, aspect.signal()]).toEqual([2, undefined]);
  });

  it('opens a circuit', async () => {
    const remote = under(
      [circuitBreaker(handleAll, { halfOpenAfter: 60_000, breaker: new ConsecutiveBreaker(1) })],
      async () => {
        throw new RangeError();
      },
    );
    await expect(remote.run()).rejects.toBeInstanceOf(RangeError);
    await expect(remote.run()).rejects.toBeInstanceOf(BrokenCircuitError);
  });

  it("queues in a bulkhead, and runs each call in its own caller's context", async () => {
    const caller = new AsyncLocalStorage();
    const remote = under([bulkhead(1, 1)], async () => (await tick(), caller.getStore()));
    const results = await Promise.allSettled(
      ['a', 'b', 'c'].map((name) => caller.run(name, () => remote.run())),
    );
    expect(results.map(({ value, reason }) => value ?? reason.constructor)).toEqual([
      'a',
      'b',
      BulkheadRejectedError,
    ]);
  });

  it('refuses a generator, a sync method and a missing policy', async () => {
    let runs = 0;
    expect(() => under([retries(1)], async function* () {})).toThrow(
      heddleError('UNSUPPORTED_METHOD', 'Remote.run', 'generator'),
    );
    await expect(under([retries(3)], () => ++runs).run()).rejects.toEqual(
      heddleError('UNSUPPORTED_METHOD', 'Declare it async'),
    );
    expect(runs).toBe(1);
    expect(() => under([undefined], async () => {})).toThrow(
      heddleError('INVALID_OPTION', 'Remote.run has no policy'),
    );
    expect(() => Resilient({ retries: 3 })).toThrow(heddleError('INVALID_OPTION', 'cockatiel policy'));
  });
});
