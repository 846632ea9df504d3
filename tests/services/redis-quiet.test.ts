import KeyvRedis from '@keyv/redis';
import { afterAll, beforeAll, expect, it, jest } from '@jest/globals';
import { createCache } from 'cache-manager';
import { weave } from 'heddle';
import { Cacheable, CacheEvict, caching } from 'heddle/aspects';
import Keyv from 'keyv';
import { startRedis } from './servers.js';

let redis;
beforeAll(async () => void (redis = await startRedis()));
afterAll(() => redis.stop());

it.each([
  ['a Keyv with emitErrors: false', (store) => new Keyv({ store, emitErrors: false })],
  ['cache-manager', (store) => createCache({ stores: [new Keyv(store)] })],
  ['cache-manager with a tier in memory', (store) => createCache({ stores: [new Keyv(), new Keyv(store)] })],
])('reports an eviction that Redis refuses through %s, and makes it good', async (name, wrap) => {
  const adapter = new KeyvRedis(redis.url);
  const client = await adapter.getClient();
  const onError = jest.fn();
  let price = 'old';
  class Prices {
    @Cacheable({ name }) async get(id) {
      return `${id}: ${price}`;
    }
    @CacheEvict({ name, key: (id) => id }) async change(_, next) {
      price = next;
    }
  }
  const prices = weave(new Prices(), caching({ store: wrap(adapter), storeTimeout: 5000, onError }));
  await prices.get(1);
  await prices.change(1, 'kept');
  expect(await prices.get(1)).toBe('1: kept');
  expect(onError).not.toHaveBeenCalled();

  await client.configSet('min-replicas-to-write', '1');
  await prices.change(1, 'new');
  await client.configSet('min-replicas-to-write', '0');
  expect(onError).toHaveBeenCalled();
  expect(await prices.get(1)).toBe('1: new');
  await adapter.disconnect();
});
