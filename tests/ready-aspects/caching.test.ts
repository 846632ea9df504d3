import { describe, expect, it } from '@jest/globals';
import { annotate, weave } from 'heddle';
import { Cacheable, CacheEvict, caching, resilience } from 'heddle/aspects';
import { handleAll, retry, timeout, TimeoutStrategy, wrap } from 'cockatiel';
import Keyv from 'keyv';
import { heddleError } from '../support/errors.js';
import { strategies, tick } from '../support/weaving.js';

class Users {
  loads = 0;
  load = async (id) => id;
  @Cacheable({ name: 'users' }) async find(id) {
    this.loads++;
    return this.load(id);
  }
  @Cacheable({ name: 'users' }) async findTeam(id) {
    this.loads++;
    return `team ${id}`;
  }
  @Cacheable({ name: 'brief', ttl: 150 }) async brief() {
    return ++this.loads;
  }
  @Cacheable({
    name: 'picky',
    key: (user) => user.id,
    when: (user) => user.id > 0,
    unless: (result) => result === null,
  })
  async picky(user) {
    this.loads++;
    return user.result;
  }
  @Cacheable({ name: 'query' }) query() {
    return { then: (resolve) => resolve(++this.loads) };
  }
  @CacheEvict({ name: 'users' }) async remove(id) {
    if (id === 'bad') throw id;
  }
  @CacheEvict({ name: 'users', key: (user) => user.id }) async save(_user) {}
  @CacheEvict({ name: 'users', all: true }) @CacheEvict({ name: 'brief', all: true }) async reset() {}
}

const stores = { 'the default store': () => ({}), Keyv: () => ({ store: new Keyv() }) };

describe.each(strategies)('caching, woven by %s,', (weaving) => {
  describe.each(Object.entries(stores))('on %s,', (_, options) => {
    const create = () => weave(new Users(), caching(options()), { weaving });

    it('caches every result, falsy ones too, and never confuses arguments or methods', async () => {
      const users = create();
      const ids = [
        1,
        '1',
        1n,
        true,
        'true',
        0,
        -0,
        '',
        false,
        null,
        undefined,
        NaN,
        [1],
        { 0: 1 },
        { a: undefined },
        {},
        new Map([[1, 2]]),
        new Map([[1, 3]]),
        new Set([1]),
        new Date(1),
        new Date(2),
        Buffer.from('a'),
        'x'.repeat(500),
        '\ud800'.repeat(300),
        '\ud801'.repeat(300),
      ];
      for (let round = 0; round < 2; round++) for (const id of ids) expect(await users.find(id)).toEqual(id);
      expect([await users.findTeam(1), users.loads]).toEqual(['team 1', ids.length + 1]);
    });

    it('refuses arguments that it cannot key', async () => {
      const users = create();
      for (const id of [
        () => 1,
        Symbol('x'),
        new (class Secret {
          #id = 1;
          id() {
            return this.#id;
          }
        })(),
        { nested: new (class Tagged extends Map {})() },
        new WeakMap(),
        /a/.exec('a'),
        Object.defineProperty({}, 'hidden', { value: 1 }),
      ]) {
        await expect(users.find(id)).rejects.toEqual(
          heddleError('UNKEYABLE_ARGUMENT', 'Users.find', 'key function'),
        );
      }
      expect(users.loads).toBe(0);
    });

    it('gives equal arguments one key', async () => {
      const [users, day] = [create(), new Date(1)];
      await users.find({ from: day, to: day });
      await users.find({ to: new Date(1), from: new Date(1) });
      expect(users.loads).toBe(1);
    });

    it('does not wait for a load that was given up on, or for itself', async () => {
      const policy = wrap(retry(handleAll, { maxAttempts: 1 }), timeout(100, TimeoutStrategy.Aggressive));
      const users = weave(
        new Users(),
        [caching(options()), resilience({ policy, pointcut: 'execution(* find(..))' })],
        { weaving },
      );
      users.load = async () => (users.loads === 1 ? new Promise(() => {}) : 'retried');
      expect(await users.find(1)).toBe('retried');
      const recursive = create();
      recursive.load = async (id) => (await tick(), recursive.loads === 1 ? recursive.find(id) : 'inner');
      expect(await recursive.find(1)).toBe('inner');
    });

    it('refuses a returned generator', async () => {
      const users = create();
      users.load = async () => (function* () {})();
      await expect(users.find(1)).rejects.toEqual(heddleError('UNSUPPORTED_METHOD', 'generator'));
    });

    it('shares one load among concurrent misses, and caches no error', async () => {
      const users = create();
      users.load = () => tick(5).then(() => Promise.reject('down'));
      expect((await Promise.allSettled([users.find(1), users.find(1)])).map(({ reason }) => reason)).toEqual([
        'down',
        'down',
      ]);
      users.load = () => tick(5).then(() => 'up');
      expect([await Promise.all([users.find(1), users.find(1)]), users.loads]).toEqual([['up', 'up'], 2]);
    });

    it('honours the TTL, the key function and the conditions, and follows a query builder', async () => {
      const users = create();
      await users.brief();
      await tick(200);
      expect(await users.brief()).toBe(2);
      const inputs = [
        { id: 1, result: 'a' },
        { id: 1, result: 'b' },
        { id: 0, result: 'c' },
        { id: 0, result: 'd' },
        { id: 2, result: null },
        { id: 2, result: 'e' },
      ];
      const results = [];
      for (const user of inputs) results.push(await users.picky(user));
      expect(results).toEqual(['a', 'a', 'c', 'd', null, 'e']);
      expect(await users.query()).toBe(await users.query());
    });

    it('evicts a key from every method of a cache, or the whole cache, when the method has succeeded', async () => {
      const users = create();
      const reloads = async (evict) => {
        const readAll = () =>
          Promise.all([users.find(1), users.find(2), users.find('bad')]).then(() => users.findTeam(1));
        await readAll();
        const before = users.loads;
        await evict().catch(() => {});
        await readAll();
        return users.loads - before;
      };
      const counts = [];
      for (const evict of [
        () => users.remove(1),
        () => users.save({ id: 2 }),
        () => users.remove('bad'),
        () => users.reset(),
      ])
        counts.push(await reloads(evict));
      expect(counts).toEqual([2, 1, 0, 4]);
    });

    it.each([['remove'], ['reset']])(
      'lets no load that races %s put stale data back, or be joined',
      async (evict) => {
        const users = create();
        let finish;
        users.load = () => new Promise((resolve) => (finish = resolve));
        const slow = users.find(1);
        while (!finish) await tick();
        await users[evict](1);
        users.load = async () => 'fresh';
        expect(await users.find(1)).toBe('fresh');
        finish('stale');
        expect([await slow, await users.find(1)]).toEqual(['stale', 'fresh']);
      },
    );
  });

  it('keeps sync methods sync, beans apart, and the default store bounded', () => {
    @Cacheable()
    class Prices {
      loads = 0;
      constructor(readonly rate) {}
      of(item) {
        this.loads++;
        return item * this.rate;
      }
    }
    const aspect = caching({ maxEntries: 3 });
    const [euros, pounds] = [2, 3].map((rate) => weave(new Prices(rate), aspect, { weaving }));
    expect([euros.of(1), pounds.of(1), euros.of(1), euros.loads]).toEqual([2, 3, 2, 1]);
    for (const item of [2, 3, 4, 1]) euros.of(item);
    expect(euros.loads).toBe(5);
  });

  it('does not cache an evicting method of a cached class', () => {
    @Cacheable({ name: 'prices' })
    class Prices {
      price = 1;
      get() {
        return this.price;
      }
      @CacheEvict({ name: 'prices', all: true }) raise() {
        this.price++;
      }
    }
    const prices = weave(new Prices(), caching(), { weaving });
    expect([1, 2].map(() => (prices.get(), prices.raise(), prices.get()))).toEqual([2, 3]);
  });

  it('refuses a generator, and a shared store without a name or for a sync method', () => {
    const attempt = (run, annotation, options) => () => {
      class Prices {}
      Prices.prototype.run = run;
      annotate(Prices, 'run', annotation);
      weave(new Prices(), caching(options), { weaving });
    };
    class Typed {
      @Cacheable({ name: 'n' }) run(): number {
        return 1;
      }
    }
    expect(attempt(function* () {}, Cacheable(), {})).toThrow(heddleError('UNSUPPORTED_METHOD', 'generator'));
    expect(attempt(async () => {}, Cacheable(), { store: new Keyv() })).toThrow(
      heddleError('INVALID_OPTION', 'Prices.run', 'explicit name'),
    );
    expect(() => weave(new Typed(), caching({ store: new Keyv() }), { weaving }).run()).toThrow(
      heddleError('UNSUPPORTED_METHOD', 'Typed.run is sync'),
    );
  });
});

describe('a shared store', () => {
  function flaky() {
    const data = new Map();
    const control = { failure: undefined, faults: [], data };
    const guarded =
      (name) =>
      (...args) =>
        control.failure ? control.failure() : data[name](...args);
    const store = new Keyv({
      store: { get: guarded('get'), set: guarded('set'), delete: guarded('delete'), clear() {} },
    });
    return Object.assign(control, {
      users: weave(
        new Users(),
        caching({ store, storeTimeout: 50, onError: (error) => control.faults.push(error) }),
      ),
    });
  }

  it.each([
    ['fails', () => Promise.reject(new Error('down'))],
    ['hangs', () => new Promise(() => {})],
  ])('that %s is reported, and the method runs', async (_, failure) => {
    const control = Object.assign(flaky(), { failure });
    expect([await control.users.find(1), await control.users.remove(1), await control.users.find(2)]).toEqual(
      [1, undefined, 2],
    );
    expect(control.faults.length).toBeGreaterThan(0);
  });

  it('serves nothing stale after missing an eviction', async () => {
    const control = flaky();
    const { users } = control;
    await users.find(1);
    control.failure = () => Promise.reject(new Error('down'));
    await users.remove(1);
    control.failure = undefined;
    users.load = async () => 'fresh';
    expect([await users.find(1), await users.find(1), users.loads]).toEqual(['fresh', 'fresh', 2]);
  });

  it('returns, and reports, a result that it could not give back whole', async () => {
    const { users, faults } = flaky();
    users.load = async () => new Users();
    for (let round = 0; round < 2; round++) expect(await users.find(1)).toBeInstanceOf(Users);
    expect(faults[0].message).toContain('users.find cannot be kept in a shared store: an instance of Users');
  });

  it("keeps a cache empty past the store's default TTL, and holds reads back for a sync method's eviction", async () => {
    class Prices {
      price = 1;
      @Cacheable({ name: 'prices', ttl: 60_000 }) async get() {
        return this.price;
      }
      @CacheEvict({ name: 'prices', all: true }) raise() {
        this.price++;
      }
    }
    const data = new Map();
    const slow = {
      get: (key) => data.get(key),
      set: (key, value) => tick(5).then(() => data.set(key, value)),
      delete: (key) => data.delete(key),
      clear() {},
    };
    const prices = weave(new Prices(), caching({ store: new Keyv({ store: slow, ttl: 30 }) }));
    await prices.get();
    prices.raise();
    await tick(60);
    expect(await prices.get()).toBe(2);
    prices.raise();
    expect(await prices.get()).toBe(3);
  });

  it('opens entries of format 1', async () => {
    const store = new Keyv();
    const key = 'heddle:1:users:NsHLntNhqnlrIr90GclmF1jDVrxpons3r-yevTxYRZM';
    await store.set('heddle:1:users', 'c');
    await store.set(key, 'k');
    await store.set(
      `${key}:users.find`,
      'c|k|[{"at":1,"tags":2,"big":4,"bytes":5,"none":-1},["Date","1970-01-01T00:00:00.000Z"],["Set",3],"a",["BigInt","7"],["Buffer",6],[7],"aGk="]',
    );
    expect(await weave(new Users(), caching({ store })).find(1)).toEqual({
      at: new Date(0),
      tags: new Set(['a']),
      big: 7n,
      bytes: Buffer.from('hi'),
      none: undefined,
    });
  });
});

describe('the options of caching', () => {
  it('may be the methods of an instance', () => {
    let tenant = 'a';
    class PerTenant {
      key() {
        return tenant;
      }
    }
    class Reports {
      @Cacheable() latest() {
        return `report of ${tenant}`;
      }
    }
    const reports = weave(new Reports(), caching(new PerTenant()));
    reports.latest();
    tenant = 'b';
    expect(reports.latest()).toBe('report of b');
  });
});
