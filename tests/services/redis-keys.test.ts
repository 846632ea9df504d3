import { afterAll, beforeAll, expect, it } from '@jest/globals';
import KeyvRedis from '@keyv/redis';
import { weave } from 'heddle';
import { Cacheable, CacheEvict, caching } from 'heddle/aspects';
import Keyv from 'keyv';
import { startRedis } from './servers.js';

let redis, adapter;
beforeAll(async () => {
  redis = await startRedis();
  adapter = new KeyvRedis(redis.url);
});
afterAll(() => adapter.disconnect().then(redis.stop));

function start(name, ttl) {
  class Prices {
    price = 'old';
    faults = [];
    @Cacheable({ name, ttl }) async find(_item) {
      return this.price;
    }
    @CacheEvict({ name, all: true }) async change() {
      this.price = 'new';
    }
  }
  const prices = new Prices();
  const onError = (error) => prices.faults.push(error);
  return weave(prices, caching({ store: new Keyv(adapter), storeTimeout: 30_000, onError }));
}

it('an evicted entry stays evicted whichever key Redis drops', async () => {
  const client = await adapter.getClient();
  // The cache's stamp, the key's stamp and the entry.
  for (const dropped of [0, 1, 2]) {
    const prices = start(`dropped-${dropped}`, 60_000);
    await prices.find('tea');
    await prices.change();
    const keys = (await client.keys(`*:dropped-${dropped}*`)).sort();
    expect(await client.del(keys[dropped])).toBe(1);
    const newProcess = Object.assign(start(`dropped-${dropped}`, 60_000), { price: 'new' });
    expect([await newProcess.find('tea'), await prices.find('tea')]).toEqual(['new', 'new']);
  }
});

it.each([[Number.MAX_SAFE_INTEGER], [1e30], [Infinity]])(
  'Redis keeps an entry with a ttl of %p',
  async (ttl) => {
    const prices = start(`ttl-${ttl}`, ttl);
    await prices.find('tea');
    prices.price = 'loaded again';
    expect([await prices.find('tea'), prices.faults]).toEqual(['old', []]);
  },
);
