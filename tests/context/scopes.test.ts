import { describe, expect, it } from '@jest/globals';
import { isWoven, Service } from 'heddle';
import {
  Autowired,
  Bean,
  bootstrap,
  Configuration,
  Lazy,
  Lifecycle,
  PostConstruct,
  PreDestroy,
  Scope,
} from 'heddle/context';
import { explain } from 'heddle/inspect';
import { ContainerModule } from 'inversify';
import { heddleError } from '../support/errors.js';
import { evaluate } from '../support/process.js';
import { strategies, tick, watcher } from '../support/weaving.js';

async function shop({ components = () => [], ...options } = {}) {
  const [log, warnings] = [[], []];
  @Service()
  @Scope('scoped')
  class User {
    #name = 'nobody';
    visits = 0;
    signIn(name) {
      this.#name = name;
    }
    name() {
      return this.#name;
    }
    @PreDestroy() async leave() {
      await tick();
      if (this.#name.startsWith('broken')) throw new Error(`${this.#name} cannot leave`);
      log.push(`${this.#name} left`);
    }
  }
  @Service()
  class Greeter {
    @Autowired(User) user;
    @Autowired(User) @Lazy() lazyUser;
    @Autowired([User]) users;
    @PreDestroy() end() {
      log.push('greeter destroyed');
    }
  }
  const more = components(User, Greeter, log);
  const onWarning = (warning) => warnings.push(warning);
  const app = await bootstrap({ components: [User, Greeter, ...more], onWarning, ...options });
  const as = (name, work) => app.runInScope(() => (app.get(User).signIn(name), work()));
  return { app, as, User, greeter: app.get(Greeter), log, warnings };
}

describe.each(strategies)('a scoped bean, with weaving: %s', (weaving) => {
  it('is reached by a singleton in each of 1,000 concurrent scopes, by any kind of injection', async () => {
    const { as, greeter, log } = await shop({ weaving });
    const names = Array.from({ length: 1000 }, (_, index) => `user ${index}`);
    const seen = await Promise.all(
      names.map((name, index) =>
        as(name, async () => {
          await tick(index % 7);
          greeter.user.visits++;
          return [greeter.user.name(), greeter.lazyUser.name(), greeter.users[0].name(), greeter.user.visits];
        }),
      ),
    );
    expect(seen).toEqual(names.map((name) => [name, name, name, 1]));
    expect(new Set(log).size).toBe(1000);
  });

  it('is woven, once, and explained', async () => {
    const advisor = watcher();
    const { app, as, User, greeter } = await shop({ weaving, aspects: [advisor] });
    await as('ada', () => {
      expect(isWoven(app.get(User))).toBe(true);
      greeter.user.name();
    });
    expect(advisor.seen).toEqual(['User.signIn', 'User.name']);
    expect(explain(app).beans.find(({ name }) => name === 'user')).toMatchObject({
      known: true,
      class: expect.any(String),
    });
  });

  it('runs a method that was kept from another scope on the current instance', async () => {
    const { as, greeter } = await shop({ weaving, aspects: [watcher()] });
    const kept = await as('ada', () => greeter.user.name);
    expect(await as('bob', kept)).toBe('bob');
  });
});

it('has one instance in a scope, and another in a nested one', async () => {
  const { app, as, User, log } = await shop();
  await as('ada', async () => {
    const outer = app.get(User);
    expect(await as('bob', () => app.get(User))).not.toBe(outer);
    expect(log).toEqual(['bob left']);
    expect(await app.getAsync(User)).toBe(outer);
    expect(app.getAll(User)[0]).toBe(outer);
  });
});

it('is out of reach of a lazy singleton that is being made, which would keep the first user for all', async () => {
  @Scope('scoped')
  class Visitor {
    name = 'ada';
  }
  @Lazy()
  class Banner {
    @Autowired(Visitor) visitor;
    @PostConstruct() async init() {
      await tick();
      this.text = `Hello, ${this.visitor.name}`;
    }
  }
  const app = await bootstrap({ components: [Visitor, Banner] });
  await app.runInScope(async () => {
    await expect(app.getAsync(Banner)).rejects.toEqual(
      heddleError('BEAN_CREATION_FAILED', 'Banner', 'not while a singleton is being created'),
    );
    expect(app.get(Visitor).name).toBe('ada');
  });
});

it('refuses a use outside a scope, or after its end', async () => {
  const { app, as, User, greeter } = await shop();
  expect(greeter.user).toBeInstanceOf(User);
  expect(() => greeter.user.name()).toThrow(heddleError('OUTSIDE_SCOPE', 'User', 'runInScope'));
  expect(() => app.get(User)).toThrow(heddleError('OUTSIDE_SCOPE'));
  const gate = {};
  gate.promise = new Promise((resolve) => (gate.resolve = resolve));
  const { late } = await as('ada', () => ({ late: gate.promise.then(() => greeter.user.name()) }));
  gate.resolve();
  await expect(late).rejects.toEqual(heddleError('OUTSIDE_SCOPE', 'after its scope has ended'));
  await expect(app.runInScope(Promise.resolve())).rejects.toEqual(
    heddleError('INVALID_OPTION', 'needs a function'),
  );
});

it("is safe in a module's singleton, in a child application, and can be overridden", async () => {
  const module = new ContainerModule(({ bind }) => {
    bind('holder')
      .toResolvedValue((user) => ({ user }), ['user'])
      .inSingletonScope();
  });
  const { app, as, User, greeter } = await shop({ modules: [module] });
  for (const name of ['ada', 'bob']) expect(await as(name, () => app.get('holder').user.name())).toBe(name);

  const child = await bootstrap({ parent: app });
  expect(await child.runInScope(() => (child.get(User).signIn('cy'), greeter.user.name()))).toBe('cy');

  const faked = await shop({ overrides: [['user', { name: () => 'fake' }]] });
  expect(faked.greeter.user.name()).toBe('fake');
});

describe('the end of a scope', () => {
  it("passes on the function's own error, and warns once of a destroyer that fails as well", async () => {
    const { as, warnings } = await shop();
    const error = new Error('mine');
    for (const name of ['broken 1', 'broken 2'])
      await expect(as(name, () => Promise.reject(error))).rejects.toBe(error);
    expect(warnings).toEqual([heddleError('CLOSE_FAILED', 'user.leave() failed: broken 1 cannot leave')]);
  });

  it('rejects if only a destroyer fails', async () => {
    const { as } = await shop();
    await expect(as('broken', () => 1)).rejects.toEqual(heddleError('CLOSE_FAILED', 'cannot leave'));
  });

  it('destroys dependents first, and not a singleton that a @Bean method picked', async () => {
    const components = (User, Greeter, log) => {
      @Configuration()
      class Beans {
        @Bean({ inject: [User], destroy: 'release' }) @Scope('scoped') connection(user) {
          return { release: () => log.push(`released for ${user.name()}`) };
        }
        @Bean({ inject: [Greeter] }) @Scope('scoped') picked(greeter) {
          return greeter;
        }
      }
      return [Beans];
    };
    const { app, log } = await shop({ components });
    await app.runInScope(() => [app.get('connection'), app.get('picked')]);
    expect(log).toEqual(['released for nobody', 'nobody left']);
  });

  it('comes before the singletons are destroyed, when the application closes', async () => {
    const { app, as, log } = await shop();
    await Promise.all([as('ada', () => tick(20)), app.close()]);
    expect(log).toEqual(['ada left', 'greeter destroyed']);
    await expect(as('bob', () => 1)).rejects.toEqual(heddleError('APPLICATION_CLOSED'));
  });

  it('is forced after stopTimeout, and is not awaited by a close() from inside the scope', async () => {
    const stuck = await shop({ stopTimeout: 5 });
    void stuck.as('ada', () => new Promise(() => {}));
    await expect(stuck.app.close()).rejects.toEqual(heddleError('CLOSE_FAILED', 'open scopes'));
    expect(stuck.log).toEqual(['ada left', 'greeter destroyed']);

    const { app, as, log } = await shop();
    await as('bob', () => app.close());
    expect(log).toEqual(['greeter destroyed', 'bob left']);
  });
});

describe('a scoped bean whose creation is async', () => {
  async function withSession() {
    const log = [];
    @Scope('scoped')
    class Session {
      @PostConstruct() async open() {
        await tick();
        log.push('open');
      }
      @PreDestroy() close() {
        log.push('close');
      }
    }
    @Scope('scoped')
    class Cart {
      @Autowired(Session) session;
    }
    return { app: await bootstrap({ components: [Session, Cart] }), Session, Cart, log };
  }

  it('is made once, and is awaited for the scoped beans that need it', async () => {
    const { app, Session, Cart, log } = await withSession();
    await app.runInScope(async () => {
      expect(() => app.get(Cart)).toThrow(heddleError('ASYNC_BEAN', "getAsync('session')"));
      const [first, second] = await Promise.all([app.getAsync(Cart), app.getAsync(Cart)]);
      expect(first).toBe(second);
      expect(first.session).toBe(app.get(Session));
    });
    expect(log).toEqual(['open', 'close']);
  });

  it('is destroyed even if the scope ends first', async () => {
    const { app, Session, log } = await withSession();
    await expect(app.runInScope(() => app.get(Session))).rejects.toEqual(heddleError('ASYNC_BEAN'));
    expect(log).toEqual(['open', 'close']);
  });
});

it('may need the singleton that holds it, unless it uses itself that way while it is created', async () => {
  class Audit {
    @Autowired(() => Job) job;
  }
  @Scope('scoped')
  class Job {
    static isEager = false;
    @Autowired(Audit) audit;
    id = 7;
    @PostConstruct() init() {
      return Job.isEager && this.audit.job.id;
    }
  }
  const app = await bootstrap({ components: [Audit, Job] });
  expect(await app.runInScope(() => app.get(Audit).job.id)).toBe(7);
  Job.isEager = true;
  await expect(app.runInScope(() => app.get(Job))).rejects.toEqual(
    heddleError('BEAN_CREATION_FAILED', 'while it is being created'),
  );
});

it('gives a value that is no object only to scoped beans, and refuses @Lifecycle', async () => {
  class Ids {
    @Bean() @Scope('scoped') id() {
      return 'abc';
    }
  }
  @Scope('scoped')
  class Log {
    @Autowired('id') id;
  }
  class Holder {
    @Autowired('id') id;
  }
  const app = await bootstrap({ components: [Ids, Log, Holder] });
  await app.runInScope(() => {
    expect(app.get(Log).id).toBe('abc');
    expect(() => `${app.get(Holder).id}`).toThrow(heddleError('INVALID_BEAN', 'Ids.id is no object'));
  });
  @Scope('scoped')
  @Lifecycle()
  class Server {}
  await expect(bootstrap({ components: [Server] })).rejects.toEqual(heddleError('INVALID_BEAN', 'Server'));
});

it("warns of each singleton that holds a 'request' bean, also through a transient, and still starts with strict", async () => {
  @Scope('request')
  class User {}
  @Scope('transient')
  class Helper {
    @Autowired(User) user;
  }
  class Direct {
    @Autowired(User) @Lazy() user;
  }
  class Indirect {
    @Autowired(Helper) helper;
  }
  class Above {
    @Autowired(Direct) direct;
  }
  const warnings = [];
  const components = [User, Helper, Direct, Indirect, Above];
  const app = await bootstrap({ components, strict: true, onWarning: (warning) => warnings.push(warning) });
  expect(warnings).toEqual(
    ['Direct', 'Indirect'].map((holder) =>
      heddleError('REQUEST_BEAN_IN_SINGLETON', `singleton ${holder} holds User`, "'scoped'"),
    ),
  );
  expect(explain(app).warnings).toEqual(warnings);
});

it('has async hooks off before the first scope, and again once it has closed', async () => {
  const hooksAreOn = await evaluate(`
    import { executionAsyncId } from 'node:async_hooks';
    import { annotate } from 'heddle';
    import { bootstrap, PostConstruct, Scope } from 'heddle/context';
    class Pool { async open() {} }
    class User {}
    annotate(Pool, 'open', PostConstruct());
    annotate(User, Scope('scoped'));
    // Promises get ids of their own only while a hook is on.
    const idInPromise = () => Promise.resolve().then(executionAsyncId);
    const areOn = async () => { await new Promise(setImmediate); return (await idInPromise()) !== (await idInPromise()); };
    const app = await bootstrap({ components: [Pool, User] });
    const afterStart = await areOn();
    const inScope = await app.runInScope(areOn);
    await app.close();
    console.log(JSON.stringify([afterStart, inScope, await areOn()]));`);
  // From Node 24 on, AsyncLocalStorage needs no hooks.
  const scopesNeedHooks = parseInt(process.versions.node) < 24;
  expect(hooksAreOn).toEqual([false, scopesNeedHooks, false]);
});
