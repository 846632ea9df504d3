import { beforeEach, describe, expect, it } from '@jest/globals';
import { ConstantBackoff, handleAll, retry } from 'cockatiel';
import { annotate, weave } from 'heddle';
import {
  Cacheable,
  CacheEvict,
  caching,
  resilience,
  Resilient,
  Transactional,
  transactions,
} from 'heddle/aspects';
import Keyv from 'keyv';
import { heddleError } from '../support/errors.js';
import { strategies, tick } from '../support/weaving.js';

class Expected extends Error {}
class Fatal extends Expected {}

/**
 * What the transactions aspect does on any database. `database()` gives `{ manager, query }`, where
 * `query(transaction, sql)` gives rows, outside a transaction if there is none.
 */
export function describeTransactions(database, { hasPool }) {
  describe.each(strategies)('woven by %s,', (weaving) => {
    let aspect;
    const sql = (text) => database().query(aspect.current(), text);
    const add = (name) => sql(`insert into notes values ('${name}')`);
    const notes = async () =>
      (await sql('select name from notes order by name')).map(({ name }) => name).join('');
    const fail = (error = new Error('failed')) => Promise.reject(error);

    /** Runs `body` as a method with these annotations. */
    function method(body, annotations, more = []) {
      class Work {
        async run(...args) {
          return body(...args);
        }
      }
      annotate(Work, 'run', ...annotations);
      const work = weave(new Work(), [aspect, ...more], { weaving });
      return (...args) => work.run(...args);
    }
    const within = (options, body) =>
      method(body, [Transactional(typeof options === 'string' ? { propagation: options } : options)])();

    beforeEach(async () => {
      aspect = transactions({ manager: database().manager });
      await sql('drop table if exists notes');
      await sql('create table notes (name text primary key)');
    });

    it('commits on return, and rolls back on any error, which comes out as it is', async () => {
      expect(await within({}, async () => (await add('a'), 'result'))).toBe('result');
      for (const error of [new Error('failed'), undefined]) {
        await expect(within({}, async () => (await add('b'), Promise.reject(error)))).rejects.toBe(error);
      }
      expect([await notes(), aspect.current()]).toEqual(['a', undefined]);
    });

    it.each(['REQUIRED', 'SUPPORTS', 'MANDATORY'])(
      '%s joins, and its failure rolls everything back even if it is caught',
      async (propagation) => {
        const cause = new Error('inner');
        const outer = within({}, async () => {
          const mine = aspect.current();
          await add('a');
          expect(await within(propagation, async () => aspect.current() === mine)).toBe(true);
          await within(propagation, () => fail(cause)).catch(() => {});
        });
        await expect(outer).rejects.toEqual(heddleError('TRANSACTION_ROLLED_BACK', 'Work.run', 'NESTED'));
        expect([(await outer.catch((error) => error)).cause, await notes()]).toEqual([cause, '']);
      },
    );

    it.each([
      ['REQUIRED', true],
      ['REQUIRES_NEW', true],
      ['NESTED', true],
      ['SUPPORTS', false],
      ['NOT_SUPPORTED', false],
      ['NEVER', false],
    ])('%s, called outside a transaction, runs in one: %p', async (propagation, expected) => {
      expect(await within(propagation, () => aspect.current() !== undefined)).toBe(expected);
    });

    it('MANDATORY needs a transaction, and NEVER refuses one', async () => {
      await expect(within('MANDATORY', () => add('a'))).rejects.toEqual(
        heddleError('TRANSACTION_STATE', 'outside a transaction'),
      );
      await expect(within({}, () => within('NEVER', () => add('b')))).rejects.toEqual(
        heddleError('TRANSACTION_STATE', 'inside a transaction'),
      );
      expect(await notes()).toBe('');
    });

    it('NESTED rolls back alone, side by side too, and falls with the outer transaction', async () => {
      await within({}, async () => {
        await add('a');
        await Promise.allSettled([
          within('NESTED', async () => (await add('b'), await tick(5), add('a'))),
          within('NESTED', () => add('c')),
          within('NESTED', async () => (await add('d'), within({}, fail).catch(() => {}))),
        ]);
      });
      await within({}, async () => (await within('NESTED', () => add('e')), fail())).catch(() => {});
      expect(await notes()).toBe('ac');
    });

    it.each(['REQUIRES_NEW', 'NOT_SUPPORTED'])(
      hasPool ? '%s outlives the outer rollback' : '%s is an error with one connection, not a deadlock',
      async (propagation) => {
        const error = await within({}, async () => {
          await add('a');
          await within(propagation, async () => (expect(await notes()).toBe(''), add('b')));
          await add('c');
          return fail('outer');
        }).catch((caught) => caught);
        expect([error, await notes()]).toEqual(
          hasPool ? ['outer', 'b'] : [heddleError('TRANSACTION_UNSUPPORTED', 'second connection'), ''],
        );
      },
    );

    it.each(['REQUIRED', 'NESTED'])(
      'never commits half of a %s call that is still running',
      async (propagation) => {
        let finish, unfinished;
        const outer = within({}, async () => {
          await new Promise((begun) => {
            unfinished = within(
              propagation,
              async () => (
                await add('a'),
                begun(),
                await new Promise((resolve) => (finish = resolve)),
                add('b')
              ),
            );
          });
        });
        await expect(outer).rejects.toEqual(heddleError('TRANSACTION_ROLLED_BACK', 'still running'));
        finish();
        await expect(unfinished).rejects.toEqual(heddleError('TRANSACTION_ENDED'));
        expect(await notes()).toBe('');
      },
    );

    it("tells the caller when a savepoint's rollback has undone work beside it", async () => {
      const outer = within({}, async () => {
        let failNow, nested;
        await new Promise(
          (begun) =>
            (nested = within('NESTED', () => new Promise((_, reject) => ((failNow = reject), begun())))),
        );
        await add('a');
        failNow();
        await nested.catch(() => {});
      });
      await expect(outer).rejects.toEqual(heddleError('TRANSACTION_ROLLED_BACK', 'while the savepoint'));
    });

    it('goes on after a NESTED method that caught a failed statement', async () => {
      await within({}, async () => {
        await add('a');
        await expect(within('NESTED', () => add('a').catch(() => {}))).rejects.toThrow();
        await add('b');
      });
      expect(await notes()).toBe('ab');
    });

    it('follows rollback rules, the most specific class first', async () => {
      const rules = { noRollbackFor: [Expected], rollbackFor: [Fatal] };
      for (const [name, error] of [
        ['a', new Expected()],
        ['b', new Fatal()],
      ]) {
        await expect(within(rules, async () => (await add(name), fail(error)))).rejects.toBe(error);
      }
      await within(
        {},
        async () => (await add('c'), within(rules, () => fail(new Expected())).catch(() => {})),
      );
      expect(await notes()).toBe('ac');
    });

    it('applies isolation and read-only, and does not join at a weaker isolation', async () => {
      const [row] = await within({ isolation: 'serializable' }, () => sql('show transaction_isolation'));
      expect(row.transaction_isolation).toBe('serializable');
      await expect(within({ readOnly: true }, () => add('a'))).rejects.toThrow(/read-only/);
      await expect(within({}, () => within({ isolation: 'serializable' }, notes))).rejects.toEqual(
        heddleError('TRANSACTION_STATE', 'serializable'),
      );
    });

    it('tells the caller when a statement that was caught has undone the transaction', async () => {
      await expect(within({}, async () => (await add('a'), add('a').catch(() => {})))).rejects.toEqual(
        heddleError('TRANSACTION_ROLLED_BACK'),
      );
    });

    it('gives concurrent calls transactions of their own', async () => {
      const handles = await Promise.all(
        [5, 0, 2].map((delay) => within({}, async () => (await tick(delay), [aspect.current()]))),
      );
      expect(new Set(handles.flat()).size).toBe(3);
    });

    it('makes use after the end an error', async () => {
      let end;
      const ended = new Promise((resolve) => (end = resolve));
      const late = await within({}, async () => {
        const handle = aspect.current();
        return [
          () => add('a'),
          () => within('MANDATORY', () => add('b')),
          () => database().query(handle, "insert into notes values ('c')"),
          () => within('REQUIRES_NEW', () => add('d')),
        ].map((use) => ended.then(use));
      });
      end();
      const [byCurrent, byJoining, byHandle, afresh] = await Promise.allSettled(late);
      expect([byCurrent.reason, byJoining.reason]).toEqual([
        heddleError('TRANSACTION_ENDED', 'current()'),
        heddleError('TRANSACTION_ENDED', 'Work.run'),
      ]);
      expect([byHandle.status, afresh.status, await notes()]).toEqual(['rejected', 'fulfilled', 'd']);
    });

    it('follows a query builder inside the transaction, and refuses generators and sync methods', async () => {
      @Transactional()
      class Work {
        lazy() {
          return { then: (resolve) => resolve(aspect.current() !== undefined) };
        }
        sync() {}
      }
      class Rows {
        @Transactional() async *all() {}
      }
      const work = weave(new Work(), aspect, { weaving });
      expect(await work.lazy()).toBe(true);
      await expect(work.sync()).rejects.toEqual(heddleError('UNSUPPORTED_METHOD', 'Work.sync is sync'));
      expect(() => weave(new Rows(), aspect, { weaving })).toThrow(
        heddleError('UNSUPPORTED_METHOD', 'Rows.all'),
      );
    });

    it('gives each retry a fresh transaction', async () => {
      let attempts = 0;
      const policy = retry(handleAll, { maxAttempts: 2, backoff: new ConstantBackoff(1) });
      await method(
        async () => (await add('a'), ++attempts < 3 && fail()),
        [Transactional(), Resilient(policy)],
        [resilience()],
      )();
      expect([attempts, await notes()]).toEqual([3, 'a']);
    });

    it('stores a result in a shared store as it was returned, not as it is at the commit', async () => {
      const find = method(
        () => ({ name: 'ada' }),
        [Cacheable({ name: 'users' })],
        [caching({ store: new Keyv() })],
      );
      await within({}, async () => void ((await find()).name = 'changed'));
      expect(await find()).toEqual({ name: 'ada' });
    });

    describe.each([
      ['the default store', () => ({})],
      ['Keyv', () => ({ store: new Keyv() })],
    ])('with a cache on %s,', (_, options) => {
      let cache, read, write, loads;
      beforeEach(() => {
        cache = caching(options());
        loads = 0;
        read = method(() => (loads++, notes()), [Cacheable({ name: 'notes' })], [cache]);
        write = method(add, [CacheEvict({ name: 'notes', all: true })], [cache]);
      });

      it('stores what a transaction loaded only when it commits', async () => {
        await within({}, async () => (await add('a'), await read(), fail())).catch(() => {});
        await within({}, () =>
          within('NESTED', async () => (await add('b'), await read(), fail())).catch(() => {}),
        );
        await within({}, async () => (await add('c'), read()));
        expect([await read(), loads]).toEqual(['c', 3]);
      });

      it('evicts only at the commit, and shows a transaction its own writes', async () => {
        await read();
        await within({}, async () => (await write('a'), fail())).catch(() => {});
        expect([await read(), loads]).toEqual(['', 1]);
        let written, commit;
        const hasWritten = new Promise((resolve) => (written = resolve));
        const transaction = within(
          {},
          async () => (await write('b'), written(await read()), new Promise((resolve) => (commit = resolve))),
        );
        expect([await hasWritten, await read()]).toEqual(['b', '']);
        commit();
        await transaction;
        expect(await read()).toBe('b');
      });

      it('evicts for a write that is kept although its caller fails', async () => {
        const evicting = (settings, body) =>
          method(body, [CacheEvict({ name: 'notes', all: true }), Transactional(settings)], [cache]);
        await read();
        await evicting(
          { noRollbackFor: [Expected] },
          async () => (await add('a'), fail(new Expected())),
        )().catch(() => {});
        expect(await read()).toBe('a');
        await within(
          {},
          async () => (await evicting({ propagation: 'REQUIRES_NEW' }, add)('b'), fail()),
        ).catch(() => {});
        expect(await read()).toBe(hasPool ? 'ab' : 'a');
      });

      it('drops what a transaction loaded before an eviction', async () => {
        await within({}, async () => (await read(), write('a')));
        expect(await read()).toBe('a');
      });
    });
  });
}
