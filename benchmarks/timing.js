import assert from 'node:assert/strict';
import { createHistogram } from 'node:perf_hooks';
import { annotate, weave } from '../dist/index.js';
import { Timed, timing } from '../dist/ready-aspects/index.js';
import { classCount, fixtureUrl } from './fixture.js';
import { nanosecondsPer } from './measure.js';

const { classes, awaitAll } = await import(fixtureUrl);

function byHand() {
  const histograms = [];
  const objects = classes.map((type) => {
    const { load } = type.prototype;
    const histogram = createHistogram();
    histograms.push(histogram);
    type.prototype.load = async function (...args) {
      const start = performance.now();
      try {
        return await load.apply(this, args);
      } finally {
        histogram.record(Math.max(1, Math.round((performance.now() - start) * 1e6)));
      }
    };
    return new type();
  });
  return { objects, counts: () => histograms.map(({ count }) => count) };
}

function byHeddle() {
  const timer = timing();
  const objects = classes.map((type) => {
    annotate(type, 'load', Timed());
    return weave(new type(), timer, { weaving: 'proxy' });
  });
  return { objects, counts: () => timer.stats().map(({ count }) => count) };
}

function timed(create) {
  return async () => {
    const { objects, counts } = create();
    let rounds = 0;
    const nanoseconds = await nanosecondsPer(async (size) => {
      for (let round = 0; round < size; round++) await awaitAll(objects, round);
      rounds += size;
      return size * classCount;
    });
    assert.deepEqual(counts(), Array(classCount).fill(rounds), 'The counts do not match the calls.');
    return nanoseconds;
  };
}

export default {
  'timing by hand, async': timed(byHand),
  'timing, async, proxy': timed(byHeddle),
};
