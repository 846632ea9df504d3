import { once } from 'node:events';
import { Agent, createServer } from 'node:http';
import { PassThrough } from 'node:stream';
import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import axios from 'axios';
import fastify from 'fastify';
import { Hono } from 'hono';
import { weave } from 'heddle';
import { Logged, logging } from 'heddle/aspects';
import winston from 'winston';
import { strategies } from '../support/weaving.js';

function logged(object, options = {}, weaving = 'proxy') {
  const records = [];
  const keep = (record) => records.push(record);
  const logger = { debug: keep, info: keep, warn: keep, error: keep };
  const aspect = logging({ logger, args: true, result: true, ...options });
  return { woven: weave(object, aspect, { weaving }), records };
}

@Logged()
class Client {
  async run(work) {
    return work();
  }
  take(..._values) {}
}

describe('no credential reaches the log', () => {
  let onRequest;
  const server = createServer((request, response) => {
    onRequest?.(request, response);
    if (request.url.startsWith('/reset')) request.socket.destroy();
    else
      response
        .writeHead(request.url.startsWith('/ok') ? 200 : 403, { 'set-cookie': 'id=hunter2' })
        .end('body');
  });
  let base;
  beforeAll(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    base = `http://127.0.0.1:${server.address().port}`;
  });
  afterAll(() => server.close().closeAllConnections());

  it("through a framework's request, which is logged as a summary", async () => {
    const { woven, records } = logged(new Client());
    const viaFastify = fastify().get('/orders', (request) => (woven.take(request), 'ok'));
    await axios.get(`${await viaFastify.listen({ host: '127.0.0.1', port: 0 })}/orders?key=hunter2`, {
      proxy: false,
    });
    await viaFastify.close();
    await new Hono().get('/orders', (c) => (woven.take(c.req), c.text('ok'))).request('/orders?key=hunter2');
    expect(records.flatMap(({ args }) => args ?? [])).toMatchObject([
      { method: 'GET', url: '/orders' },
      { method: 'GET', url: 'http://localhost/orders' },
    ]);
    expect(JSON.stringify(records)).not.toContain('hunter2');
  });

  it('through a bearer token in lower case, while prose stays', () => {
    const { woven, records } = logged(new Client());
    woven.take('sent bearer hunter2hunter2hunter2', 'bearer bonds');
    expect(records[0].args).toEqual(['sent Bearer [Redacted]', 'bearer bonds']);
  });

  const post = (path, config = {}) =>
    axios.post(
      `${base}${path}?key=hunter2`,
      { password: 'hunter2' },
      {
        proxy: false,
        headers: { Authorization: 'Token hunter2', 'X-Signature': 'hunter2' },
        httpAgent: new Agent({ key: 'hunter2' }),
        ...config,
      },
    );

  it.each([
    ['/ok', {}],
    ['/denied', {}],
    ['/reset', {}],
    ['/denied', { maxRedirects: 0 }],
    ['/denied', { adapter: 'fetch' }],
  ])('through the outcome of an axios call to %s with %j', async (path, config) => {
    const { woven, records } = logged(new Client());
    await woven.run(() => post(path, config)).catch(() => {});
    const { result, error } = records[1];
    expect(JSON.stringify(records)).not.toContain('hunter2');
    expect((result ?? error).config).toEqual({ method: 'post', url: `${base}${path}` });
  });

  it("through a server's request, response or socket, or a fetch response", async () => {
    const { woven, records } = logged(new Client());
    onRequest = (request, response) => woven.take(request, response, request.socket);
    woven.take(await fetch(`${base}/ok?key=hunter2`, { headers: { authorization: 'hunter2' } }));
    onRequest = undefined;
    expect(records.flatMap(({ args = [] }) => args)).toEqual([
      { type: 'IncomingMessage', method: 'GET', url: '/ok' },
      { type: 'ServerResponse', status: 200 },
      { type: 'Socket' },
      { type: 'Response', url: `${base}/ok`, status: 200 },
    ]);
  });

  it.each([
    [
      {
        headers: [
          ['Cookie', 'hunter2'],
          ['accept', '*'],
        ],
      },
      {
        headers: [
          ['Cookie', '[Redacted]'],
          ['accept', '*'],
        ],
      },
    ],
    [
      { headers: ['X-Api-Key', 'hunter2', 'accept', '*'] },
      { headers: ['X-Api-Key', '[Redacted]', 'accept', '*'] },
    ],
    [{ columns: ['token', 'name'] }, { columns: ['token', 'name'] }],
    [
      'GET / HTTP/1.1\r\nAuthorization: Basic hunter2\r\nHost: a',
      'GET / HTTP/1.1\r\nAuthorization: [Redacted]\r\nHost: a',
    ],
    ['Failed\nTokenError: expired', 'Failed\nTokenError: expired'],
    [
      { key: '-----BEGIN EC PRIVATE KEY-----\nhunter2\n-----END EC PRIVATE KEY-----\n' },
      { key: '[Redacted]\n' },
    ],
  ])('through a list of headers, their text or a private key: %j', (given, shown) => {
    const { woven, records } = logged(new Client());
    woven.take(given);
    expect(records[0].args).toEqual([shown]);
  });

  it('through a string in a parameter named pwd, pass or auth', () => {
    class Mail {
      @Logged() connect(_user, _pwd, _pass, _auth) {}
    }
    const { woven, records } = logged(new Mail());
    woven.connect('ada', 'hunter2', 2, 'ada:hunter2');
    expect(records[0].args).toEqual(['ada', '[Redacted]', 2, '[Redacted]']);
  });

  it('through the request that an error holds, though the same shape is logged as data elsewhere', async () => {
    const { woven, records } = logged(new Client());
    const request = { method: 'GET', url: 'https://ada:hunter2@shop.test/a?k=1', headers: {}, body: 'text' };
    await woven.run(() => Promise.reject(Object.assign(new Error('no'), { request }))).catch(() => {});
    woven.take(request);
    expect(records[1].error.request).toEqual({ method: 'GET', url: 'https://shop.test/a' });
    expect(records[2].args).toEqual([{ ...request, url: 'https://ada:[Redacted]@shop.test/a?k=1' }]);
  });

  it.each([
    ['postgres://ada:hun@ter2@db/shop', 'postgres://ada:[Redacted]@db/shop'],
    ['redis://:hunter2@cache:6379', 'redis://:[Redacted]@cache:6379'],
    ['/a?page=2&access_token=hunter2#top', '/a?page=2&access_token=[Redacted]#top'],
    ['Server=db;Password=hunter2', 'Server=db;Password=[Redacted]'],
    ['/in?next=/a?token=hunter2', '/in?next=/a?token=[Redacted]'],
    [
      ['authorization', 'Bearer hunter2'],
      ['authorization', 'Bearer [Redacted]'],
    ],
    [
      { auth: 'ada:hunter2', author: 'ada' },
      { auth: '[Redacted]', author: 'ada' },
    ],
    [{ auth: { user: 'ada', pass: 'hunter2' } }, { auth: { user: 'ada', pass: '[Redacted]' } }],
    ['http://shop.test:80/a@b', 'http://shop.test:80/a@b'],
  ])('through %j', (value, shown) => {
    const { woven, records } = logged(new Client());
    woven.take(value);
    expect(records[0].args).toEqual([shown]);
  });
});

describe.each(strategies)('a secret parameter, woven by %s, stays hidden', (weaving) => {
  @Logged()
  class Accounts {
    login(_user, _password) {}
  }
  class PassesAll extends Accounts {
    login(...all) {
      super.login(...all);
    }
  }
  class Renames extends PassesAll {
    login(a, b) {
      super.login(a, b);
    }
  }
  class Shifts extends Accounts {
    login(_tenant, ...rest) {
      super.login(...rest);
    }
  }
  @Logged()
  class Wrapped {
    signIn = () => this.login('a', 'b');
    async login(_user = `${1},`, _password) {}
  }
  const { login } = Wrapped.prototype;
  Wrapped.prototype.login = function (...all) {
    return login.apply(this, all);
  };
  class Binds extends Accounts {
    login = this.login.bind(this);
  }

  it.each([
    [PassesAll, ['ada', 'hunter2']],
    [Renames, ['ada', 'hunter2']],
    [Shifts, ['ada', 'user', 'hunter2']],
    [Wrapped, ['ada', 'hunter2']],
    [Binds, ['ada', 'hunter2']],
  ])('in %p', (type, args) => {
    const { woven, records } = logged(new type(), {}, weaving);
    woven.login(...args);
    expect([records[0].args[0], records[0].args.at(-1)]).toEqual(['ada', '[Redacted]']);
  });
});

describe('winston', () => {
  const settings = (stream) => ({
    level: 'info',
    format: winston.format.json(),
    transports: [new winston.transports.Stream({ stream })],
  });

  it.each([
    ['a logger', (stream) => winston.createLogger(settings(stream))],
    ['a child logger', (stream) => winston.createLogger(settings(stream)).child({})],
    ['the default logger', (stream) => (winston.configure(settings(stream)), winston)],
  ])('gets the message and the fields, as %s', async (_, create) => {
    const stream = new PassThrough();
    const logger = create(stream);
    weave(new Client(), logging({ logger, level: 'debug' })).take();
    const client = weave(new Client(), logging({ logger, args: true }));
    await client.run(() => Promise.reject(new RangeError('no'))).catch(() => {});
    const lines = String(stream.read()).trim().split('\n');
    expect(lines.map((line) => JSON.parse(line))).toMatchObject([
      { level: 'info', message: 'Client.run enter', method: 'Client.run', args: ['[Function]'] },
      { level: 'error', message: 'Client.run error', error: { name: 'RangeError', message: 'no' } },
    ]);
  });
});
