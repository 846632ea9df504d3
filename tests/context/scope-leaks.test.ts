import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { annotate, Service } from 'heddle';
import { Cacheable, caching } from 'heddle/aspects';
import { Autowired, bootstrap, Lazy, PreDestroy, Scope, scopePerRequest } from 'heddle/context';
import { Container, ContainerModule } from 'inversify';
import Keyv from 'keyv';
import { heddleError } from '../support/errors.js';
import { serve } from '../support/http.js';
import { evaluate } from '../support/process.js';
import { gate } from '../support/transactions.js';
import { tick } from '../support/weaving.js';

@Service()
@Scope('scoped')
class User {
  name;
  isClosed = false;
  @PreDestroy() close() {
    this.isClosed = true;
  }
}

async function start(components, options = {}) {
  const warnings = [];
  const onWarning = (warning) => warnings.push(warning);
  const app = await bootstrap({ components: [User, ...components], strict: true, onWarning, ...options });
  const as = (name, work) => app.runInScope(() => ((app.get(User).name = name), work()));
  return { app, as, warnings };
}

describe('a singleton that is first needed in a scope', () => {
  const outside = expect.objectContaining({ message: expect.stringContaining('outside a scope') });
  @Service({ inject: [User] })
  @Scope('prototype')
  class Client {
    constructor(user) {
      this.name = user.name;
    }
  }
  @Service({ inject: [Client] })
  @Lazy()
  class Reports {}
  @Service({ inject: [Reports] })
  @Scope('prototype')
  class Page {}
  @Service({ inject: [Reports] })
  @Scope('scoped')
  class Session {}
  @Service({ inject: [Client] })
  class Legacy {}
  @Service({ inject: [Legacy] })
  class Holder {}
  const modules = [
    new ContainerModule(({ bind }) => {
      bind(Legacy).toSelf().inSingletonScope();
      bind(Holder).toSelf();
      bind('dynamic')
        .toDynamicValue((context) => context.get(User).name)
        .inSingletonScope();
      bind('through a factory').toDynamicValue((context) => context.get(Legacy));
      bind('through an alias').toService(Legacy);
    }),
  ];

  describe.each(['get', 'getAsync'])('by %s', (get) => {
    it.each([Reports, Page, Session, Legacy, Holder, 'dynamic', 'through a factory', 'through an alias'])(
      'cannot keep the user, behind %p',
      async (id) => {
        const { app, as } = await start([Client, Reports, Page, Session], { modules });
        await expect(as('ada', () => app[get](id))).rejects.toEqual(outside);
        if (id !== Session) await expect(as('ada', () => app.container[get](id))).rejects.toEqual(outside);
      },
    );

    it('is refused, or warned of, behind a plain child container', async () => {
      const { app, as, warnings } = await start([Client, Reports], { modules });
      const child = new Container({ parent: app.container });
      await expect(as('ada', () => child[get](Reports))).rejects.toEqual(
        heddleError('OUTSIDE_SCOPE', 'Reports'),
      );
      await as('ada', () => child[get](Legacy));
      expect(warnings).toEqual([heddleError('OUTSIDE_SCOPE', 'Legacy')]);
    });

    it('leaves the scope to a prototype bean beside it', async () => {
      @Service()
      @Lazy()
      class Clock {}
      @Service({ inject: [Client, Clock] })
      @Scope('prototype')
      class Form {
        constructor(readonly client) {}
      }
      const { app, as } = await start([Client, Clock, Form]);
      for (const name of ['ada', 'bob'])
        expect((await as(name, () => app[get](Form))).client.name).toBe(name);
    });
  });
});

it('calls the member that was asked for, when one function stands under several keys', async () => {
  const [yes, no] = [() => true, () => false];
  @Scope('scoped')
  class Rights {
    canRead = no;
    canDelete = no;
  }
  const { app } = await start([Rights]);
  const rights = app.container.get(Rights);
  await app.runInScope(() => rights.canRead());
  expect(await app.runInScope(() => ((rights.canRead = yes), rights.canDelete()))).toBe(false);
});

describe('a cached method', () => {
  const crossing = (bean) => [
    heddleError('CACHED_ACROSS_SCOPES', 'Inbox.page', `acrossScopes: [${bean}]`, 'key:'),
  ];
  function inboxWith(options, ...annotations) {
    class Inbox {
      @Autowired(User) user;
      async copy() {
        return 'what the constructor read';
      }
      async page() {
        return this.user.name;
      }
    }
    annotate(Inbox, Service(), ...annotations);
    annotate(Inbox, 'page', Cacheable({ name: 'inbox', ...options }));
    return Inbox;
  }

  it.each([
    ['a key', { key: () => 1 }, {}, crossing('Inbox')],
    ['a shared store', {}, { store: new Keyv() }, crossing('Inbox')],
    ['neither', {}, {}, []],
    ['a key that is said to hold the user', { key: () => 1, acrossScopes: true }, {}, []],
  ])('of a scoped bean with %s is judged at start-up', async (_, cacheable, options, expected) => {
    const Inbox = inboxWith(cacheable, Scope('scoped'));
    const { app, as, warnings } = await start([Inbox], { aspects: [caching(options)] });
    expect(warnings).toEqual(expected);
    await as('ada', () => app.get(Inbox).page());
    expect(warnings).toEqual(expected);
  });

  it.each([
    [undefined, crossing('User')],
    [[Map], crossing('User')],
    [[User], []],
    [true, []],
  ])(
    'of a singleton that reads a scoped bean is judged at its load, with acrossScopes: %p',
    async (acrossScopes, expected) => {
      const Inbox = inboxWith({ acrossScopes });
      const { app, as, warnings } = await start([Inbox], { aspects: [caching()] });
      expect(warnings).toEqual([]);
      for (const page of [1, 2]) await as('ada', () => app.get(Inbox).page(page));
      expect(warnings).toEqual(expected);
    },
  );

  it('is judged at its load if it is given a scoped instance, or its prototype bean was', async () => {
    class Library {
      @Cacheable({ key: () => 1 }) async shelf(user) {
        return user.name;
      }
    }
    const Inbox = inboxWith({ key: () => 1 }, Scope('prototype'));
    annotate(Inbox, 'copy', Cacheable({ name: 'copy', key: () => 1 }));
    const { app, as, warnings } = await start([Library, Inbox], { aspects: [caching()] });
    await as('ada', () => Promise.all([app.get(Library).shelf(app.get(User)), app.get(Inbox).copy()]));
    expect(warnings).toEqual(
      ['Library.shelf', 'Inbox.copy'].map((name) => heddleError('CACHED_ACROSS_SCOPES', name, 'User')),
    );
  });

  it.each([
    ['uses the bean again', (proxy) => proxy.name],
    ['has kept the instance', (_, kept) => (kept.isClosed ? Promise.reject(new Error('closed')) : kept.name)],
  ])("serves a waiting caller after the loader's scope has ended, if the load %s", async (_, read) => {
    const ended = gate();
    class Prices {
      @Cacheable({ acrossScopes: true }) async list() {
        const kept = app.get(User);
        await ended.opened;
        return read(app.container.get(User), kept);
      }
    }
    const { app, as } = await start([Prices], { aspects: [caching()] });
    await as(
      'ada',
      () =>
        void app
          .get(Prices)
          .list()
          .catch(() => {}),
    );
    const waiting = as('bob', () => app.get(Prices).list());
    await tick().then(ended.open);
    expect(await waiting).toBe('bob');
  });
});

it("shows no response another user's data, among aborts, caches and lazy beans", async () => {
  @Service({ inject: [User] })
  @Scope('prototype')
  class Letter {
    constructor(user) {
      this.name = user.name;
    }
  }
  @Service()
  @Lazy()
  class Shared {
    @Autowired(User) user;
    @Cacheable({ name: 'own', key: (name, page) => [name, page], acrossScopes: true })
    async own(name, page) {
      await tick(page);
      return this.user.name;
    }
    @Cacheable({ name: 'prices', acrossScopes: [User] })
    async prices(page) {
      await tick(page);
      return this.user.isClosed ? 'closed' : 'prices';
    }
  }
  const call = fc.record({
    name: fc.constantFrom('ada', 'bob', 'cy'),
    page: fc.nat(8),
    abortsAfter: fc.option(fc.nat(10), { freq: 2, nil: undefined }),
  });
  let answered = 0;
  async function check(calls) {
    const { app, warnings } = await start([Letter, Shared], { aspects: [caching({ store: new Keyv() })] });
    const scope = scopePerRequest(app, { abortTimeout: 2 });
    async function answer({ url, headers }) {
      const [page, name] = [parseInt(url.slice(1)), (app.get(User).name = headers['x-user'])];
      const shared = app.get(Shared);
      return [await shared.own(name, page), await shared.prices(page), app.get(Letter).name].join(' ');
    }
    const { send } = await serve((request, response) => {
      const abortsAfter = request.url.split('?')[1];
      if (abortsAfter !== 'undefined') setTimeout(() => request.socket.destroy(), abortsAfter);
      scope(
        request,
        response,
        () =>
          void answer(request)
            .catch(String)
            .then((text) => response.end(text)),
      );
    });
    await Promise.all(
      calls.map(async ({ name, page, abortsAfter }) => {
        const body = await send(`/${page}?${abortsAfter}`, name).body;
        if (abortsAfter !== undefined) return;
        expect(body).toBe(`${name} prices ${name}`);
        answered++;
      }),
    );
    await app.close();
    expect(warnings).toEqual([]);
  }
  await fc.assert(fc.asyncProperty(fc.array(call, { minLength: 20, maxLength: 40 }), check), {
    seed: 22,
    numRuns: 15,
  });
  expect(answered).toBeGreaterThan(100);
});

it('keeps the heap flat over 50,000 scopes', async () => {
  const growth = await evaluate(
    `import { annotate, Service } from 'heddle';
    import { Cacheable, caching } from 'heddle/aspects';
    import { bootstrap, Scope } from 'heddle/context';
    class User {
      data = Array(100).fill(0);
      async inbox() { return this.data.length; }
    }
    annotate(User, Service(), Scope('scoped'));
    annotate(User, 'inbox', Cacheable());
    const app = await bootstrap({ components: [User], aspects: [caching({ maxEntries: 100 })] });
    const user = app.container.get(User);
    async function heapAfter(scopes) {
      for (let n = 0; n < scopes; n++) await app.runInScope(() => user.inbox());
      gc();
      return process.memoryUsage().heapUsed;
    }
    // The tables of weak maps grow to their full size in the first run.
    const before = await heapAfter(50_000);
    console.log((await heapAfter(50_000)) - before);`,
    ['--expose-gc'],
  );
  // Less than twenty bytes for each scope.
  expect(growth).toBeLessThan(1_000_000);
});
