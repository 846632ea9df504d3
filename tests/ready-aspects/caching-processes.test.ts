import { afterEach, describe, expect, it, jest } from '@jest/globals';
import fc from 'fast-check';
import { annotate, weave } from 'heddle';
import { Cacheable, CacheEvict, caching, Transactional, transactions } from 'heddle/aspects';
import Keyv from 'keyv';
import { tick } from '../support/weaving.js';

// Each `caching()` stands for a process: two of them have only the store and the database in common.

class Prices {
  loads = 0;
  constructor(readonly read) {}
  @Cacheable({ name: 'prices' }) async find(id) {
    this.loads++;
    return this.read(id);
  }
  @CacheEvict({ name: 'prices' }) async change(_id) {}
  @CacheEvict({ name: 'prices', all: true }) async changeAll() {}
}

/** A Keyv on `data`. Each request goes through `intercept`, which can delay it or make it fail. */
function keyvOn(data, intercept = (run, _name) => run()) {
  const request = (name) => (key, value) => intercept(() => data[name](key, value), name);
  return new Keyv({
    store: { get: request('get'), set: request('set'), delete: request('delete'), clear() {} },
  });
}

const start = (store, read, options = {}) =>
  weave(new Prices(read), caching({ store, onError() {}, ...options }));
const cacheStamp = 'keyv:heddle:1:prices';

afterEach(() => void jest.useRealTimers());

describe('once an eviction has finished, no process returns the older value', () => {
  it('whatever the store drops, fails or delays', async () => {
    const step = fc.record({
      action: fc.constantFrom('find', 'find', 'find', 'find', 'find', 'change', 'changeAll', 'drop'),
      side: fc.nat(1),
      id: fc.nat(1),
      // How many waiting requests and loads go on before the next step.
      progress: fc.nat(12),
    });
    const dice = fc.infiniteStream(fc.noBias(fc.nat(999)));
    const totals = { finds: 0, loads: 0 };
    // With the clock stopped, no timeout or retry disturbs the order that the seed decides.
    jest.useFakeTimers({ doNotFake: ['setImmediate'] });

    const property = fc.asyncProperty(
      fc.array(step, { minLength: 40, maxLength: 60 }),
      dice,
      async (steps, rolls) => {
        const roll = (sides) => rolls.next().value % sides;
        const waiting = [];
        const turn = () => new Promise((resolve) => waiting.push(resolve));
        const letOneGo = async () => {
          waiting.splice(roll(waiting.length || 1), 1)[0]?.();
          await new Promise((resolve) => setImmediate(resolve));
        };
        const data = new Map();
        const database = [0, 0];
        // For each process and id: the oldest version that a call which begins now may return.
        const oldestAllowed = [
          [0, 0],
          [0, 0],
        ];
        const faults = [0, 0];
        const sides = [0, 1].map((side) => {
          const store = keyvOn(data, async (run) => {
            await turn();
            const failure = roll(25);
            if (failure === 0) throw new Error('The request was lost');
            const answer = run();
            await turn();
            if (failure === 1) throw new Error('The answer was lost');
            return answer;
          });
          async function read(id) {
            const version = database[id];
            const isSlow = roll(4) === 0;
            for (let turns = isSlow ? 60 : 2; turns > 0; turns--) await turn();
            return version;
          }
          return start(store, read, { onError: () => faults[side]++ });
        });

        const stale = [];
        async function find(side, id) {
          const oldest = oldestAllowed[side][id];
          const version = await sides[side].find(id);
          if (version < oldest) stale.push({ side, id, version, oldest });
          totals.finds++;
        }
        async function change(side, action, ids) {
          const versions = ids.map((id) => [id, ++database[id]]);
          const faultsBefore = faults[side];
          await sides[side][action](ids[0]);
          // The other process cannot know of an eviction that the store has refused.
          const informed = faults[side] === faultsBefore ? oldestAllowed : [oldestAllowed[side]];
          for (const oldest of informed)
            for (const [id, version] of versions) oldest[id] = Math.max(oldest[id], version);
        }

        for (const { action, side, id, progress } of steps) {
          if (action === 'find') void find(side, id);
          else if (action === 'drop') data.delete([...data.keys()][roll(data.size || 1)]);
          else void change(side, action, action === 'change' ? [id] : [0, 1]);
          for (let count = 0; count < 3 * progress; count++) await letOneGo();
        }
        while (waiting.length > 0) await letOneGo();
        totals.loads += sides[0].loads + sides[1].loads;
        expect(stale).toEqual([]);
      },
    );

    await fc.assert(property, { seed: 12, numRuns: 60, endOnFailure: true });
    // A cache that never hits would pass too.
    expect(totals.loads).toBeLessThan(0.9 * totals.finds);
  });

  it("when the store drops the cache's stamp", async () => {
    const data = new Map();
    let price = 'old';
    const first = start(keyvOn(data), () => price);
    await first.find(1);
    price = 'new';
    await first.changeAll();
    data.delete(cacheStamp);
    expect(await start(keyvOn(data), () => price).find(1)).toBe('new');
  });

  it('when a load was already under way in another process', async () => {
    const store = new Keyv();
    const finishers = [];
    const reader = start(store, () =>
      reader.loads === 1 ? new Promise((resolve) => finishers.push(resolve)) : 'new',
    );
    const early = [reader.find(1), tick().then(() => reader.find(1))];
    await tick(5);
    await start(store).change(1);
    const late = reader.find(1);
    await tick();
    finishers[0]('old');
    expect(await Promise.all([...early, late])).toEqual(['old', 'old', 'new']);
    expect([await reader.find(1), reader.loads]).toEqual(['new', 2]);
  });

  describe('with transactions', () => {
    function setUp(commit = () => {}) {
      const database = { price: 'old' };
      // Each transaction reads from a snapshot, which is its handle.
      const manager = {
        appliesSettings: true,
        connections: 2,
        transaction: (work) => work({ ...database }).then(commit),
      };
      const aspect = transactions({ manager });
      const read = () => (aspect.current() ?? database).price;
      function within(options, body) {
        class Work {
          async run() {
            return body();
          }
        }
        annotate(Work, 'run', Transactional(options));
        return weave(new Work(), aspect).run();
      }
      return { database, read, within, aspect };
    }

    it.each([
      ['change', 'repeatable read'],
      ['changeAll', 'serializable'],
      ['change', undefined],
    ])('when %s ran after a transaction with isolation %s took its snapshot', async (evict, isolation) => {
      const { database, read, within } = setUp();
      const store = new Keyv();
      const [reader, writer] = [start(store, read), start(store, read)];
      const seen = await within({ isolation }, async () => {
        database.price = 'new';
        await within({ propagation: 'NOT_SUPPORTED' }, () => writer[evict](1));
        return reader.find(1);
      });
      expect([seen, await writer.find(1)]).toEqual(['old', 'new']);
    });

    it.each([
      ['read committed', 1],
      ['repeatable read', 2],
    ])('but a transaction with %s does store, after %i loads', async (isolation, loads) => {
      const { read, within } = setUp();
      const prices = start(new Keyv(), read);
      for (let round = 0; round < 4; round++) await within({ isolation }, () => prices.find(1));
      expect(prices.loads).toBe(loads);
    });

    it.each([
      ['the default store', () => undefined],
      ['Keyv', () => new Keyv()],
    ])('when the outcome of a commit is unknown, on %s', async (_, store) => {
      const { database, read, within, aspect } = setUp(() => Promise.reject(new Error('Connection lost')));
      const inDoubt = (body) => expect(within({ isolation: 'read committed' }, body)).rejects.toThrow();
      const prices = start(store(), read);
      await inDoubt(() => ((aspect.current().price = 'uncommitted'), prices.find(1)));
      expect(await prices.find(1)).toBe('old');
      await inDoubt(() => ((database.price = 'new'), prices.change(1)));
      expect(await prices.find(1)).toBe('new');
    });
  });
});

describe('during an outage', () => {
  function setUp() {
    jest.useFakeTimers();
    const state = { isDown: false, price: 'old' };
    const data = new Map();
    const store = keyvOn(data, (run) => (state.isDown ? new Promise(() => {}) : run()));
    const [one, other] = [store, keyvOn(data)].map((own) =>
      start(own, () => state.price, { storeTimeout: 500 }),
    );
    return { state, one, other };
  }

  /** How long the call takes by the fake clock. */
  async function duration(call) {
    const began = Date.now();
    let ended;
    void call.then(() => (ended = Date.now()));
    while (ended === undefined) await jest.advanceTimersByTimeAsync(10);
    return ended - began;
  }

  it('only the first evicting call waits the whole storeTimeout', async () => {
    const { state, one } = setUp();
    state.isDown = true;
    const waits = [];
    for (const pause of [0, 0, 5000]) {
      await jest.advanceTimersByTimeAsync(pause);
      waits.push(await duration(one.change(1)));
    }
    expect(waits).toEqual([500, 50, 50]);
  });

  it('a lost eviction reaches the other processes when the store is back, with no further call', async () => {
    const { state, one, other } = setUp();
    await other.find(1);
    Object.assign(state, { isDown: true, price: 'new' });
    await duration(one.change(1));
    await jest.advanceTimersByTimeAsync(5000);
    state.isDown = false;
    await jest.advanceTimersByTimeAsync(2000);
    expect(await other.find(1)).toBe('new');
  });

  it('callers that arrive together still share a load', async () => {
    const { state, one } = setUp();
    state.isDown = true;
    await duration(one.change(1));
    await Promise.all([one.find(1), one.find(1), one.find(1)]);
    expect(one.loads).toBe(1);
  });
});

describe("one method's short ttl", () => {
  class Stock {
    loads = 0;
    @Cacheable({ name: 'products', ttl: 100 }) async count(_id) {
      this.loads++;
    }
  }

  it.each([
    [3_600_000, 'the same process'],
    [3_600_000, 'another process'],
    [undefined, 'the same process'],
    [undefined, 'another process'],
  ])('does not cut a ttl of %p in %s', async (ttl, where) => {
    class Details {
      loads = 0;
      @Cacheable({ name: 'products', ttl }) async find(_id) {
        this.loads++;
      }
    }
    jest.useFakeTimers();
    const store = new Keyv();
    const aspect = caching({ store });
    const stock = weave(new Stock(), aspect);
    const details = weave(new Details(), where === 'the same process' ? aspect : caching({ store }));
    for (let round = 0; round < 4; round++) {
      await stock.count(1);
      await details.find(1);
      jest.advanceTimersByTime(1_000_000);
    }
    expect([stock.loads, details.loads]).toEqual([4, 1]);
  });
});

describe('an entry of format 1 without a cache stamp', () => {
  async function setUp() {
    const data = new Map();
    const key = 'heddle:1:prices:NsHLntNhqnlrIr90GclmF1jDVrxpons3r-yevTxYRZM';
    await keyvOn(data).set(key, 'k');
    await keyvOn(data).set(`${key}:prices.find`, '|k|["stored"]');
    return { data, startOne: () => start(keyvOn(data), () => 'loaded') };
  }

  it('opens in every process, also after other entries were written', async () => {
    const { startOne } = await setUp();
    const first = startOne();
    const results = [await first.find(1), await first.find(2), await first.find(1), await startOne().find(1)];
    expect(results).toEqual(['stored', 'loaded', 'stored', 'stored']);
  });

  it.each([['reader'], ['writer']])(
    'stays evicted for the %s when the store drops the stamp',
    async (who) => {
      const { data, startOne } = await setUp();
      const sides = { reader: startOne(), writer: startOne() };
      await sides.reader.find(1);
      await sides.writer.changeAll();
      data.delete(cacheStamp);
      expect(await sides[who].find(1)).toBe('loaded');
    },
  );
});
