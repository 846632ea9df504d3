import { beforeEach, describe, expect, it, jest } from '@jest/globals';
import { ConstantBackoff, handleAll, retry, timeout, TimeoutStrategy, wrap } from 'cockatiel';
import { annotate, weave } from 'heddle';
import { resilience, Resilient, Transactional, transactions } from 'heddle/aspects';
import { describeRandomCalls } from '../ready-aspects/transaction-model.js';
import { heddleError } from '../support/errors.js';
import { fail, gate, workUnder } from '../support/transactions.js';

const ignore = () => {};

/** How each server names a connection and ends one. */
const connectionsOf = {
  PostgreSQL: {
    own: 'select pg_backend_pid() as id',
    kill: (id) => `select pg_terminate_backend(${id}, 30000)`,
  },
  MariaDB: { own: 'select connection_id() as id', kill: (id) => `kill ${id}` },
};

/** A call that succeeds has all its writes, and one that fails has none. `database()` is one of `pairs`, connected. */
export function describePromise(database, kind) {
  const hasPool = kind !== 'SQLite';
  let tx, work, onError;
  const sql = (text) => database().query(tx.db, text);
  const add = (name) => sql(`insert into notes values ('${name}')`);
  const notes = async () =>
    (await sql('select name from notes order by name')).map(({ name }) => name).join('');

  function method(options, body, ...more) {
    class Work {
      async run() {
        return body();
      }
    }
    annotate(Work, 'run', Transactional(options), ...more.map(([annotation]) => annotation));
    return weave(new Work(), [tx, ...more.map(([, aspect]) => aspect)]).run();
  }

  beforeEach(async () => {
    onError = jest.fn();
    tx = transactions({ manager: database().manager, onError });
    work = workUnder(tx);
    await sql('drop table if exists notes');
    await sql('create table notes (name varchar(20) primary key)');
  });

  describeRandomCalls(database, { hasPool });

  it('commits on return, and rolls back on an error', async () => {
    await work.REQUIRED(() => add('a'));
    await expect(work.REQUIRED(() => add('b').then(fail))).rejects.toThrow('failed');
    expect(await notes()).toBe('a');
  });

  // On SQLite such a write finds the database locked, or is part of the transaction on the only connection.
  if (hasPool)
    it('warns of a write through a builder from start-up, which a rollback does not undo', async () => {
      const { keep } = database();
      const write = keep ? keep(tx.db) : () => add('k');
      const onWarning = jest.fn();
      const watched = workUnder(tx, undefined, { onWarning });
      await watched.REQUIRED(async () => fail(await write())).catch(ignore);
      const warning = heddleError('WRITE_OUTSIDE_TRANSACTION', 'Work.REQUIRED');
      expect(await notes()).toBe(keep ? 'k' : '');
      expect(onWarning.mock.calls).toEqual(keep ? [[warning]] : []);
    });

  it('keeps the write of a builder from start-up, with no warning, outside a transaction', async () => {
    const write = database().keep?.(tx.db) ?? (() => add('k'));
    const onWarning = jest.fn();
    await workUnder(tx, undefined, { onWarning }).REQUIRED(() => add('a'));
    await workUnder(tx, undefined, { onWarning }).NOT_SUPPORTED(async () => void (await write()));
    expect(await notes()).toBe('ak');
    expect(onWarning).not.toHaveBeenCalled();
  });

  it("leaves the library's own transaction() to the library, outside a transaction", async () => {
    const own = (body) => {
      if ('selectFrom' in tx.db) return tx.db.transaction().execute(body);
      return (tx.db.$transaction ?? tx.db.transaction ?? work.REQUIRED)(body);
    };
    const addWith = (name) => (handle) =>
      database().query(handle ?? tx.db, `insert into notes values ('${name}')`);
    await own(addWith('a'));
    await expect(own((handle) => addWith('b')(handle).then(fail))).rejects.toThrow('failed');
    expect(await notes()).toBe('a');
  });

  it('goes on after a statement fails in a savepoint, at any depth', async () => {
    await work.REQUIRED(async () => {
      await add('a');
      await work.NESTED(() => add('b').then(() => add('a'))).catch(ignore);
      await work.NESTED(async () => {
        await add('c');
        await work.NESTED(() => add('d').then(fail)).catch(ignore);
      });
      await add('e');
    });
    expect(await notes()).toBe('ace');
  });

  it('has all its other writes or fails, after a failed statement is caught', async () => {
    const call = work.REQUIRED(async () => {
      await add('a');
      await add('a').catch(ignore);
      await add('b').catch(ignore);
    });
    // PostgreSQL gives the transaction up. The others undo only the statement.
    if (kind === 'PostgreSQL') await expect(call).rejects.toEqual(heddleError('TRANSACTION_ROLLED_BACK'));
    else await call;
    expect(await notes()).toBe(kind === 'PostgreSQL' ? '' : 'ab');
  });

  it('refuses tx.db, and a handle that was kept, after the end', async () => {
    const ended = gate();
    const { late, handle } = await work.REQUIRED(() => ({
      late: ended.opened.then(() => add('a')),
      handle: tx.current(),
    }));
    ended.open();
    await expect(late).rejects.toEqual(heddleError('TRANSACTION_ENDED'));
    await expect(async () => database().query(handle, "insert into notes values ('b')")).rejects.toThrow(
      /has ended|already complete|already been|released|closed|committed/i,
    );
    expect(await notes()).toBe('');
  });

  it('runs hooks in order and outside the transaction, for the work that met their fate', async () => {
    const events = [];
    const hooks = (name) => {
      tx.afterCommit(async () => events.push(`${name} kept: ${await notes()}, ${tx.current()}`));
      tx.afterRollback(() => events.push(`${name} undone`));
      return add(name);
    };
    await work.REQUIRED(async () => {
      await hooks('a');
      await work.NESTED(() => hooks('b').then(fail)).catch(ignore);
      await work.NESTED(() => hooks('c'));
      tx.afterCommit(fail);
    });
    await work.REQUIRED(() => work.NESTED(() => hooks('d')).then(fail)).catch(ignore);
    expect(events).toEqual(['b undone', 'a kept: ac, undefined', 'c kept: ac, undefined', 'd undone']);
    expect(onError.mock.calls).toEqual([[new Error('failed')]]);
  });

  it('writes once when a timeout abandons an attempt and a retry runs another', async () => {
    const firstMayEnd = gate();
    let attempts = 0;
    const policy = wrap(
      retry(handleAll, { maxAttempts: 20, backoff: new ConstantBackoff(0) }),
      timeout(200, TimeoutStrategy.Aggressive),
    );
    const body = async () => {
      const attempt = ++attempts;
      await add(`try ${attempt};`);
      if (attempt === 1) await firstMayEnd.opened;
    };
    setTimeout(firstMayEnd.open, 250);
    await method({}, body, [Resilient(policy), resilience()]);
    expect(await work.REQUIRED(notes)).toBe(`try ${attempts};`);
    expect(attempts).toBeGreaterThan(1);
  });

  it("loses no write to the rollback of the library's own transaction() beside it", async () => {
    const own = tx.db.transaction ?? tx.db.$transaction;
    // pg has none, and Kysely's takes no callback.
    const nest = own && !tx.db.selectFrom ? own : (body) => work.NESTED(() => body(tx.db));
    const [begun, written] = [gate(), gate()];
    const call = work.REQUIRED(async () => {
      const nested = nest(async (handle) => {
        await database().query(handle, "insert into notes values ('a')");
        begun.open();
        await written.opened.then(fail);
      }).catch(ignore);
      await begun.opened.then(() => add('b')).finally(written.open);
      await nested;
    });
    await expect(call).rejects.toEqual(heddleError('TRANSACTION_ROLLED_BACK', 'while the savepoint'));
    expect(await notes()).toBe('');
  });

  it('loses none of many concurrent calls', async () => {
    const names = Array.from({ length: 30 }, (_, n) => String(n + 10));
    await Promise.allSettled(
      names.map((name) => work.REQUIRED(() => add(name).then(() => name % 3 || fail()))),
    );
    expect(await notes()).toBe(names.filter((name) => name % 3).join(''));
  });

  if (!hasPool) {
    it('sends nothing more once a statement has rolled the transaction back', async () => {
      const call = work.REQUIRED(async () => {
        await add('a');
        await sql("insert or rollback into notes values ('a')").catch(ignore);
        await add('b').catch(ignore);
      });
      await expect(call).rejects.toEqual(heddleError('TRANSACTION_ROLLED_BACK'));
      expect(await notes()).toBe('');
    });
    return;
  }

  const ownConnection = async () => Number((await sql(connectionsOf[kind].own))[0].id);
  const outside = (text) => database().query(undefined, text);

  it('applies isolation', async () => {
    const readsAgain = (isolation, name) =>
      method({ isolation }, async () => {
        await notes();
        await work.NOT_SUPPORTED(() => add(name));
        return notes();
      });
    expect(await readsAgain('read committed', 'a')).toBe('a');
    expect(await readsAgain('repeatable read', 'b')).toBe('a');
  });

  it('refuses a write under readOnly, and only there', async () => {
    await expect(method({ readOnly: true }, () => add('a'))).rejects.toThrow();
    await work.REQUIRED(() => add('b'));
    expect(await notes()).toBe('b');
  });

  describe.each(['REQUIRED', 'NESTED'])('when the error is caught around a %s call', (propagation) => {
    it('keeps all or nothing of each side of a deadlock', async () => {
      await add('1');
      await add('2');
      const locked = { 1: gate(), 2: gate() };
      const lock = (name) => sql(`select name from notes where name = '${name}' for update`);
      const side = (own, other, [first, last]) =>
        work.REQUIRED(async () => {
          await add(first);
          await lock(own);
          locked[own].open();
          await locked[other].opened;
          await work[propagation](() => lock(other).catch(ignore)).catch(ignore);
          await add(last).catch(ignore);
          return first + last;
        });
      const outcomes = await Promise.allSettled([side(1, 2, 'ab'), side(2, 1, 'cd')]);
      expect(await notes()).toBe(`12${outcomes.map(({ value }) => value ?? '').join('')}`);
      // Only PostgreSQL can go on from a savepoint after a deadlock.
      const failures = outcomes.filter(({ status }) => status === 'rejected');
      expect(failures).toHaveLength(kind === 'PostgreSQL' && propagation === 'NESTED' ? 0 : 1);
    });

    it('fails a call whose connection is killed, and serves the next', async () => {
      const ended = gate();
      const killed = work.REQUIRED(async () => {
        await add('a');
        await work[propagation](async () => {
          await outside(connectionsOf[kind].kill(await ownConnection()));
          await add('b').catch(ignore);
        }).catch(ignore);
        await add('c').catch(ignore);
        ended.open();
      });
      await expect(killed).rejects.toThrow();
      // Postgres.js fails the call while its method is still running.
      await ended.opened;
      await Promise.all(['d', 'e', 'f'].map((name) => work.REQUIRED(() => add(name))));
      expect(await notes()).toBe('def');
    });
  });

  it('carries a burst of calls that each use REQUIRES_NEW', async () => {
    const names = Array.from({ length: 200 }, (_, n) => String(n + 100));
    await Promise.all(names.map((name) => work.REQUIRED(() => work.REQUIRES_NEW(() => add(name)))));
    expect(await notes()).toBe(names.join(''));
  });

  if (kind === 'MariaDB') {
    it.each([
      'create table other (id int)',
      '/* job 7 */ truncate`notes`',
      '-- job 7\nanalyze table notes',
      'start transaction',
    ])('refuses %p, which would commit what came before it', async (statement) => {
      const call = work.REQUIRED(() => add('a').then(() => sql(statement)));
      await expect(call).rejects.toEqual(heddleError('TRANSACTION_STATE', 'commit half'));
      expect(await notes()).toBe('');
    });
    return;
  }

  it('keeps the connection of a commit that the database refuses, and knows that it rolled back', async () => {
    await sql('alter table notes add id int default 1 unique deferrable initially deferred');
    const undone = jest.fn();
    let connection;
    const refused = work.REQUIRED(async () => {
      connection = await ownConnection();
      tx.afterRollback(undone);
      await add('a').then(() => add('b'));
    });
    await expect(refused).rejects.toThrow();
    expect(undone).toHaveBeenCalledTimes(1);
    expect(await sql(`select pid from pg_stat_activity where pid = ${connection}`)).toHaveLength(1);
  });
}
