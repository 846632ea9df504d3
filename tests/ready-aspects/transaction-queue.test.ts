import { afterEach, beforeEach, describe, expect, it, jest } from '@jest/globals';
import { transactions } from 'heddle/aspects';
import { gate, workUnder } from '../support/transactions.js';

// The clock moves only where a test moves it.
beforeEach(() => void jest.useFakeTimers());
afterEach(() => void jest.useRealTimers());

const pass = (milliseconds) => jest.advanceTimersByTimeAsync(milliseconds);
const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const times = (count, run) => Array.from({ length: count }, run);
const nest = (work, depth) =>
  work.REQUIRES_NEW(() => sleep(1).then(() => depth > 0 && nest(work, depth - 1)));

/** Works on a manager whose driver connects as `connect` does. */
function use(connections, { propagations, connect = async () => {} } = {}) {
  const transaction = (body) => connect().then(() => body({}));
  return workUnder(transactions({ manager: { connections, transaction } }), propagations);
}

/** Counts the calls as they settle. */
function tally(calls) {
  const counts = { succeeded: 0, failed: 0 };
  for (const call of calls)
    call.then(
      () => counts.succeeded++,
      () => counts.failed++,
    );
  return counts;
}

async function admittedAtOnce(work, calls) {
  const finished = gate();
  let running = 0;
  const all = times(calls, () => work.REQUIRED(() => (running++, finished.opened)));
  await pass(0);
  const admitted = running;
  finished.open();
  await Promise.all(all);
  return admitted;
}

describe('the reserve of connections', () => {
  it.each([
    [10, 'NESTED', 10],
    [10, 'REQUIRES_NEW', 5],
    [20, 'REQUIRES_NEW', 15],
    [2, 'NOT_SUPPORTED', 1],
  ])('in a pool of %i, beside a %s method, admits %i of a burst', async (size, propagation, admitted) => {
    const work = use(size, { propagations: ['REQUIRED', propagation] });
    expect(await admittedAtOnce(work, size)).toBe(admitted);
  });

  it('is given up once the queue has stood still for a second', async () => {
    const work = use(10);
    const finished = gate();
    let running = 0;
    const all = times(12, () => work.REQUIRED(() => (running++, finished.opened)));
    await pass(900);
    expect(running).toBe(5);
    await pass(200);
    expect(running).toBe(10);
    finished.open();
    await Promise.all(all);
  });

  it('carries 200 calls that each use REQUIRES_NEW through a pool of 10', async () => {
    const work = use(10);
    const counts = tally(times(200, () => work.REQUIRED(() => nest(work, 0))));
    await pass(500);
    expect(counts).toEqual({ succeeded: 200, failed: 0 });
  });

  it.each([
    [3, 2],
    [4, 2],
    [5, 3],
    [10, 3],
    [10, 5],
  ])('carries a first burst through a pool of %i at depth %i', async (size, depth) => {
    const work = use(size);
    const counts = tally(times(30, () => nest(work, depth)));
    await pass(500);
    expect(counts).toEqual({ succeeded: 30, failed: 0 });
  });

  it.each([
    [2, 1, 0],
    [10, 8, 0],
    [10, 8, 1],
  ])(
    'is used at once in a pool of %i beside %i long transactions, at depth %i',
    async (size, long, depth) => {
      const work = use(size);
      const finished = gate();
      const jobs = times(long, () => work.REQUIRED(() => finished.opened));
      await pass(3000);
      const counts = tally(times(20, () => nest(work, depth)));
      await pass(45);
      expect(counts).toEqual({ succeeded: 20, failed: 0 });
      finished.open();
      await Promise.all(jobs);
    },
  );

  it('is given to transactions that the running ones wait for', async () => {
    const work = use(10);
    const allBegun = gate();
    let begun = 0;
    const counts = tally(
      times(10, () => work.REQUIRED(() => (++begun === 10 ? allBegun.open() : allBegun.opened))),
    );
    await pass(1500);
    expect(counts).toEqual({ succeeded: 10, failed: 0 });
  });
});

describe('the queue of new transactions', () => {
  it("leaves them to the driver's deadline when the database is down", async () => {
    const work = use(10, { connect: () => sleep(2000).then(() => Promise.reject(new Error('timeout'))) });
    const counts = tally(times(200, () => work.REQUIRED(() => {})));
    await pass(22_100);
    expect(counts).toEqual({ succeeded: 0, failed: 200 });
  });

  it('adds about a second to that deadline', async () => {
    const work = use(10, { connect: () => sleep(2000).then(() => Promise.reject(new Error('timeout'))) });
    const counts = tally(times(200, () => work.REQUIRED(() => {})));
    await pass(3100);
    expect(counts).toEqual({ succeeded: 0, failed: 200 });
  });

  it('does so when the pool is stuck, too', async () => {
    let connections = 0;
    const work = use(2, { connect: async () => ++connections > 2 && Promise.reject(new Error('timeout')) });
    const finished = gate();
    const counts = tally(times(3, () => work.REQUIRED(() => finished.opened)));
    await pass(21_100);
    expect(counts).toEqual({ succeeded: 0, failed: 1 });
    finished.open();
  });

  it('keeps them for as long as it moves', async () => {
    const work = use(2);
    const counts = tally(times(50, () => work.REQUIRED(() => work.REQUIRES_NEW(() => sleep(500)))));
    await pass(25_100);
    expect(counts).toEqual({ succeeded: 50, failed: 0 });
  });
});
