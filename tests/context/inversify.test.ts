import { describe, expect, it } from '@jest/globals';
import { isWoven, Service } from 'heddle';
import { Autowired, bootstrap, PreDestroy } from 'heddle/context';
import {
  ContainerModule,
  inject,
  injectable,
  LazyServiceIdentifier,
  multiInject,
  named,
  optional,
  postConstruct,
  preDestroy,
  tagged,
  unmanaged,
} from 'inversify';
import { heddleError } from '../support/errors.js';
import { watcher } from '../support/weaving.js';

const moduleOf = (load) => new ContainerModule(({ bind }) => void load(bind));

@Service()
class Stock {
  count() {}
}

describe("Inversify's own decorators and modules", () => {
  it("work beside Heddle's on one class", async () => {
    const log = [];
    const region = Symbol('region');
    @injectable()
    class Orders {
      @inject(new LazyServiceIdentifier(() => Stock)) byProperty;
      @Autowired(region, { qualifier: 'south' }) south;
      constructor(
        readonly emitted: Stock,
        @inject(region) @named('north') readonly north,
        @inject('speed') @tagged('fast', true) readonly speed,
        @multiInject('plugin') readonly plugins,
        @inject('absent') @optional() readonly absent,
        @unmanaged() readonly left = 'alone',
        @inject('stock') readonly byName?,
      ) {}
      @postConstruct() open() {
        log.push('open');
      }
      @preDestroy() close() {
        log.push('close');
      }
    }
    const modules = [
      moduleOf((bind) => {
        for (const name of ['north', 'south']) bind(region).toConstantValue(name).whenNamed(name);
        bind('speed').toConstantValue(9).whenTagged('fast', true);
        for (const plugin of [1, 2]) bind('plugin').toConstantValue(plugin);
      }),
    ];
    const aspect = watcher('bean(orders)');
    const app = await bootstrap({ components: [Orders, Stock], modules, aspects: [aspect] });
    const stock = app.get(Stock);
    expect({ ...app.get(Orders) }).toEqual({
      byProperty: stock,
      emitted: stock,
      byName: stock,
      north: 'north',
      south: 'south',
      speed: 9,
      plugins: [1, 2],
      left: 'alone',
    });
    await app.close();
    expect([log, aspect.seen]).toEqual([['open', 'close'], []]);
  });

  it('keep the scope that @injectable names', async () => {
    @injectable('Transient')
    class Fresh {}
    const app = await bootstrap({ components: [Fresh] });
    expect(app.get(Fresh)).not.toBe(app.get(Fresh));
  });

  it('inject beans into module bindings and back, woven, and close them all dependents first', async () => {
    const log = [];
    @Service()
    class Pool {
      @PreDestroy() end() {
        log.push('pool');
      }
    }
    @injectable()
    class Legacy {
      constructor(readonly pool: Pool) {}
      run() {}
      @preDestroy() end() {
        log.push('legacy');
      }
    }
    @Service()
    class Front {
      constructor(readonly legacy: Legacy) {}
      @PreDestroy() end() {
        log.push('front');
      }
    }
    const modules = [moduleOf((bind) => bind(Legacy).toSelf().inSingletonScope())];
    const app = await bootstrap({ components: [Front, Pool], modules, aspects: [watcher()] });
    const { legacy } = app.get(Front);
    expect([isWoven(legacy), legacy === app.get(Legacy), legacy.pool === app.get(Pool)]).toEqual([
      true,
      true,
      true,
    ]);
    await app.close();
    expect(log).toEqual(['front', 'legacy', 'pool']);
  });

  it('can be overridden, constrained or not, and name the bean whose binding fails', async () => {
    @Service({ inject: [Autowired('db', { qualifier: 'main' })] })
    class Front {
      constructor(readonly db) {}
    }
    const options = {
      components: [Front],
      modules: [
        moduleOf((bind) =>
          bind('db')
            .toDynamicValue(() => Promise.reject(new Error('timeout')))
            .whenNamed('main'),
        ),
      ],
    };
    expect((await bootstrap({ ...options, overrides: [['db', 'fake']] })).get(Front).db).toBe('fake');
    await expect(bootstrap(options)).rejects.toEqual(heddleError('BEAN_CREATION_FAILED', 'front', 'timeout'));
  });

  it('let a module decide how a component class is bound', async () => {
    const stock = new Stock();
    const app = await bootstrap({
      components: [Stock],
      modules: [moduleOf((bind) => bind(Stock).toConstantValue(stock))],
    });
    expect([app.get('stock'), ...app.getAll(Stock)].map((one) => one === stock)).toEqual([true, true]);
  });

  it("report what a module's binding lacks before any constructor runs", async () => {
    @injectable()
    class Legacy {
      constructor(@inject('absent') _absent) {}
    }
    @Service()
    class First {
      constructor() {
        throw new Error('It ran.');
      }
    }
    @Service()
    class Front {
      constructor(_legacy: Legacy, @inject('twice') _twice) {}
    }
    const modules = [
      moduleOf((bind) => [
        bind(Legacy).toSelf(),
        bind('twice').toConstantValue(1),
        bind('twice').toConstantValue(2),
      ]),
    ];
    await expect(bootstrap({ components: [First, Front], modules })).rejects.toEqual(
      heddleError('MISSING_BEAN', '2 wiring problems', 'absent', 'Ambiguous'),
    );
  });
});
