import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { startProcess, startRedis } from './servers.js';

let redis, a, b;
beforeAll(async () => {
  redis = await startRedis();
  [a, b] = await Promise.all(
    ['a', 'b'].map((NAME) => startProcess('./cache-process.js', { NAME, REDIS_URL: redis.url })),
  );
});
afterAll(() => Promise.all([a, b, redis].map((one) => one.stop())));

const loader = async (side, item) => (await side.ask(['find', item])).result.loadedBy;

it('two processes share one Redis cache, and its evictions', async () => {
  expect([
    await loader(a, 'tea'),
    await loader(b, 'tea'),
    await loader(b, 'jam'),
    await loader(a, 'jam'),
  ]).toEqual(['a', 'a', 'b', 'b']);
  expect(await a.ask(['change', 'tea'])).toEqual({ faults: 0 });
  expect([await loader(b, 'tea'), await loader(a, 'tea'), await loader(a, 'jam')]).toEqual(['b', 'b', 'b']);
});

it('calls keep succeeding when Redis is stopped midway, and the fault is reported', async () => {
  await loader(b, 'rye');
  const loaders = [];
  let stopped;
  for (let call = 0; call < 40; call++) {
    if (call === 10) stopped = redis.stop();
    if (call === 20) await stopped;
    loaders.push(await loader(a, 'rye'));
  }
  expect([loaders.slice(0, 10), loaders.slice(20)]).toEqual([Array(10).fill('b'), Array(20).fill('a')]);
  expect((await a.ask(['change', 'rye'])).faults).toBeGreaterThan(0);
});
