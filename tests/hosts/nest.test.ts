import { AsyncLocalStorage } from 'node:async_hooks';
import { afterEach, describe, expect, it } from '@jest/globals';
import {
  Catch,
  Controller,
  ForbiddenException,
  forwardRef,
  Get,
  Inject,
  Injectable,
  Module,
  Param,
  Scope,
  SetMetadata,
  UnauthorizedException,
  UseGuards,
} from '@nestjs/common';
import {
  BaseExceptionFilter,
  DiscoveryModule,
  ModuleRef,
  NestFactory,
  Reflector,
  REQUEST,
} from '@nestjs/core';
import { trace } from '@opentelemetry/api';
import { InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { Aspect, Before, isWoven } from 'heddle';
import { AccessDeniedError, authorization, Secured } from 'heddle/aspects';
import { explain } from 'heddle/inspect';
import { aopInstrument } from 'heddle/nest';
import { otelTracing } from 'heddle/otel';
import { heddleError } from '../support/errors.js';
import { watcher } from '../support/weaving.js';

const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();

@Injectable()
class Stock {
  #count = 3;
  async count() {
    return this.#count;
  }
  @Secured({ roles: ['admin'] })
  async wipe() {
    return 'wiped';
  }
}

@Injectable({ scope: Scope.REQUEST })
class Visitor {
  constructor(@Inject(REQUEST) readonly request) {}
  name() {
    return this.request.headers['x-role'];
  }
}

@Injectable()
class ClosedGuard {
  constructor(readonly reflector: Reflector) {}
  canActivate(context) {
    return !this.reflector.get('closed', context.getHandler());
  }
}

@Controller('stock')
@UseGuards(ClosedGuard)
class StockController {
  constructor(readonly stock: Stock) {}
  @Get('count/:times') async count(@Param('times') times) {
    return { count: (await this.stock.count()) * times };
  }
  @Get('wipe') wipe() {
    return this.stock.wipe();
  }
  @Get('closed') @SetMetadata('closed', true) closed() {
    return 'open';
  }
}

@Controller('me')
class VisitorController {
  constructor(readonly visitor: Visitor) {}
  @Get() me() {
    return this.visitor.name();
  }
}

// The manual's recipe.
@Catch(AccessDeniedError)
class AccessDeniedFilter extends BaseExceptionFilter {
  catch(error, host) {
    super.catch(
      error.reason === 'unauthenticated' ? new UnauthorizedException() : new ForbiddenException(),
      host,
    );
  }
}

const currentUser = new AsyncLocalStorage();
const guard = () => authorization({ principal: () => currentUser.getStore() });
const shop = { controllers: [StockController, VisitorController], providers: [Stock, Visitor] };

const apps = [];
afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));

async function start(metadata, options) {
  @Module({ imports: [DiscoveryModule], ...metadata })
  class App {}
  const instrument = aopInstrument(options);
  const app = await NestFactory.create(App, { instrument, logger: false, abortOnError: false });
  apps.push(app);
  app.use((request, _, next) => {
    const role = request.headers['x-role'];
    trace
      .getTracer('test')
      .startActiveSpan('request', () => currentUser.run(role && { roles: [role] }, next));
  });
  app.useGlobalFilters(new AccessDeniedFilter(app.getHttpAdapter()));
  await app.listen(0, '127.0.0.1');
  const get = async (path, role = '') => {
    const response = await fetch(`${await app.getUrl()}/${path}`, {
      headers: { 'x-role': role, connection: 'close' },
    });
    return response.ok ? await response.text() : response.status;
  };
  return { app, get, instrument };
}

describe.each(['proxy', 'in-place', 'auto'])('a Nest application, woven by %s,', (weaving) => {
  it('keeps its routes and guards, and gives a span to each method of a provider or controller', async () => {
    const { get } = await start(shop, { aspects: [otelTracing(), guard()], weaving });
    exporter.reset();
    expect([await get('stock/count/2'), await get('stock/closed')]).toEqual(['{"count":6}', 403]);
    const spans = exporter.getFinishedSpans();
    const [, count, controller] = spans;
    expect(spans.map(({ name }) => name)).toEqual([
      'ClosedGuard.canActivate',
      'Stock.count',
      'StockController.count',
      'ClosedGuard.canActivate',
    ]);
    expect(count.parentSpanContext.spanId).toBe(controller.spanContext().spanId);
  });

  it('answers a @Secured denial with 401 or 403', async () => {
    const { get } = await start(shop, { aspects: [guard()], weaving });
    expect(await Promise.all(['', 'clerk', 'admin'].map((role) => get('stock/wipe', role)))).toEqual([
      401,
      403,
      'wiped',
    ]);
  });

  it('has request-scoped providers and their controllers advised', async () => {
    const aspect = watcher();
    const { get } = await start(shop, { aspects: [aspect, guard()], weaving });
    expect([await get('me', 'ada'), await get('me', 'bob')]).toEqual(['ada', 'bob']);
    expect(aspect.seen).toEqual(Array(2).fill(['VisitorController.me', 'Visitor.name']).flat());
  });

  it("has values and factories' products woven, and none of Nest's own objects", async () => {
    const providers = [
      { provide: 'value', useValue: { run() {} } },
      { provide: 'made', useFactory: async () => ({ run() {} }) },
    ];
    const { app, instrument } = await start({ providers }, { aspects: [watcher()], weaving });
    expect(['value', 'made', Reflector, ModuleRef].map((token) => isWoven(app.get(token)))).toEqual([
      true,
      true,
      false,
      false,
    ]);
    const advised = explain(instrument).beans.filter(({ methods }) => methods.length > 0);
    expect(advised.map(({ name }) => name)).toEqual(['accessDeniedFilter']);
  });

  it('guards both ends of a forwardRef cycle', async () => {
    @Injectable()
    class Left {
      constructor(@Inject(forwardRef(() => Right)) readonly other) {}
      @Secured() async open() {}
    }
    @Injectable()
    class Right {
      constructor(@Inject(forwardRef(() => Left)) readonly other) {}
      @Secured() async open() {}
    }
    const { app } = await start({ providers: [Left, Right] }, { aspects: [guard()], weaving });
    for (const type of [Left, Right])
      await expect(app.get(type).other.open()).rejects.toEqual(heddleError('ACCESS_DENIED'));
  });

  it('fails the calls within a request-scoped forwardRef cycle that is refused', async () => {
    @Injectable({ scope: Scope.REQUEST })
    class Left {
      constructor(@Inject(forwardRef(() => Right)) readonly other) {}
      @Secured() open() {}
    }
    @Injectable({ scope: Scope.REQUEST })
    class Right {
      constructor(@Inject(forwardRef(() => Left)) readonly other) {}
      @Secured() open() {}
      @Secured() toString() {}
    }
    const { app } = await start({ providers: [Left, Right] }, { weaving });
    const left = await app.resolve(Left);
    for (const bean of [left, left.other, left.other.other])
      expect(() => bean.open()).toThrow(heddleError('UNHANDLED_ANNOTATION'));
    expect(() => left.other.toString()).toThrow(heddleError('UNHANDLED_ANNOTATION'));
  });

  it('does not start if a singleton is refused', async () => {
    await expect(start(shop, { weaving })).rejects.toEqual(heddleError('UNHANDLED_ANNOTATION', 'Stock.wipe'));
  });

  it('fails each call to a request-scoped provider that is refused', async () => {
    const ran = [];
    @Controller({ path: 'vault', scope: Scope.REQUEST })
    class Vault {
      @Get() @Secured() open() {
        ran.push('open');
      }
    }
    const { app, get } = await start({ controllers: [Vault] }, { weaving });
    const vault = await app.resolve(Vault);
    expect(() => vault.open()).toThrow(heddleError('UNHANDLED_ANNOTATION', 'Vault.open'));
    expect([await get('vault'), ran]).toEqual([500, []]);
  });
});

describe('aopInstrument', () => {
  it('lets Nest build an aspect class that has dependencies, and says so if it is no provider', async () => {
    @Injectable()
    class Journal {
      lines = [];
    }
    @Aspect()
    class Audit {
      constructor(readonly journal: Journal) {}
      @Before('execution(* Stock.count(..))') record(call) {
        this.journal.lines.push(call.signature);
      }
    }
    const { app } = await start({ providers: [Stock, Journal, Audit] }, { aspects: [Audit, guard()] });
    await app.get(Stock).count();
    expect(app.get(Journal).lines).toEqual(['Stock.count']);

    const without = await start({ providers: [Stock] }, { aspects: [Audit, guard()] });
    await expect(without.app.get(Stock).count()).rejects.toEqual(
      heddleError('ASPECT_UNAVAILABLE', 'Audit', 'providers'),
    );
  });

  it('leaves alone a provider whose traps throw outside a request', () => {
    const refuse = () => {
      throw new Error('No request is under way.');
    };
    const provider = new Proxy(
      {},
      { get: refuse, getPrototypeOf: refuse, ownKeys: refuse, getOwnPropertyDescriptor: refuse },
    );
    expect(
      Object.is(aopInstrument({ aspects: [otelTracing(), guard()] }).instanceDecorator(provider), provider),
    ).toBe(true);
  });

  it('fails start-up for a frozen provider that it cannot weave in place', async () => {
    const providers = [{ provide: 'frozen', useValue: Object.freeze({ run() {} }) }];
    await expect(start({ providers }, { aspects: [watcher()], weaving: 'in-place' })).rejects.toEqual(
      heddleError('CANNOT_WEAVE_IN_PLACE'),
    );
  });
});
