import { once } from 'node:events';
import { connect } from 'node:net';
import { Readable } from 'node:stream';
import { getRequestListener } from '@hono/node-server';
import { describe, expect, it } from '@jest/globals';
import express from 'express';
import express4 from 'express-4';
import Fastify from 'fastify';
import { bootstrap, PreDestroy, Scope, scopePerRequest } from 'heddle/context';
import { Hono } from 'hono';
import { streamText } from 'hono/streaming';
import Koa from 'koa';
import { serve, until } from '../support/http.js';
import { gate } from '../support/transactions.js';
import { tick } from '../support/weaving.js';

async function start(options) {
  const left = [];
  @Scope('scoped')
  class User {
    name;
    @PreDestroy() leave() {
      left.push(this.name);
    }
  }
  const app = await bootstrap({ components: [User], stopTimeout: 30_000 });
  const scope = scopePerRequest(app, options);
  // The manual's recipe for Hono and Koa.
  const scoped = (listener) => (request, response) =>
    scope(request, response, () => void listener(request, response));
  return { app, scope, scoped, left, user: app.container.get(User) };
}

const onExpress =
  (create) =>
  ({ scope }, handle) =>
    create().use(scope, async (request, response) => response.send(await handle(request.headers, response)));

/** Each gives a listener that answers with what `handle` gives. */
const frameworks = {
  'Express 4': onExpress(express4),
  'Express 5': onExpress(express),
  async Fastify({ scope }, handle) {
    const server = Fastify().addHook('onRequest', scope);
    await server.get('/', (request, reply) => handle(request.headers, reply.raw)).ready();
    return server.routing;
  },
  Koa: ({ scoped }, handle) =>
    scoped(
      new Koa()
        .use(async (context) => (context.body = await handle(context.headers, context.res)))
        .callback(),
    ),
  Hono({ scoped }, handle) {
    const hono = new Hono().get('/', async ({ req, env, text }) =>
      text(await handle(req.header(), env.outgoing)),
    );
    return scoped(getRequestListener(hono.fetch, { overrideGlobalObjects: false }));
  },
  'node:http, whose handler settles without an answer':
    ({ scope }, handle) =>
    (request, response) =>
      scope(request, response, () => handle(request.headers, response)),
};

describe('a handler whose client has gone', () => {
  it.each(Object.entries(frameworks))('finishes on %s, and its scope ends then', async (_, listenerOf) => {
    const shop = await start({ abortTimeout: 500 });
    const steps = [];
    const { send } = await serve(
      await listenerOf(shop, async (headers, response) => {
        steps.push(`charged ${(shop.user.name = headers['x-user'])}`);
        await once(response, 'close');
        await tick(20);
        steps.push(`shipped to ${shop.user.name}`);
        return 'done';
      }),
    );
    const { abort } = send('/', 'ada');
    await until(() => steps.length === 1);
    abort();
    await until(() => shop.left.length === 1);
    expect(steps).toEqual(['charged ada', 'shipped to ada']);
  });

  it('is waited for by close()', async () => {
    const { app, scope, user, left } = await start();
    const [arrived, gone, mayEnd] = [gate(), gate(), gate()];
    const { send } = await serve((request, response) =>
      scope(request, response, () => {
        response.on('close', gone.open);
        arrived.open((user.name = 'ada'));
        void mayEnd.opened.then(() => response.end((user.name = 'finished')));
      }),
    );
    await arrived.opened.then(send('/', 'ada').abort);
    await gone.opened;
    await Promise.all([app.close(), tick(20).then(mayEnd.open)]);
    expect(left).toEqual(['finished']);
  });

  it.each([
    ['after abortTimeout', { abortTimeout: 20 }, () => {}],
    ['by close(), which does not wait for it', { abortTimeout: Infinity }, (app) => app.close()],
  ])('has its endless stream cleaned up %s', async (_, options, then) => {
    const { app, scope, user, left } = await start(options);
    const [arrived, gone] = [gate(), gate()];
    const { send } = await serve((request, response) =>
      scope(request, response, () =>
        response.on('close', gone.open).write((user.name = 'ada'), arrived.open),
      ),
    );
    await arrived.opened.then(send('/', 'ada').abort);
    await gone.opened;
    await then(app);
    await until(() => left.length > 0);
    expect(left).toEqual(['ada']);
  });
});

it('adds one listener to a connection, however many requests are pipelined on it', async () => {
  const { scope } = await start();
  const counts = [];
  const { port } = await serve((request, response) =>
    scope(request, response, () => counts.push(request.socket.listenerCount('close'))),
  );
  const socket = connect(port, '127.0.0.1');
  socket.write('GET / HTTP/1.1\r\nhost: shop\r\n\r\n'.repeat(30));
  await until(() => counts.length === 30);
  socket.destroy();
  expect(counts.at(-1)).toBe(counts[0] + 1);
});

describe('a streamed body', () => {
  async function* lines(user) {
    for (let line = 0; line < 3; line++) yield await tick(5).then(() => `${user.name};`);
  }
  const listeners = {
    Koa: (user) =>
      new Koa()
        .use((context) => {
          user.name = context.get('x-user');
          context.body = Readable.from(lines(user));
        })
        .callback(),
    Hono(user) {
      const hono = new Hono().get('/', (context) => {
        user.name = context.req.header('x-user');
        return streamText(context, async (stream) => {
          for await (const line of lines(user)) await stream.write(line);
        });
      });
      return getRequestListener(hono.fetch, { overrideGlobalObjects: false });
    },
  };

  it.each(Object.entries(listeners))('has its scope to the end on %s', async (_, listenerOf) => {
    const { scoped, user, left } = await start();
    const { send } = await serve(scoped(listenerOf(user)));
    const bodies = await Promise.all(['ada', 'bob'].map((name) => send('/', name).body));
    expect(bodies).toEqual(['ada;ada;ada;', 'bob;bob;bob;']);
    await until(() => left.length === 2);
  });
});
