import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { serve } from '@hono/node-server';
import { afterEach, describe, expect, it } from '@jest/globals';
import express from 'express';
import Fastify from 'fastify';
import { Autowired, bootstrap, PreDestroy, Scope, scopePerRequest } from 'heddle/context';
import { Hono } from 'hono';
import { heddleError } from '../support/errors.js';
import { tick } from '../support/weaving.js';

// Each signs the user in before the body is parsed, and answers with what `respond` gives afterwards.
const servers = {
  async Express(app, signIn, respond) {
    const server = express()
      .use(scopePerRequest(app))
      .use((request, _, next) => (signIn(request.get('x-user')), next()))
      .use(express.json())
      .use(express.Router().use(scopePerRequest(app)))
      .post('/', async (request, response) => response.send(await respond(request.body)));
    return server.listen(0, '127.0.0.1');
  },
  async Fastify(app, signIn, respond) {
    const server = Fastify();
    server.addHook('onRequest', scopePerRequest(app));
    server.addHook('onRequest', async (request) => signIn(request.headers['x-user']));
    server.post('/', (request) => respond(request.body));
    await server.listen({ port: 0, host: '127.0.0.1' });
    return server.server;
  },
  async 'node:http, with a parser that listens for events'(app, signIn, respond) {
    const server = createServer((request, response) =>
      scopePerRequest(app)(request, response, () => {
        signIn(request.headers['x-user']);
        let body = '';
        request.on('data', (data) => (body += data));
        request.on('end', async () => response.end(await respond(JSON.parse(body))));
      }),
    );
    return server.listen(0, '127.0.0.1');
  },
  async Hono(app, signIn, respond) {
    const server = new Hono()
      .use((_, next) => app.runInScope(next))
      .post('/', async (context) => {
        signIn(context.req.header('x-user'));
        return context.text(await respond(await context.req.json()));
      });
    return serve({ fetch: server.fetch, port: 0, hostname: '127.0.0.1', overrideGlobalObjects: false });
  },
};

const cleanUps = [];
afterEach(() => cleanUps.splice(0).forEach((cleanUp) => cleanUp()));

async function until(condition) {
  while (!condition()) await tick(2);
}

async function start(listen) {
  const [arrived, left] = [[], []];
  @Scope('scoped')
  class User {
    name;
    @PreDestroy() leave() {
      left.push(this.name);
    }
  }
  class Controller {
    @Autowired(User) user;
    signIn = (name) => void arrived.push((this.user.name = name));
    respond = async ({ hangs, waitsFor = 0 }) => {
      if (hangs) await new Promise(() => {});
      await until(() => arrived.length >= waitsFor);
      return `<${this.user.name}>`;
    };
  }
  const app = await bootstrap({ components: [User, Controller], stopTimeout: 1000 });
  const { signIn, respond } = app.get(Controller);
  const server = await listen(app, signIn, respond);
  if (!server.listening) await once(server, 'listening');
  cleanUps.push(() => server.close().closeAllConnections());
  const socket = () => connect(server.address().port, '127.0.0.1').setEncoding('utf8');
  return { app, socket, arrived, left };
}

function request(user, body, connection = 'close') {
  const text = JSON.stringify(body);
  const headers = `host: shop\r\nconnection: ${connection}\r\nx-user: ${user}\r\ncontent-type: application/json`;
  return [`POST / HTTP/1.1\r\n${headers}\r\ncontent-length: ${text.length}\r\n\r\n`, text];
}

const answers = async (socket) => (await socket.toArray()).join('').match(/<[\w ]+>/g);

it.each(Object.entries(servers))(
  '%s keeps concurrent users apart, when their bodies come late',
  async (_, listen) => {
    const { socket, arrived, left } = await start(listen);
    const users = Array.from({ length: 100 }, (_, index) => `user ${index}`);
    const seen = users.map(async (user) => {
      const [connection, [head, body]] = [socket(), request(user, { waitsFor: users.length })];
      connection.write(head);
      await until(() => arrived.includes(user));
      connection.write(body);
      return answers(connection);
    });
    expect(await Promise.all(seen)).toEqual(users.map((user) => [`<${user}>`]));
    await until(() => left.length >= users.length);
    expect(left.toSorted()).toEqual(users.toSorted());
  },
);

describe.each(['Express', 'Fastify'])('on %s', (name) => {
  it('gives each request of one connection its own scope', async () => {
    const { socket } = await start(servers[name]);
    const connection = socket();
    connection.write([...request('ada', { waitsFor: 2 }, 'keep-alive'), ...request('bob', {})].join(''));
    expect(await answers(connection)).toEqual(['<ada>', '<bob>']);
  });

  it('ends the scopes of requests that are aborted, pipelined ones too', async () => {
    const { app, socket, arrived, left } = await start(servers[name]);
    const connection = socket();
    connection.write(['ada', 'bob'].flatMap((user) => request(user, { hangs: true }, 'keep-alive')).join(''));
    await until(() => arrived.length === 2);
    expect(left).toEqual([]);
    connection.destroy();
    await app.close();
    expect(left.toSorted()).toEqual(['ada', 'bob']);
  });
});

it('ends the scope of a request whose client had gone before the middleware ran', async () => {
  const { app, socket, arrived, left } = await start((app, signIn) =>
    express()
      .use((request, response, next) => response.on('close', next) && request.socket.destroy())
      .use(scopePerRequest(app), () => signIn('ada'))
      .listen(0, '127.0.0.1'),
  );
  socket()
    .on('error', () => {})
    .write(request('ada', {}).join(''));
  await until(() => arrived.length === 1);
  await app.close();
  expect(left).toEqual(['ada']);
});

it("keeps a request's scope when it passes the middleware of a child application too", async () => {
  const { app, socket, left } = await start(async (app, signIn, respond) =>
    express()
      .use(scopePerRequest(app), (request, _, next) => (signIn(request.get('x-user')), next()))
      .use(scopePerRequest(await bootstrap({ parent: app })))
      .use(async (_, response) => response.send(await respond({})))
      .listen(0, '127.0.0.1'),
  );
  const connection = socket();
  connection.write(request('ada', {}).join(''));
  expect(await answers(connection)).toEqual(['<ada>']);
  await app.close();
  expect(left).toEqual(['ada']);
});

it('says what to write when it is given something else', async () => {
  expect(() => scopePerRequest(express())).toThrow(
    heddleError('INVALID_OPTION', 'an application from bootstrap'),
  );
  const middleware = scopePerRequest(await bootstrap());
  expect(() => middleware({ req: {} }, () => {})).toThrow(heddleError('INVALID_OPTION', 'Hono'));
});
