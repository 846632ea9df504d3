import 'reflect-metadata';
import assert from 'node:assert/strict';
import { EventEmitter, once } from 'node:events';
import { after, before, describe, it } from 'node:test';
import { getQueueToken } from '@nestjs/bullmq';
import { Module } from '@nestjs/common';
import { ContextIdFactory, LazyModuleLoader, ModuleRef, NestFactory } from '@nestjs/core';
import { CommandBus, EventBus, QueryBus } from '@nestjs/cqrs';
import { EventEmitter2 } from '@nestjs/event-emitter';
import { GraphQLSchemaHost } from '@nestjs/graphql';
import { ClientProxyFactory, Transport } from '@nestjs/microservices';
import { WsAdapter } from '@nestjs/platform-ws';
import { SchedulerRegistry } from '@nestjs/schedule';
import { Test } from '@nestjs/testing';
import { parse, subscribe } from 'graphql';
import { around } from 'heddle';
import { authorization } from 'heddle/aspects';
import { explain } from 'heddle/inspect';
import { aopInstrument, nestJobs } from 'heddle/nest';
import { firstValueFrom } from 'rxjs';
import WebSocket from 'ws';
import { freePort, startRedis } from '../../tests/services/servers.js';
import { forms, Forwarding, LateModule, LateVault, metadataFor } from './ways-in.js';

const options = { logger: false, abortOnError: false };
const starters = {
  NestFactory(metadata, instrument) {
    @Module(metadata)
    class App {}
    return NestFactory.create(App, { ...options, instrument });
  },
  'a testing module': async (metadata, instrument) =>
    (await Test.createTestingModule(metadata, { instrument }).compile()).createNestApplication(options),
};

for (const [starter, start] of Object.entries(starters)) {
  describe(`an application from ${starter}`, () => {
    let app, client, instrument, redis, url;
    const warnings = [];
    /** Timers, queues and sockets bring no caller of their own, so the test says who is calling. */
    let roles;
    /** Each guarded call that has ended, as `Class.method: outcome`. */
    let outcomes;
    const ended = new EventEmitter();

    before(async () => {
      redis = await startRedis();
      const note = (call, outcome) =>
        void (outcomes.push(`${call.signature}: ${outcome}`), ended.emit(call.signature));
      const observer = around(
        '@annotation(Secured)',
        (call) =>
          call.proceedAndObserve({
            returned: () => note(call, 'served'),
            threw: (error) => note(call, error.code),
          }),
        { order: -1000 },
      );
      const aspects = [
        observer,
        authorization({ principal: () => ({ roles }) }),
        around(nestJobs, (call) => call.proceed(), { name: 'job' }),
      ];
      instrument = aopInstrument({ aspects, onWarning: (warning) => warnings.push(warning) });
      app = await start(metadataFor(redis.url), instrument);
      const transport = { transport: Transport.TCP, options: { host: '127.0.0.1', port: await freePort() } };
      app.useWebSocketAdapter(new WsAdapter(app));
      app.connectMicroservice(transport);
      await app.startAllMicroservices();
      await app.listen(0, '127.0.0.1');
      url = await app.getUrl();
      client = ClientProxyFactory.create(transport);
    });

    after(async () => {
      await client?.close();
      await app?.close();
      await redis.stop();
    });

    const http = async (path, init = {}) =>
      (
        await fetch(`${url}/${path}`, {
          ...init,
          headers: { 'content-type': 'application/json', connection: 'close' },
        })
      ).text();
    const graphql = (query) => http('graphql', { method: 'POST', body: JSON.stringify({ query }) });

    async function overSocket(path, signature) {
      const socket = new WebSocket(`${url.replace('http', 'ws')}/${path}`);
      try {
        await once(socket, 'open');
        socket.send(JSON.stringify({ event: 'ask' }));
        const [answer] = await (roles.length > 0 ? once(socket, 'message') : once(ended, signature));
        return String(answer);
      } finally {
        socket.terminate();
      }
    }

    const timer = (kind) => () => {
      const registry = app.get(SchedulerRegistry);
      if (kind === 'cron') return void registry.getCronJob(kind).fireOnTick();
      // The callback that Nest gave to the timer, which is not due for days.
      return void (kind === 'interval' ? registry.getInterval(kind) : registry.getTimeout(kind))._onTimeout();
    };

    // The way in, the guarded methods that it reaches, and how to take it. One that answers must give the secret.
    const ways = [
      ...forms.flatMap(({ form, messages, vaultType, Asker, Listener, Unlisted }) => {
        const [vault, moduleRef] = [`${vaultType.name}.open`, () => app.get(ModuleRef)];
        const both = (method) => [`${form}${method}`, vault];
        return [
          ['a route', both('Routes.route'), () => http(`${form}/7`)],
          ['a GraphQL query', both('Graph.query'), () => graphql(`{ ${form}Query }`)],
          ['a GraphQL mutation', both('Graph.mutation'), () => graphql(`mutation { ${form}Mutation }`)],
          ['a field resolver', both('Graph.field'), () => graphql(`{ ${form}Box { field } }`)],
          ['a gateway', both('Gateway.ask'), () => overSocket(form, `${form}Gateway.ask`)],
          [
            'a message pattern',
            both('Routes.message'),
            () => firstValueFrom(client.send(`${form}.message`, {})),
          ],
          ['an event pattern', both('Routes.event'), () => void client.emit(`${form}.event`, {})],
          [
            '@OnEvent',
            both('Listener.listen'),
            () => app.get(EventEmitter2).emitAsync(`${form}.happened`, {}),
          ],
          [
            'a BullMQ processor',
            both('Jobs.process'),
            () => void app.get(getQueueToken(form)).add('job', {}),
          ],
          [
            'a CQRS command',
            both('Commands.execute'),
            () => app.get(CommandBus).execute(new messages.Command()),
          ],
          ['a CQRS query', both('Queries.execute'), () => app.get(QueryBus).execute(new messages.Query())],
          ['a CQRS event', both('Events.handle'), () => void app.get(EventBus).publish(new messages.Event())],
          [
            'moduleRef.resolve',
            both('Listener.listen'),
            async () => (await moduleRef().resolve(Listener, undefined, { strict: false })).listen(),
          ],
          [
            'moduleRef.create',
            both('Unlisted.run'),
            async () => (await creator().create(Unlisted, ContextIdFactory.create())).run(),
          ],
          [
            "the context's resolve",
            both('Listener.listen'),
            async () => (await app.resolve(Listener)).listen(),
          ],
          ['INQUIRER', [`${form}Asker.ask`], async () => (await app.resolve(Asker)).helper.inquirer.ask()],
          [
            'INQUIRER in a field',
            [`${form}Asker.ask`],
            async () => (await app.resolve(Asker)).helper.inquirerByField.ask(),
          ],
        ].map(([name, ...rest]) => [`${name} (${form})`, ...rest]);
      }),
      ['@Cron', ['Timers.cron'], timer('cron')],
      ['@Interval', ['Timers.interval'], timer('interval')],
      ['@Timeout', ['Timers.timeout'], timer('timeout')],
      ['a forwardRef', ['Forwarded.open'], () => app.get(Forwarding).other.open()],
      [
        'a lazy module',
        ['LateVault.open'],
        async () => (await app.get(LazyModuleLoader).load(() => LateModule)).get(LateVault).open(),
      ],
      [
        'a GraphQL subscription',
        ['Feed.feed'],
        async () => {
          const { schema } = app.get(GraphQLSchemaHost);
          const events = await subscribe({
            schema,
            document: parse('subscription { feed }'),
            contextValue: {},
          });
          return events.errors ? 'refused' : JSON.stringify(await events.next());
        },
      ],
    ];
    const creator = () => app.get(Forwarding).moduleRef;

    async function take(way, signature) {
      outcomes = [];
      const hasEnded = once(ended, signature);
      const answer = await Promise.resolve(way()).catch(() => 'refused');
      await hasEnded;
      return answer;
    }

    for (const [name, signatures, way] of ways) {
      it(`refuses a stranger and serves an administrator through ${name}`, { timeout: 20_000 }, async () => {
        roles = [];
        assert.doesNotMatch(String(await take(way, signatures[0])), /secret/);
        assert.deepEqual(outcomes, [`${signatures[0]}: ACCESS_DENIED`]);

        // Nest 11 never constructs a request-scoped gateway, so that can serve nobody, with or without Heddle.
        if (process.env.NEST === '11' && name === 'a gateway (Scoped)') return;
        roles = ['admin'];
        assert.match(String((await take(way, signatures[0])) ?? 'secret'), /secret/);
        assert.deepEqual(outcomes, signatures.map((signature) => `${signature}: served`).reverse());
      });
    }

    it('keeps the order of its routes', async () => {
      for (const { form } of forms) assert.equal(await http(`${form}/me`), 'me');
    });

    it('has its timers, processors and message handlers selected by nestJobs', () => {
      const jobs = explain(instrument).beans.flatMap((bean) =>
        bean.methods
          .filter(({ advice }) => advice.some(({ name }) => name === 'job'))
          .map(({ name }) => `${bean.class}.${name}`.split('.').slice(-2).join('.')),
      );
      const ofEachForm = forms.flatMap(({ form }) =>
        ['Routes.message', 'Routes.event', 'Jobs.process'].map((one) => form + one),
      );
      assert.deepEqual(
        jobs.toSorted(),
        [...ofEachForm, 'Timers.cron', 'Timers.interval', 'Timers.timeout'].toSorted(),
      );
    });

    it('draws no warning', () => assert.deepEqual(warnings, []));
  });
}
