import { beforeEach, describe, expect, it } from '@jest/globals';
import { transactions } from 'heddle/aspects';
import { heddleError } from '../support/errors.js';
import { fail, gate, workUnder } from '../support/transactions.js';
import { tick } from '../support/weaving.js';

/** What every ready manager promises under concurrency and misuse. `database()` is as for `describeTransactions`. */
export function describeGuarantees(database, { connections }) {
  let aspect, work;
  const sql = (text, handle = aspect.current()) => database().query(handle, text);
  const add = (name, handle) => sql(`insert into notes values ('${name}')`, handle);
  const notes = async () =>
    (await sql('select name from notes order by name')).map(({ name }) => name).join('');
  const undoneBeside = heddleError('TRANSACTION_ROLLED_BACK', 'while the savepoint');

  function prepare() {
    beforeEach(async () => {
      aspect = transactions({ manager: database().manager });
      work = workUnder(aspect);
      await sql('drop table if exists notes');
      await sql('create table notes (name text primary key)');
    });
  }

  describe('savepoints', () => {
    prepare();

    it.each([1, 2])(
      'roll everything back if one at depth %i undoes a write through a held handle',
      async (depth) => {
        const outer = work.REQUIRED(async () => {
          const handle = aspect.current();
          const [begun, written] = [gate(), gate()];
          const failing = () => work.NESTED(() => (begun.open(), written.opened.then(fail))).catch(() => {});
          await add('a', handle);
          const nested = depth === 1 ? failing() : work.NESTED(failing).catch(() => {});
          await begun.opened;
          await add('b', handle);
          written.open();
          await nested;
        });
        await expect(outer).rejects.toEqual(undoneBeside);
        expect(await notes()).toBe('');
      },
    );

    it('roll back alone when the held handle is used before, inside and after them', async () => {
      await work.REQUIRED(async () => {
        const handle = aspect.current();
        await Promise.allSettled([add('a', handle), work.NESTED(() => add('b', handle).then(fail))]);
        await add('c', handle);
      });
      expect(await notes()).toBe('ac');
    });

    it('refuse a write that comes after their rollback', async () => {
      await work.REQUIRED(async () => {
        const rolledBack = gate();
        let late;
        const nested = work.NESTED(() => {
          const handle = aspect.current();
          late = rolledBack.opened.then(() => add('a', handle));
          return fail();
        });
        await nested.catch(rolledBack.open);
        await expect(late).rejects.toThrow(/has ended|already complete/);
        await add('b');
      });
      expect(await notes()).toBe('b');
    });

    it('are released after a rollback', async () => {
      const [{ locks }] = await work.REQUIRED(async () => {
        await add('a');
        for (let n = 0; n < 20; n++) await work.NESTED(() => add('a')).catch(() => {});
        await add('b');
        return sql("select count(*)::int as locks from pg_locks where locktype = 'transactionid'");
      });
      expect(locks).toBeLessThan(5);
    });
  });

  describe('a listener that outlives its transaction', () => {
    prepare();

    it.each(['REQUIRED', 'NESTED'])(
      'begins its own with %s, during the commit or after it',
      async (propagation) => {
        const [committing, committed] = [gate(), gate()];
        const { manager } = database();
        aspect = transactions({
          manager: {
            ...manager,
            transaction: (body, settings) =>
              manager.transaction((handle) => body(handle).then(committing.open), settings),
          },
        });
        work = workUnder(aspect);
        const listen = (event, name) =>
          event.opened.then(() => work[propagation](async () => (await add(name), notes())));
        let during, after;
        await work.REQUIRED(async () => {
          await add('a');
          during = listen(committing, 'b');
          await work.NESTED(async () => void (after = listen(committed, 'c')));
        });
        expect(await during).toBe('ab');
        committed.open();
        expect(await after).toBe('abc');
      },
    );

    it('runs without one if it is SUPPORTS', async () => {
      const committed = gate();
      const [late] = await work.REQUIRED(async () => [
        committed.opened.then(() => work.SUPPORTS(() => aspect.current())),
      ]);
      committed.open();
      expect(await late).toBeUndefined();
    });

    it.each([
      ['its method failed', (body) => work.REQUIRED(body), fail],
      [
        'a failed statement was caught',
        (body) => work.REQUIRED(body),
        () => sql('select 1/0').catch(() => {}),
      ],
      [
        'its savepoint was rolled back',
        (body) => work.REQUIRED(() => work.NESTED(body).catch(() => {})),
        fail,
      ],
    ])('is refused if %s', async (_, surround, end) => {
      const ended = gate();
      let late;
      await surround(() => {
        late = ended.opened.then(() => work.REQUIRED(() => add('a')));
        return end();
      }).catch(() => {});
      ended.open();
      await expect(late).rejects.toEqual(heddleError('TRANSACTION_ENDED', 'Work.REQUIRED'));
      expect(await notes()).toBe('');
    });
  });

  describe('a method that ends its transaction itself', () => {
    prepare();

    it.each([
      ['returns', async () => {}],
      ['throws', fail],
      ['writes again', () => add('b')],
    ])('is told that it committed, if it then %s', async (_, then) => {
      await expect(work.REQUIRED(async () => (await add('a'), await sql('COMMIT;'), then()))).rejects.toEqual(
        heddleError('TRANSACTION_STATE', 'Work.REQUIRED committed its transaction itself'),
      );
      expect(await notes()).toBe('a');
    });

    it.each(['COMMIT -- done', 'commit and chain'])(
      'is told that it committed with %p',
      async (statement) => {
        await expect(work.REQUIRED(async () => (await add('a'), sql(statement)))).rejects.toEqual(
          heddleError('TRANSACTION_STATE', 'Work.REQUIRED committed its transaction itself'),
        );
        expect(await notes()).toBe('a');
      },
    );

    it('is told that it rolled back', async () => {
      await expect(work.REQUIRED(async () => (await add('a'), sql('rollback')))).rejects.toEqual(
        heddleError('TRANSACTION_ROLLED_BACK', 'rolled its handle back itself'),
      );
      expect(await notes()).toBe('');
    });

    it('is not one that only rolls back to a savepoint, or has the word in a literal', async () => {
      await work.REQUIRED(async () => {
        for (const text of ['savepoint own', 'rollback to savepoint own']) await sql(text);
        await add('; commit;');
      });
      expect(await notes()).toBe('; commit;');
    });
  });

  if (connections === 1) return;

  describe('second connections', () => {
    prepare();

    it.each(
      [
        ['REQUIRES_NEW'],
        ['NOT_SUPPORTED'],
        ['NOT_SUPPORTED', 'REQUIRED'],
        ['REQUIRES_NEW', 'REQUIRES_NEW'],
      ].map((chain) => [chain]),
    )('are queued for in a burst of %j', async (chain) => {
      const descend = async ([first, ...rest]) => {
        await sql('select 1');
        return first === undefined ? 'done' : work[first](() => descend(rest));
      };
      const calls = Array.from({ length: connections * 5 }, () => work.REQUIRED(() => descend(chain)));
      expect(new Set(await Promise.all(calls))).toEqual(new Set(['done']));
    });

    it('have a deadline under NOT_SUPPORTED', async () => {
      aspect = transactions({ manager: database().manager, connectionTimeout: 50 });
      work = workUnder(aspect);
      const finished = gate();
      let begun = 0;
      const others = Array.from({ length: connections - 1 }, () =>
        work.REQUIRED(() => (begun++, finished.opened)),
      );
      const last = work.REQUIRED(async () => {
        while (begun < others.length) await tick(1);
        return work.NOT_SUPPORTED(() => sql('select 1'));
      });
      await expect(last).rejects.toEqual(
        heddleError('TRANSACTION_UNSUPPORTED', 'NOT_SUPPORTED', 'within 50 ms'),
      );
      finished.open();
      await Promise.all(others);
    });
  });
}
