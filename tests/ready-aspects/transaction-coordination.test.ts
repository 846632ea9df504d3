import { describe, expect, it } from '@jest/globals';
import { weave } from 'heddle';
import { Cacheable, CacheEvict, caching, Transactional, transactions } from 'heddle/aspects';
import { heddleError } from '../support/errors.js';
import { fail, gate, workUnder } from '../support/transactions.js';
import { tick } from '../support/weaving.js';

// These use managers of the application's own, to reach what a database does only rarely.

function use(manager, propagations) {
  const aspect = transactions({ manager });
  return { current: aspect.current, work: workUnder(aspect, propagations) };
}

const plain = { transaction: (work) => work({}), savepoint: (handle, work) => work(handle) };

describe('a manager that does not watch its statements', () => {
  it('does not commit when a savepoint rolls back beside a call that holds the handle', async () => {
    const { current, work } = use(plain);
    const outer = work.REQUIRED(() => {
      const nested = work.NESTED(fail);
      const sibling = work.REQUIRED(() => (current(), nested.catch(() => {})));
      return Promise.allSettled([nested, sibling]);
    });
    await expect(outer).rejects.toEqual(heddleError('TRANSACTION_ROLLED_BACK', 'while the savepoint'));
  });

  it('commits when the calls that hold the handle are waiting for savepoints of their own', async () => {
    const { current, work } = use(plain);
    const item = () => work.REQUIRED(() => (current(), work.NESTED(fail).catch(() => 'skipped')));
    expect(await work.REQUIRED(() => Promise.all([item(), item()]))).toEqual(['skipped', 'skipped']);
  });
});

describe('a call that outlives its released savepoint', () => {
  it('joins the transaction around it', async () => {
    const { current, work } = use(plain);
    await work.REQUIRED(async () => {
      const released = gate();
      const [late] = await work.NESTED(() => [released.opened.then(() => work.MANDATORY(current))]);
      released.open();
      expect(await late).toBe(current());
    });
  });
});

describe('when a manager fails', () => {
  it('to roll a savepoint back, the transaction does not commit', async () => {
    const { work } = use({ ...plain, savepoint: (handle, body) => body(handle).catch(fail) });
    await expect(work.REQUIRED(() => work.NESTED(fail).catch(() => {}))).rejects.toEqual(
      heddleError('TRANSACTION_ROLLED_BACK', 'could not be rolled back'),
    );
  });

  it('to commit, the caller gets its error and a listener is refused', async () => {
    const committing = gate();
    const { work } = use({
      transaction: (body) =>
        body({})
          .then(committing.open)
          .then(() => tick(1))
          .then(fail),
    });
    let late;
    const outer = work.REQUIRED(() => {
      late = committing.opened.then(() => work.REQUIRED(() => 'ran')).catch((error) => error);
    });
    await expect(outer).rejects.toThrow('failed');
    expect(await late).toEqual(heddleError('TRANSACTION_ENDED'));
  });

  it.each([new Error('timeout'), 'timeout'])(
    'to commit with %p, a method that also evicts still does',
    async (error) => {
      let price = 1;
      class Prices {
        @Cacheable({ name: 'prices' }) async get() {
          return price;
        }
        @CacheEvict({ name: 'prices', all: true }) @Transactional() async set(value) {
          price = value;
        }
      }
      const manager = { transaction: (body) => body({}).then(() => Promise.reject(error)) };
      const prices = weave(new Prices(), [caching(), transactions({ manager })]);
      await prices.get();
      await expect(prices.set(2)).rejects.toThrow('timeout');
      expect(await prices.get()).toBe(2);
    },
  );

  it('while the method runs, the caller gets its error at once and the method loses its handle', async () => {
    const { current, work } = use({ transaction: (body) => Promise.race([body({}), fail()]) });
    const gaveUp = gate();
    let late;
    await expect(work.REQUIRED(() => (late = gaveUp.opened.then(current)))).rejects.toThrow('failed');
    gaveUp.open();
    await expect(late).rejects.toEqual(heddleError('TRANSACTION_ENDED'));
  });
});
