import { describe, expect, it } from '@jest/globals';
import { Aspect, Before, Service } from 'heddle';
import { Application, bootstrap } from 'heddle/context';
import { ContainerModule } from 'inversify';

@Service()
class Journal {
  lines = [];
}

@Service()
class Orders {
  place() {}
}

describe('in an application without modules, a bean is found by its class and name', () => {
  it('in app.container, once each', async () => {
    await using app = await bootstrap({ components: [Journal] });
    expect(app.container.get('journal')).toBe(app.get(Journal));
    expect(app.container.getAll(Journal)).toHaveLength(1);
  });

  it('by a constructor that asks the container', async () => {
    @Service({ inject: [Application] })
    class Locator {
      journal;
      constructor(app) {
        this.journal = app.container.get(Journal);
      }
    }
    await using app = await bootstrap({ components: [Locator, Journal] });
    expect(app.get(Locator).journal).toBe(app.get(Journal));
  });

  it('by a module of a child application', async () => {
    await using parent = await bootstrap({ components: [Journal] });
    const module = new ContainerModule(({ bind }) => void bind('log').toService(Journal));
    const child = await bootstrap({ parent, modules: [module] });
    expect(child.get('log')).toBe(parent.get(Journal));
  });

  it('by an aspect class that is added later', async () => {
    @Aspect()
    @Service({ inject: [Journal] })
    class Audit {
      constructor(private journal) {}

      @Before('bean(orders)')
      note(call) {
        this.journal.lines.push(call.signature);
      }
    }
    await using app = await bootstrap({ components: [Journal, Orders], proxyAll: true });
    app.weaver.use(Audit);
    app.get(Orders).place();
    expect(app.get(Journal).lines).toEqual(['Orders.place']);
  });
});
