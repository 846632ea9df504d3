import { Console } from 'node:console';
import { PassThrough } from 'node:stream';
import { describe, expect, it } from '@jest/globals';
import { weave } from 'heddle';
import { Logged, logging } from 'heddle/aspects';
import pino from 'pino';
import { heddleError, thrownBy } from '../support/errors.js';
import { everything, strategies } from '../support/weaving.js';

@Logged()
class Users {
  save(user) {
    return user;
  }
  async fail(error) {
    throw error;
  }
  login(_name, _password) {}
  @Logged({ level: 'debug', args: false, redact: ['email'] }) quiet(user) {
    return user;
  }
}

describe.each(strategies)('logging, woven by %s,', (weaving) => {
  function setUp(options = {}, level = 'debug') {
    const lines = [];
    const logger = pino({ level, base: null, timestamp: false }, { write: (line) => lines.push(line) });
    return {
      users: weave(new Users(), logging({ logger, ...options }), { weaving }),
      lines,
      records: () => lines.map((line) => JSON.parse(line)),
    };
  }

  it('writes entry, exit and error records, without arguments or results', async () => {
    const { users, records } = setUp();
    users.save('ada');
    const error = Object.assign(new RangeError('no'), { code: 'E1', params: ['hunter2'] });
    await expect(users.fail(error)).rejects.toBe(error);
    const durationMs = expect.any(Number);
    expect(records()).toEqual([
      { level: 30, msg: 'Users.save enter', method: 'Users.save', event: 'enter' },
      { level: 30, msg: 'Users.save exit', method: 'Users.save', event: 'exit', durationMs },
      { level: 30, msg: 'Users.fail enter', method: 'Users.fail', event: 'enter' },
      {
        level: 50,
        msg: 'Users.fail error',
        method: 'Users.fail',
        event: 'error',
        durationMs,
        error: { name: 'RangeError', message: 'no', stack: expect.any(String), code: 'E1' },
      },
    ]);
  });

  it('does no work at a level that is off, and still logs errors', async () => {
    let transformed = 0;
    const { users, records } = setUp({ args: () => transformed++, result: () => transformed++ }, 'warn');
    users.save('ada');
    await users.fail('no').catch(() => {});
    expect([transformed, records().map(({ event }) => event)]).toEqual([0, ['error']]);
  });

  it("redacts by key at any depth and by parameter name, and the method's annotation wins", () => {
    const { users, records } = setUp({ args: true, result: true, redact: ['phone'] });
    const user = {
      name: 'ada',
      email: 'e',
      a: [{ b: new Map([['Access_Token', 1]]), phoneNumber: 2, set: new Set([{ PASSWORD: 3 }]) }],
    };
    users.save(user);
    users.login('ada', 'hunter2');
    users.quiet(user);
    const shown = {
      name: 'ada',
      email: 'e',
      a: [
        { b: { Access_Token: '[Redacted]' }, phoneNumber: '[Redacted]', set: [{ PASSWORD: '[Redacted]' }] },
      ],
    };
    const [enter, exit, login, , quietEnter, quietExit] = records();
    expect([enter.args, exit.result, login.args]).toEqual([[shown], shown, ['ada', '[Redacted]']]);
    expect([quietEnter.level, quietEnter.args, quietExit.result]).toEqual([
      20,
      undefined,
      { ...shown, email: '[Redacted]' },
    ]);
  });

  it('finds secret parameters however the method is written, and adds up the lists of class and method', () => {
    const Wrapped = (_target, _key, { value }) => ({ value: (...all) => value(...all) });
    @Logged({ redact: ['ssn'] })
    class Logins {
      @Logged() arrow = (_user, _password) => {};
      @Logged() @Wrapped wrapped(_user, _password) {}
      defaulted(_separator = ',)', _password) {}
      rest(_user, ..._tokens) {}
      @Logged({ level: 'warn' }) own(_user, _ssn) {}
    }
    const records = [];
    const logger = pino({}, { write: (line) => records.push(JSON.parse(line)) });
    const logins = weave(new Logins(), logging({ logger, args: true }), { weaving });
    for (const name of ['arrow', 'wrapped', 'defaulted', 'own']) logins[name]('a', 'hunter2');
    logins.rest('a', 'hunter2', 'hunter2');
    logins.own({ rawHeaders: ['Authorization', 'hunter2'] });
    expect(JSON.stringify(records)).not.toContain('hunter2');
    expect(records.filter(({ args }) => args?.[0] === 'a')).toHaveLength(5);
  });

  it('names every kind of error, and shows what was added to one only with the arguments', async () => {
    const abort = new DOMException('stop', 'AbortError');
    for (const [args, params] of [
      [false, undefined],
      [true, [1]],
    ]) {
      const { users, records } = setUp({ args });
      await users.fail(new AggregateError([Object.assign(abort, { params: [1] })])).catch(() => {});
      const [inner] = records().at(-1).error.errors;
      expect([inner.name, inner.message, inner.params]).toEqual(['AbortError', 'stop', params]);
    }
  });

  it('gives transformers a copy, and logs a placeholder if one throws', () => {
    const mask = (value, key) => (key === 'card' ? `…${value.slice(-2)}` : value);
    const vandal = ([user]) => ((user.address.city = 'gone'), user);
    const { users, records } = setUp({
      args: vandal,
      result: () => {
        throw new Error('oops');
      },
      redact: [mask],
    });
    const user = { card: '1234', address: { city: 'Paris' }, other: { card: 7 } };
    expect(users.save(user)).toEqual({ card: '1234', address: { city: 'Paris' }, other: { card: 7 } });
    expect(records().map((record) => record.args ?? record.result)).toEqual([
      { card: '…34', address: { city: 'gone' }, other: { card: '[Unavailable]' } },
      '[Unavailable]',
    ]);
  });

  it('is safe and bounded for cycles, BigInt, getters, hostile proxies and huge values', () => {
    const { users, lines, records } = setUp({ args: true });
    const { proxy: revoked, revoke } = Proxy.revocable({}, {});
    revoke();
    const awkward = {
      big: 1n,
      get trap() {
        throw new Error('A getter ran.');
      },
      revoked,
      toJSON: () => 'leak',
      bytes: Buffer.alloc(9),
      when: new Date(0),
    };
    awkward.self = awkward;
    users.save(awkward);
    expect(records()[0].args).toEqual([
      {
        big: '1',
        trap: '[Getter]',
        revoked: '[Unavailable]',
        toJSON: '[Function]',
        bytes: '[9 bytes]',
        when: '1970-01-01T00:00:00.000Z',
        self: '[Circular]',
      },
    ]);
    const wide = Array.from({ length: 40 }).reduce((inner) => Array(40).fill(inner), 'x'.repeat(1e6));
    for (const huge of [
      wide,
      Array(1e7),
      'x'.repeat(1e7),
      Array(40).fill(Array(40).fill('x'.repeat(900))),
      { ['k'.repeat(1e6)]: 1 },
    ])
      users.save(huge);
    expect(Math.max(...lines.map((line) => line.length))).toBeLessThan(25_000);
  });

  it('writes one line a record to a console, whatever a value holds', () => {
    const stream = new PassThrough();
    const users = weave(new Users(), logging({ logger: new Console(stream), args: true }), { weaving });
    const forged = 'a\n{"level":"info"}\r\u2028b %s';
    users.save({ [forged]: forged });
    const lines = String(stream.read())
      .trimEnd()
      .split(/[\n\r\u2028]/);
    expect(lines.map((line) => JSON.parse(line).args)).toEqual([[{ [forged]: forged }], undefined]);
  });

  it.each([
    [
      () => {
        throw new Error('disk full');
      },
    ],
    [() => Promise.reject(new Error('disk full'))],
  ])('reports a failing logger, which changes no outcome', async (write) => {
    const faults = [];
    const { users } = setUp({
      logger: { debug: write, info: write, warn: write, error: write },
      onError: (error) => faults.push(error.message),
    });
    expect(users.save(1)).toBe(1);
    await expect(users.fail('own')).rejects.toBe('own');
    expect(faults).toEqual(Array(4).fill('disk full'));
  });

  it('does not log the calls of a logger that its pointcut selects', () => {
    const events = [];
    const sink = {
      debug() {},
      warn() {},
      error() {},
      info: ({ event }) => logger.store(event),
      store: (event) => void events.push(event),
    };
    const aspect = logging({ logger: sink, pointcut: everything });
    const logger = weave(sink, aspect, { weaving });
    weave(new Users(), aspect, { weaving }).save();
    expect(events).toEqual(['enter', 'exit']);
  });
});

it('logging names bad options', () => {
  expect(thrownBy(() => logging({ logger: {} }))).toEqual(heddleError('INVALID_OPTION', 'logger', 'info'));
  expect(thrownBy(() => Logged({ redact: 'phone' }))).toEqual(
    heddleError('INVALID_OPTION', 'a list of keys'),
  );
});
