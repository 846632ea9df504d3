import { describe, expect, it } from '@jest/globals';
import { weave } from 'heddle';
import { Cacheable, CacheEvict, caching, Transactional, transactions } from 'heddle/aspects';
import Keyv from 'keyv';
import { fail, gate, workUnder } from '../support/transactions.js';

describe.each([
  ['the default store', () => undefined],
  ['Keyv', () => new Keyv()],
])('on %s, a call that was not awaited', (_, store) => {
  /** Each transaction works on a copy of the database, which its commit writes back. */
  function setUp(beforeCommit = async () => {}) {
    const database = { price: 'old' };
    const manager = {
      async transaction(body) {
        const copy = { ...database };
        await body(copy);
        await beforeCommit();
        Object.assign(database, copy);
      },
      savepoint: (copy, body) => body(copy),
    };
    const aspect = transactions({ manager });
    class Prices {
      @Cacheable({ name: 'prices' }) @Transactional({ propagation: 'SUPPORTS' }) async get() {
        return (aspect.current() ?? database).price;
      }
      @CacheEvict({ name: 'prices', all: true }) @Transactional() async set(price) {
        aspect.current().price = price;
      }
      @CacheEvict({ name: 'prices', all: true }) async forget() {}
    }
    const prices = weave(new Prices(), [caching({ store: store() }), aspect]);
    return { prices, current: aspect.current, work: workUnder(aspect) };
  }

  /** Starts `call` in a savepoint, and runs it once that has been released. */
  async function afterSavepoint(work, call) {
    const released = gate();
    const [late] = await work.NESTED(() => [released.opened.then(call)]);
    released.open();
    return late;
  }

  it('evicts after the commit, if it runs while the commit is under way', async () => {
    const [committing, mayCommit] = [gate(), gate()];
    const { prices, current, work } = setUp(() => (committing.open(), mayCommit.opened));
    let listener;
    const changing = work.REQUIRED(() => {
      current().price = 'new';
      listener = committing.opened.then(() => prices.forget());
    });
    await committing.opened;
    await listener;
    expect(await prices.get()).toBe('old');
    mayCommit.open();
    await changing;
    expect(await prices.get()).toBe('new');
  });

  it('evicts after the commit, if it has outlived its savepoint', async () => {
    const [committing, mayCommit] = [gate(), gate()];
    const { prices, work } = setUp(() => (committing.open(), mayCommit.opened));
    const changing = work.REQUIRED(() => afterSavepoint(work, () => prices.set('new')));
    await committing.opened;
    expect(await prices.get()).toBe('old');
    mayCommit.open();
    await changing;
    expect(await prices.get()).toBe('new');
  });

  it('stores nothing uncommitted, if it has outlived its savepoint', async () => {
    const { prices, current, work } = setUp();
    const changing = work.REQUIRED(async () => {
      current().price = 'uncommitted';
      await afterSavepoint(work, () => prices.get());
      await fail();
    });
    await expect(changing).rejects.toThrow('failed');
    expect(await prices.get()).toBe('old');
  });
});
