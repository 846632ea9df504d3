import { describe, expect, it } from '@jest/globals';
import {
  around,
  Aspect,
  Before,
  before,
  createAnnotation,
  hasMixin,
  introduce,
  isWoven,
  Service,
} from 'heddle';
import { authorization, Secured } from 'heddle/aspects';
import {
  AspectBean,
  Autowired,
  Bean,
  bootstrap,
  Configuration,
  Lazy,
  PostConstruct,
  PreDestroy,
  Profile,
  Scope,
  Value,
} from 'heddle/context';
import { explain } from 'heddle/inspect';
import { heddleError } from '../support/errors.js';
import { bin, node, project } from '../support/process.js';
import { everything, tick, watcher } from '../support/weaving.js';

async function start(components, options = {}) {
  const warnings = [];
  const app = await bootstrap({ components, onWarning: (warning) => warnings.push(warning), ...options });
  return { app, warnings };
}

@Service()
class Clock {
  now() {
    return 7;
  }
}

describe.each(['proxy', 'in-place', 'auto'])('with weaving: %s', (weaving) => {
  it('an aspect bean has beans and values injected, and is injected itself', async () => {
    @Configuration()
    class Aspects {
      @AspectBean({ inject: [Clock, Value('${offset:3}', Number)] })
      async shift(clock, offset) {
        await tick();
        const advisor = around('execution(* total(..))', (call) => call.proceed() + clock.now() + offset);
        return { ...advisor, offset: () => offset };
      }
    }
    class Cart {
      @Autowired('shift') shift;
      total() {
        return 100;
      }
    }
    const { app, warnings } = await start([Cart, Aspects, Clock], { weaving, strict: true });
    expect(app.get(Cart).total()).toBe(110);
    expect(app.get(Cart).shift.offset()).toBe(3);
    expect(isWoven(app.get(Cart).shift)).toBe(false);
    expect(warnings).toEqual([]);
    expect(explain(app).beans.find(({ name }) => name === 'clock').methods).toEqual([]);
  });

  it('the beans that it needs are woven by it and by every other aspect', async () => {
    const [own, other, listed] = [
      watcher('execution(* now(..))'),
      watcher('bean(pool) || bean(clock)'),
      watcher('bean(clock)'),
    ];
    class Tag {
      tag() {}
    }
    class Pool {
      query() {}
    }
    @Configuration()
    class Aspects {
      @Bean() pool() {
        return new Pool();
      }
      @AspectBean({ inject: [Clock, 'pool'] }) first(clock, pool) {
        return { ...own, clock, pool };
      }
      @AspectBean({ inject: ['first'] }) second() {
        return [other, [introduce('bean(clock)', Tag)]];
      }
    }
    const { app } = await start([Aspects, Clock], { weaving, aspects: [listed] });
    const { clock, pool } = app.get('first');
    clock.now();
    pool.query();
    expect([own.seen, other.seen, listed.seen]).toEqual([
      ['Clock.now'],
      ['Clock.now', 'Pool.query'],
      ['Clock.now'],
    ]);
    expect(hasMixin(clock, Tag)).toBe(true);
    expect(app.get(Clock)).toBe(clock);
  });

  describe('a required annotation', () => {
    @Service()
    class Vault {
      opened = 0;
      @Secured() open() {
        this.opened++;
      }
    }

    it('is satisfied, also on a bean that the aspect needs', async () => {
      @Scope('scoped')
      class User {
        principal;
      }
      class Aspects {
        @AspectBean({ inject: [User, Vault] }) guard(user) {
          return authorization({ principal: () => user.principal });
        }
      }
      const { app } = await start([Vault, User, Aspects], { weaving });
      await app.runInScope(() => {
        expect(() => app.get(Vault).open()).toThrow(heddleError('ACCESS_DENIED'));
        app.get(User).principal = { roles: [] };
        app.get(Vault).open();
      });
      expect(app.get(Vault).opened).toBe(1);
    });

    it.each([
      ['that the aspect needs', [Vault], []],
      ['that is lazy', [], [Lazy()]],
    ])('is refused on a bean %s if no aspect bean handles it', async (_, inject, decorators) => {
      class Safe extends Vault {}
      for (const decorator of decorators) decorator(Safe);
      class Aspects {
        @AspectBean({ inject }) log() {
          return watcher();
        }
      }
      await expect(start([Safe, Aspects], { weaving })).rejects.toEqual(
        heddleError('UNHANDLED_ANNOTATION', 'Safe.open'),
      );
    });

    it('keeps its method from running before the aspect exists', async () => {
      let vault;
      class Eager {
        @Autowired(Vault) vault;
        @PostConstruct() init() {
          (vault = this.vault).open();
        }
      }
      class Aspects {
        @AspectBean({ inject: [Eager] }) guard() {
          return authorization({ principal: () => undefined });
        }
      }
      await expect(start([Vault, Eager, Aspects], { weaving })).rejects.toEqual(
        heddleError(
          'BEAN_CREATION_FAILED',
          'eager',
          'Vault.open is marked @Secured',
          'before an @AspectBean',
        ),
      );
      expect(vault.opened).toBe(0);
    });

    it('is handled for an early call by an aspect bean that needs less, wherever that is declared', async () => {
      class Eager {
        @Autowired(Vault) vault;
        @PostConstruct() init() {
          this.vault.open();
        }
      }
      class Aspects {
        @AspectBean({ inject: [Eager] }) none() {
          return [];
        }
        @AspectBean() guard() {
          return authorization({ principal: () => ({ roles: [] }) });
        }
      }
      const { app, warnings } = await start([Vault, Eager, Aspects], { weaving });
      expect([app.get(Vault).opened, warnings]).toEqual([1, []]);
    });
  });
});

it('names a bean that it needs and that cannot be woven, but only if an aspect selects it', async () => {
  const components = (pointcut) => {
    class Settings {
      constructor() {
        Object.freeze(this);
      }
      read() {}
    }
    class Aspects {
      @AspectBean({ inject: [Settings] }) log() {
        return watcher(pointcut);
      }
    }
    return [Settings, Clock, Aspects];
  };
  await expect(start(components('bean(settings)'), { weaving: 'in-place' })).rejects.toEqual(
    heddleError('CANNOT_WEAVE_IN_PLACE', 'Settings', 'frozen'),
  );
  expect((await start(components('bean(clock)'), { weaving: 'in-place' })).warnings).toEqual([]);
});

it("warns of a call that came too early for its advice, unless the aspect's own method made it", async () => {
  class Timer {
    @Autowired(Clock) clock;
    @PostConstruct() init() {
      this.clock.now();
    }
    start() {}
  }
  class Aspects {
    @AspectBean({ inject: [Timer] }) log(timer) {
      timer.start();
      return watcher(everything, { name: 'log' });
    }
  }
  const { warnings } = await start([Clock, Timer, Aspects], { strict: true });
  expect(warnings).toEqual([
    heddleError('CALLED_BEFORE_ASPECT', 'Clock.now ran before Aspects.log', '"log"'),
  ]);
  expect(warnings[0].message).not.toContain('Timer.start');
});

it('nests aspect beans as they are declared, inside the listed aspects, and follows profiles and overrides', async () => {
  const log = [];
  const note = (name) => before('bean(clock)', () => void log.push(name));
  @Aspect()
  class ByClass {
    @Before('bean(clock)') run() {
      log.push('class');
    }
  }
  class Aspects {
    @AspectBean({ inject: [Clock] }) slow() {
      return note('slow');
    }
    @AspectBean() static quick() {
      return new ByClass();
    }
    @AspectBean() @Profile('dev') debug() {
      return note('debug');
    }
    @AspectBean() replaced() {
      return note('real');
    }
  }
  const { app } = await start([Aspects, Clock], {
    aspects: [note('listed')],
    overrides: [['replaced', note('fake')]],
  });
  app.get(Clock).now();
  expect(log.filter((name) => name !== 'class')).toEqual(['listed', 'slow', 'fake']);
  expect(log.filter((name) => name === 'class')).toHaveLength(1);
});

it('refuses what is no aspect, and a scope, by the name of the method', async () => {
  class Wrong {
    @AspectBean() log() {
      return watcher;
    }
  }
  class Scoped {
    @AspectBean() @Scope('scoped') log() {}
  }
  await expect(start([Wrong])).rejects.toEqual(heddleError('INVALID_ASPECT', 'Wrong.log', 'call it'));
  await expect(start([Scoped])).rejects.toEqual(heddleError('INVALID_BEAN', 'Scoped.log', '@Scope'));
});

it('reports an annotation that no aspect bean reads, with strict', async () => {
  const Audited = createAnnotation('Audited');
  class Books {
    @Audited() close() {}
    @AspectBean() none() {
      return [];
    }
  }
  await expect(start([Books], { strict: true })).rejects.toEqual(heddleError('STRICT_FINDINGS', '@Audited'));
});

it('heddle check and explain run no aspect bean, and say what they cannot know', async () => {
  const cwd = project({
    'app.js': `
      import { annotate, createAnnotation } from 'heddle';
      import { Secured } from 'heddle/aspects';
      import { AspectBean } from 'heddle/context';
      class Vault { open() {} }
      class Aspects { guard() { throw new Error('constructed'); } }
      annotate(Vault, 'open', Secured(), createAnnotation('Audited')());
      annotate(Aspects, 'guard', AspectBean());
      export default { components: [Vault, Aspects] };`,
  });
  const check = await node([bin.heddle, 'check', 'app.js', '--format', 'json'], { cwd });
  expect(check.code).toBe(0);
  expect(JSON.parse(check.stdout)).toMatchObject({
    findings: [],
    warnings: [heddleError('UNKNOWN_ASPECTS', 'Aspects.guard')],
  });
  const why = await node([bin.heddle, 'explain', 'app.js', '--method', 'Vault.open'], { cwd });
  expect(why.stdout).toContain('Aspects.guard cannot be known');
});

it('heddle check names aspect beans in one line, and asks for a class only where @Bean declares none', async () => {
  const cwd = project({
    'app.js': `
      import { annotate, before } from 'heddle';
      import { AspectBean, Bean } from 'heddle/context';
      class Pool { end() {} }
      class Beans { guard() {} pool() {} client() {} }
      annotate(Beans, 'guard', AspectBean());
      annotate(Beans, 'pool', Bean(Pool));
      annotate(Beans, 'client', Bean());
      export default { components: [Beans], aspects: [before('bean(nope)', () => {})] };`,
  });
  const check = await node([bin.heddle, 'check', 'app.js'], { cwd });
  expect(check.stdout.trimEnd().split('\n')).toEqual([
    '1 finding',
    expect.stringMatching(/UNUSED_ADVICE.*what a factory makes \(client\)/),
    'Cannot be known without running their factory: pool, client, guard. To check those too, start the application with strict: true.',
  ]);
  // An aspect is never woven, so no expression could select it.
  const match = await node([bin.heddle, 'match', 'bean(pool)', 'app.js', '--format', 'json'], { cwd });
  expect(JSON.parse(match.stdout).unknown).toEqual(['pool', 'client']);
});

it('warns of a plain @Bean that returns an aspect, unless that is registered too', async () => {
  const listed = watcher();
  @Aspect()
  class Audit {
    @Before(everything) record() {}
  }
  class Beans {
    @Bean() advisor() {
      return watcher();
    }
    @Bean() list() {
      return [listed, watcher()];
    }
    @Bean() instance() {
      return new Audit();
    }
    @Bean() shared() {
      return listed;
    }
    @Bean() data() {
      return [{ kind: 'before' }];
    }
  }
  const { warnings } = await start([Beans], { aspects: [listed], strict: true });
  expect(warnings).toEqual(
    ['advisor', 'list', 'instance'].map((name) =>
      heddleError('UNREGISTERED_ASPECT', `Beans.${name} `, '@AspectBean'),
    ),
  );
});

it('warns of a component that looks like a post-processor and is not listed', async () => {
  class Listed {
    afterInit() {}
  }
  class Forgotten {
    beforeInit() {}
  }
  const { warnings } = await start([Listed, Forgotten], { postProcessors: [Listed], strict: true });
  expect(warnings).toEqual([heddleError('UNLISTED_POST_PROCESSOR', 'Forgotten', 'postProcessors')]);
});

describe.each(['proxy', 'in-place', 'auto'])("a library's object, with weaving: %s", (weaving) => {
  async function startWith(use) {
    class Pool {
      query() {}
    }
    const queries = watcher('execution(* query(..))');
    class Store {
      @Autowired(Pool) pool;
      @PostConstruct() init() {
        this.kept = use(this.pool);
      }
    }
    @Configuration()
    class Persistence {
      @Bean(Pool) pool() {
        return new Pool();
      }
      @AspectBean({ inject: [Store] }) watch() {
        return queries;
      }
    }
    const { app, warnings } = await start([Store, Persistence], { weaving });
    return { kept: app.get(Store).kept, warnings, queries };
  }

  it('draws a warning if it is called too early for its advice', async () => {
    const { warnings } = await startWith((pool) => pool.query());
    expect(warnings).toEqual([
      expect.objectContaining({
        code: 'CALLED_BEFORE_ASPECT',
        message: expect.stringContaining('Pool.query'),
      }),
    ]);
  });

  it('is advised through a method that was bound early', async () => {
    const { kept, queries } = await startWith((pool) => pool.query.bind(pool));
    kept();
    expect(queries.seen).toHaveLength(1);
  });
});

it('refuses a returned aspect class whose fields would stay unset', async () => {
  @Aspect()
  class Stamp {
    @Autowired(Clock) clock;
    @Before('execution(* place(..))') stamp() {}
  }
  @Configuration()
  class Aspects {
    @AspectBean() stamps() {
      return [Stamp];
    }
  }
  await expect(start([Clock, Aspects])).rejects.toEqual(
    heddleError('INVALID_ASPECT', 'Aspects.stamps', 'Stamp', 'components'),
  );
});

it.each(['proxy', 'in-place'])(
  'keeps an unhandled method from running while a failed start-up is undone, with weaving: %s',
  async (weaving) => {
    const opened = [];
    class Vault {
      @Secured() open() {
        opened.push('vault');
      }
    }
    class Janitor {
      @Autowired(Vault) vault;
      @PreDestroy() leave() {
        this.vault.open();
      }
    }
    @Configuration()
    class Aspects {
      @AspectBean({ inject: [Janitor] }) none() {
        return [];
      }
    }
    await expect(start([Vault, Janitor, Aspects], { weaving })).rejects.toEqual(
      heddleError('UNHANDLED_ANNOTATION', 'Vault.open'),
    );
    expect(opened).toEqual([]);
  },
);
