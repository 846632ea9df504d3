import 'reflect-metadata';
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { describe, it } from 'node:test';
import { Processor } from '@nestjs/bullmq';
import { Injectable, Module, Scope } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { CommandHandler, EventsHandler, QueryHandler } from '@nestjs/cqrs';
import { AbstractGraphQLDriver, GraphQLModule, GraphQLSchemaHost, Query, Resolver } from '@nestjs/graphql';
import { Test } from '@nestjs/testing';
import { WebSocketGateway } from '@nestjs/websockets';
import { graphql } from 'graphql';
import { before, isWoven } from 'heddle';
import { authorization } from 'heddle/aspects';
import { aopInstrument } from 'heddle/nest';
import { selectedMethods } from 'heddle/testing';
import { Admin, RequestVault, Vault } from './ways-in.js';

const denied = { code: 'ACCESS_DENIED' };
const guard = (options = {}) => authorization({ principal: () => undefined, ...options });

function start(metadata, instrument) {
  @Module(metadata)
  class App {}
  return NestFactory.createApplicationContext(App, { instrument, logger: false, abortOnError: false });
}

function collecting(...aspects) {
  const warnings = [];
  return { warnings, instrument: aopInstrument({ aspects, onWarning: (warning) => warnings.push(warning) }) };
}

class NoServer extends AbstractGraphQLDriver {
  async start() {}
  async stop() {}
}
const withGraphql = (...providers) => ({
  imports: [GraphQLModule.forRoot({ driver: NoServer, autoSchemaFile: true })],
  providers,
});
const ask = (app) =>
  graphql({ schema: app.get(GraphQLSchemaHost).schema, source: '{ salary }', contextValue: { req: {} } });

describe('the patch', () => {
  const providers = [Vault, RequestVault];

  it('lets two applications keep their own aspects, and leaves one without an instrument alone', async () => {
    const open = authorization({ principal: () => ({ roles: ['admin'] }) });
    const instruments = [
      aopInstrument({ aspects: [guard()] }),
      aopInstrument({ aspects: [open] }),
      undefined,
    ];
    const [guarded, admitting, plain] = await Promise.all(
      instruments.map((one) => start({ providers }, one)),
    );
    await assert.rejects((await guarded.resolve(RequestVault)).open(), denied);
    assert.equal(await (await admitting.resolve(RequestVault)).open(), 'secret');
    assert.equal(isWoven(await plain.resolve(RequestVault)), false);
    assert.equal(isWoven(plain.get(Vault)), false);
  });

  it("finds Heddle's instrument within one of the application's own", async () => {
    const { instanceDecorator } = aopInstrument({ aspects: [guard()] });
    const instrument = { instanceDecorator: (instance) => instanceDecorator(instance) };
    const module = await Test.createTestingModule({ providers }, { instrument }).compile();
    await assert.rejects(module.get(Vault).open(), denied);
  });

  it("weaves what a testing module puts in a provider's place", async () => {
    const instrument = aopInstrument({ aspects: [guard()] });
    const builder = Test.createTestingModule({ providers }, { instrument });
    const module = await builder.overrideProvider(Vault).useValue(new Vault()).compile();
    await assert.rejects(module.get(Vault).open(), denied);
  });

  it('guards a Proxy that hides its class, by the class that it is provided as', async () => {
    const hide = () => new Proxy(new Vault(), { getPrototypeOf: () => null });
    for (const how of [{ useValue: hide() }, { useFactory: hide }]) {
      const instrument = aopInstrument({ aspects: [guard()] });
      const app = await start({ providers: [{ provide: Vault, ...how }] }, instrument);
      await assert.rejects(async () => app.get(Vault).open(), denied);
    }
  });

  for (const method of ['instantiateClass', 'loadPrototype', 'resolveProperties']) {
    it(`refuses a Nest whose injector has no ${method}`, () => {
      const script = `
        import { Injector } from '@nestjs/core/injector/injector.js';
        import { aopInstrument } from 'heddle/nest';
        delete Injector.prototype.${method};
        try { aopInstrument(); } catch (error) { console.log(error.code); }`;
      const options = { cwd: import.meta.dirname, encoding: 'utf8' };
      assert.equal(
        execFileSync(process.execPath, ['--input-type=module', '-e', script], options),
        'UNSUPPORTED_NEST\n',
      );
    });
  }
});

describe('an instrument that is given too late', () => {
  const compile = () => Test.createTestingModule({ providers: [Vault] }).compile();

  it('is refused if it has a guard', async () => {
    const [module, instrument] = [await compile(), aopInstrument({ aspects: [guard()] })];
    assert.throws(() => module.createNestApplication({ instrument }), { code: 'LATE_INSTRUMENT' });
  });

  it('draws a warning if it only observes', async () => {
    const { instrument, warnings } = collecting(before('bean(*)', () => {}));
    (await compile()).createNestApplication({ instrument });
    assert.deepEqual(
      warnings.map(({ code }) => code),
      ['LATE_INSTRUMENT'],
    );
  });
});

describe('a resolver', () => {
  it('that is request-scoped and refused does not run', async () => {
    @Resolver()
    @Injectable({ scope: Scope.REQUEST })
    class Payroll {
      @Query(() => String) @Admin() salary() {
        return 'secret';
      }
    }
    const { errors } = await ask(await start(withGraphql(Payroll), aopInstrument()));
    assert.equal(errors[0].originalError.code, 'UNHANDLED_ANNOTATION');
  });

  it('that has a guard and cannot be woven in place stops the start', async () => {
    @Resolver()
    class Payroll {
      constructor() {
        Object.freeze(this);
      }
      @Query(() => String) @Admin() salary() {}
    }
    await assert.rejects(start(withGraphql(Payroll), aopInstrument({ aspects: [guard()] })), {
      code: 'CANNOT_WEAVE_IN_PLACE',
    });
  });

  it('is guarded without @Resolver, and by an aspect that is added after the start', async () => {
    @Injectable()
    class Payroll {
      other() {}
      @Query(() => String) salary() {
        return 'secret';
      }
    }
    const instrument = aopInstrument({ aspects: [before('execution(* other(..))', () => {})] });
    const app = await start(withGraphql(Payroll), instrument);
    assert.equal((await ask(app)).data.salary, 'secret');
    instrument.weaver.use(guard({ pointcut: 'execution(* salary(..))' }));
    assert.equal((await ask(app)).errors[0].originalError.code, 'ACCESS_DENIED');
  });
});

describe('start-up', () => {
  it("warns of a guard's pointcut that selects nothing, and counts providers that have no instance yet", async () => {
    const { instrument, warnings } = collecting(
      guard({ pointcut: 'within(Admni)' }),
      guard({ pointcut: 'target(RequestVault)' }),
    );
    await start({ providers: [Vault, RequestVault] }, instrument);
    assert.equal(warnings.length, 1);
    assert.match(warnings[0].message, /^[^\n]* selects nothing: within\(Admni\)[^\n]*$/);
  });

  it('warns of a self-call in a request-scoped provider', async () => {
    @Injectable({ scope: Scope.REQUEST })
    class Teller extends Vault {
      peek() {
        return this.open();
      }
    }
    const { instrument, warnings } = collecting(guard());
    await start({ providers: [Teller] }, instrument);
    assert.deepEqual(
      warnings.map(({ code }) => code),
      ['LIKELY_SELF_CALL'],
    );
  });
});

for (const [name, mark] of Object.entries({
  Resolver: Resolver(),
  WebSocketGateway: WebSocketGateway(),
  Processor: Processor('jobs'),
  CommandHandler: CommandHandler(class {}),
  QueryHandler: QueryHandler(class {}),
  EventsHandler: EventsHandler(class {}),
})) {
  it(`counts a class marked @${name} as a component`, () => {
    @mark
    class Marked {
      run() {}
    }
    assert.deepEqual(selectedMethods('@target(Component)', Marked), ['run']);
  });
}
