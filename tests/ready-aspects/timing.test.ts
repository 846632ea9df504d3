import { afterEach, beforeEach, describe, expect, it, jest } from '@jest/globals';
import fc from 'fast-check';
import { around, weave } from 'heddle';
import { Timed, timing } from 'heddle/aspects';
import { strategies } from '../support/weaving.js';

let now = 0;
beforeEach(() => void jest.spyOn(performance, 'now').mockImplementation(() => now));
afterEach(() => void jest.restoreAllMocks());

@Timed()
class Jobs {
  run(milliseconds) {
    now += milliseconds;
  }
  @Timed({ name: 'nightly', threshold: 5 }) async fail() {
    await null;
    now += 7;
    throw 'failed';
  }
  *rows() {
    yield (now += 3);
    yield (now += 4);
  }
}

describe.each(strategies)('timing, woven by %s,', (weaving) => {
  it('keeps counts, errors and percentiles for each method, and prints them', async () => {
    const timer = timing();
    const jobs = weave(new Jobs(), timer, { weaving });
    for (let milliseconds = 1; milliseconds <= 100; milliseconds++) jobs.run(milliseconds);
    await jobs.fail().catch(() => {});
    const [run, nightly] = timer.stats();
    expect([run, nightly]).toMatchObject([
      { name: 'Jobs.run', count: 100, errors: 0, mean: 50.5, max: 100 },
      { name: 'nightly', count: 1, errors: 1, p99: 7 },
    ]);
    for (const percent of [50, 95, 99]) expect(Math.abs(run[`p${percent}`] / percent - 1)).toBeLessThan(0.01);
    expect(
      timer
        .table()
        .split('\n')
        .filter((_, index) => index !== 1),
    ).toEqual([
      'method    count  errors  total ms  mean ms  p50 ms  p95 ms  p99 ms   max ms',
      'nightly       1       1     7.000    7.000   7.000   7.000   7.000    7.000',
    ]);
    timer.reset();
    expect(timer.stats()).toEqual([]);
  });

  it('gives each measurement to the sink, and slow ones to onSlow, following a generator to its end', async () => {
    const [all, slow] = [[], []];
    const jobs = weave(
      new Jobs(),
      timing({ threshold: 50, sink: (one) => all.push(one), onSlow: ({ name }) => slow.push(name) }),
      { weaving },
    );
    jobs.run(49);
    jobs.run(50);
    await jobs.fail().catch(() => {});
    Array.from(jobs.rows());
    expect(all.map(({ durationMs, failed }) => [durationMs, failed])).toEqual([
      [49, false],
      [50, false],
      [7, true],
      [7, false],
    ]);
    expect(slow).toEqual(['Jobs.run', 'nightly']);
  });

  it('reports a failing sink, which changes no outcome', async () => {
    const faults = [];
    const timer = timing({
      sink: () => {
        throw 'sink';
      },
      onSlow: () => Promise.reject('slow'),
      onError: (error) => faults.push(error),
    });
    await expect(weave(new Jobs(), timer, { weaving }).fail()).rejects.toBe('failed');
    expect([faults, timer.stats()[0].count]).toEqual([['sink', 'slow'], 1]);
  });
});

it('gives percentiles to within 1% at any scale, and starts afresh after a reset', () => {
  const timer = timing();
  const jobs = weave(new Jobs(), timer);
  const durations = fc.array(
    fc.double({ min: -4, max: 7, noNaN: true }).map((exponent) => 10 ** exponent),
    { minLength: 1, maxLength: 200, size: 'max' },
  );
  const property = fc.property(durations, (all) => {
    timer.reset();
    for (const milliseconds of all) {
      now = 0;
      jobs.run(milliseconds);
    }
    const [stats] = timer.stats();
    const sorted = all.toSorted((a, b) => a - b);
    expect([stats.count, stats.max]).toEqual([all.length, sorted.at(-1)]);
    for (const percent of [50, 95, 99]) {
      const exact = sorted[Math.ceil((all.length * percent) / 100) - 1];
      expect(Math.abs(stats[`p${percent}`] / exact - 1)).toBeLessThan(0.01);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

it("keeps the members of an async method's promise that inner advice or a spy has given", async () => {
  const cancellable = () => Object.defineProperty(Promise.resolve(), 'cancel', { value: () => 'cancelled' });
  @Timed()
  class Loader {
    async load() {}
  }
  const inner = around('execution(* load(..))', cancellable);
  const [advised, spied, twice] = [
    weave(new Loader(), [timing(), inner]),
    weave(new Loader(), timing()),
    weave(weave(new Loader(), inner), timing()),
  ];
  expect([advised.load().cancel(), twice.load().cancel()]).toEqual(['cancelled', 'cancelled']);
  jest.spyOn(Loader.prototype, 'load').mockImplementation(cancellable);
  expect(spied.load().cancel()).toBe('cancelled');
});
