import KeyvRedis from '@keyv/redis';
import { annotate, weave } from 'heddle';
import { Cacheable, CacheEvict, caching } from 'heddle/aspects';
import Keyv from 'keyv';

class Prices {
  async find(item) {
    return { item, loadedBy: process.env.NAME };
  }
  async change(_item) {}
}
annotate(Prices, 'find', Cacheable({ name: 'prices', ttl: 60_000 }));
annotate(Prices, 'change', CacheEvict({ name: 'prices' }));

let faults = 0;
const store = new Keyv(new KeyvRedis(process.env.REDIS_URL));
await store.get('connect');
const prices = weave(new Prices(), caching({ store, storeTimeout: 2000, onError: () => faults++ }));

process.on('message', async ([method, item]) => process.send({ result: await prices[method](item), faults }));
process.send('ready');
