import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { LRUCache } from 'lru-cache';
import { classCount, fixtureUrl } from './fixture.js';
import { nanosecondsPer } from './measure.js';

const { classes, awaitAll } = await import(fixtureUrl);
const keysPerClass = 100;

function byHand() {
  return classes.map((type) => {
    const { load } = type.prototype;
    const cache = new LRUCache({ max: 10_000 });
    type.prototype.load = async function (...args) {
      const key = JSON.stringify(args);
      const hit = cache.get(key);
      if (hit !== undefined) return hit;
      const value = await load.apply(this, args);
      cache.set(key, value);
      return value;
    };
    return new type();
  });
}

async function byHeddle() {
  const { annotate, weave } = await import('../dist/index.js');
  const { Cacheable, caching } = await import('../dist/ready-aspects/index.js');
  const aspect = caching();
  return classes.map((type) => {
    annotate(type, 'load', Cacheable());
    return weave(new type(), aspect, { weaving: 'proxy' });
  });
}

async function awaitEach(objects, rounds) {
  for (let round = 0; round < rounds; round++) await awaitAll(objects, round % keysPerClass);
  return rounds * classCount;
}

/** Once the cache is full, the methods' results change. The sum then shows that no call reached its method. */
function hits(create) {
  return async () => {
    const objects = await create();
    await awaitEach(objects, keysPerClass);
    const cachedSum = await awaitAll(objects, 1);
    objects.forEach((object, n) => (object[`field${n}`] += 1));
    const nanoseconds = await nanosecondsPer((rounds) => awaitEach(objects, rounds));
    assert.equal(await awaitAll(objects, 1), cachedSum, 'The calls were not hits.');
    return nanoseconds;
  };
}

/** What an `await` of a method with no advice costs, once `before` has happened somewhere in the process. */
function laterAwaits(before) {
  return async () => {
    const objects = classes.map((type) => new type());
    await before();
    return nanosecondsPer((rounds) => awaitEach(objects, rounds));
  };
}

export default {
  'cache hit, lru-cache by hand': hits(byHand),
  'cache hit, Heddle proxy': hits(byHeddle),
  'await, async hooks never on': laterAwaits(() => {}),
  'await, after a cache miss': laterAwaits(async () => (await byHeddle())[0].load(1, 1)),
  'await, after AsyncLocalStorage.run': laterAwaits(() => new AsyncLocalStorage().run({}, () => {})),
};
