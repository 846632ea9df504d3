import { describe, expect, it } from '@jest/globals';
import { annotate, isWoven, Service } from 'heddle';
import {
  Application,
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
import { heddleError } from '../support/errors.js';
import { node } from '../support/process.js';
import { strategies, tick, watcher } from '../support/weaving.js';

/** A bean whose callbacks, all async, write to `log`, and throw if `fails` names them. */
function part(log, name, { needs = [], fails = [], lifecycle = {}, more = [] } = {}) {
  const step = async (what) => {
    await tick();
    if (fails.includes(what)) throw new Error(`${what} broke`);
    log.push(`${what} ${name}`);
  };
  class Part {
    init() {
      return step('init');
    }
    start() {
      return step('start');
    }
    stop() {
      return step('stop');
    }
    destroy() {
      return step('destroy');
    }
  }
  annotate(Part, Service({ name, inject: needs }), ...(lifecycle ? [Lifecycle(lifecycle)] : []), ...more);
  annotate(Part, 'init', PostConstruct());
  annotate(Part, 'destroy', PreDestroy());
  return Part;
}
const only = (log, what) =>
  log
    .filter((line) => line.startsWith(what))
    .map((line) => line.split(' ')[1])
    .join(' ');

describe('the life of a bean', () => {
  it.each(strategies)(
    'takes its steps in order, each callback once and unadvised, woven by %s',
    async (weaving) => {
      const log = [];
      const processor = {
        beforeInit: async (bean, name) => void log.push(`before ${name}`),
        afterInit: (bean, name) => void log.push(`after ${name} ${isWoven(bean)}`),
      };
      const aspect = watcher();
      const app = await bootstrap({
        components: [part(log, 'a')],
        postProcessors: [processor],
        aspects: [aspect],
        weaving,
      });
      expect(isWoven(app.get('a'))).toBe(true);
      await Promise.all([app.close(), app.close()]);
      await app.close();
      expect([log, aspect.seen]).toEqual([
        ['before a', 'init a', 'after a false', 'start a', 'stop a', 'destroy a'],
        [],
      ]);
      expect(() => app.get('a')).toThrow(heddleError('APPLICATION_CLOSED'));
    },
  );

  it('lets a post-processor class replace it, and weaves the replacement', async () => {
    @Service()
    class Greeter {
      greet() {
        return 'hello';
      }
    }
    class Shouting {
      afterInit(bean) {
        return bean instanceof Greeter ? { greet: () => bean.greet().toUpperCase() } : undefined;
      }
    }
    const aspect = watcher('within(Greeter)');
    const app = await bootstrap({ components: [Greeter], postProcessors: [Shouting], aspects: [aspect] });
    expect([app.get(Greeter).greet(), aspect.seen]).toEqual(['HELLO', ['Greeter.greet']]);
  });

  it('starts by rising phase, dependencies first; stops in reverse; destroys dependents first', async () => {
    const log = [];
    const components = [
      part(log, 'server', { needs: ['cache'], lifecycle: { phase: 10 } }),
      part(log, 'cache', { needs: ['pool'] }),
      part(log, 'pool'),
      part(log, 'metrics', { needs: ['server'], lifecycle: { phase: -1 } }),
      part(log, 'unmarked', { lifecycle: null }),
    ];
    {
      await using _app = await bootstrap({ components });
    }
    expect(['start', 'stop', 'destroy'].map((what) => only(log, what))).toEqual([
      'metrics pool cache server',
      'server cache pool metrics',
      'unmarked metrics server cache pool',
    ]);
  });

  it('destroys a dependent before its lazy dependency, unless that closes a cycle', async () => {
    const log = [];
    const lazily = (name) => [Autowired(name, { lazy: true })];
    const components = [
      part(log, 'a', { needs: lazily('b') }),
      part(log, 'b'),
      part(log, 'c', { needs: lazily('d') }),
      part(log, 'd', { needs: ['c'] }),
    ];
    await (await bootstrap({ components })).close();
    expect(only(log, 'destroy')).toBe('d c a b');
  });

  it('starts a bean with autoStart: false on request, and stops only what has started', async () => {
    const log = [];
    const components = [
      part(log, 'manual', { lifecycle: { autoStart: false } }),
      part(log, 'lazy', { more: [Lazy()] }),
    ];
    await (await bootstrap({ components })).close();
    expect([only(log, 'start'), only(log.splice(0), 'stop')]).toEqual(['lazy', 'lazy']);
    const app = await bootstrap({ components });
    await Promise.all([app.start(), app.start()]);
    await app.close();
    expect([only(log, 'start'), only(log, 'stop')]).toEqual(['lazy manual', 'lazy manual']);
  });

  it("calls a @Bean's named destroy method, and none of a transient", async () => {
    const log = [];
    @Configuration()
    class Beans {
      @Bean({ destroy: 'end' }) pool() {
        return { end: async () => log.push('end pool') };
      }
    }
    const app = await bootstrap({
      components: [Beans, part(log, 'fresh', { lifecycle: null, more: [Scope('transient')] })],
    });
    await app.getAsync('fresh');
    await app.close();
    expect(log).toEqual(['init fresh', 'end pool']);
  });

  it('can close or start its application from within a callback', async () => {
    const log = [];
    @Service({ inject: [Application] })
    @Lifecycle()
    class Job {
      constructor(readonly app) {}
      async start() {
        await this.app.start();
        await tick();
        await this.app.close();
        log.push('ran');
      }
      @PreDestroy() async end() {
        await this.app.close();
        log.push('ended');
      }
    }
    await (await bootstrap({ components: [Job] })).close();
    expect(log).toEqual(['ran', 'ended']);
  });

  it('is destroyed if it was being created when the application closed, and cannot wait for itself', async () => {
    const log = [];
    const app = await bootstrap({ components: [part(log, 'pool', { lifecycle: null, more: [Lazy()] })] });
    await Promise.all([app.getAsync('pool'), app.close()]);
    expect(log).toEqual(['init pool', 'destroy pool']);

    @Service({ inject: [Application] })
    class Eager {
      constructor(readonly app) {}
      @PostConstruct() async init() {
        await tick();
        await this.app.getAsync('late');
      }
    }
    const components = [Eager, part(log, 'late', { needs: [Eager], lifecycle: null, more: [Lazy()] })];
    await expect(bootstrap({ components })).rejects.toEqual(
      heddleError('BEAN_CREATION_FAILED', 'while it is being created'),
    );
  });

  it('does not hold up closing for ever with a start() that hangs', async () => {
    @Service()
    @Lifecycle({ autoStart: false })
    class Stuck {
      start() {
        return new Promise(() => {});
      }
    }
    const app = await bootstrap({ components: [Stuck], stopTimeout: 20 });
    void app.start();
    await tick();
    await expect(app.close()).rejects.toEqual(heddleError('CLOSE_FAILED', 'being created or started'));
  });

  it('closes children before their parent', async () => {
    const log = [];
    const parent = await bootstrap({ components: [part(log, 'parent')] });
    await bootstrap({ parent, components: [part(log, 'child', { needs: ['parent'] })] });
    await parent.close();
    expect(log.slice(4)).toEqual(['stop child', 'destroy child', 'stop parent', 'destroy parent']);
  });
});

describe('a failure', () => {
  it.each([
    ['init', 'BEAN_CREATION_FAILED', ['init a', 'destroy a']],
    ['start', 'BEAN_START_FAILED', ['init a', 'init b', 'start a', 'stop a', 'destroy b', 'destroy a']],
  ])('in %s names the bean and its cause, and takes down what had come up', async (what, code, expected) => {
    const log = [];
    const error = await bootstrap({ components: [part(log, 'a'), part(log, 'b', { fails: [what] })] }).catch(
      (caught) => caught,
    );
    expect([error, error.cause.message, log]).toEqual([
      heddleError(code, 'bean b', `${what} broke`),
      `${what} broke`,
      expected,
    ]);
  });

  it('at start-up is reported with those that follow while closing', async () => {
    const components = [part([], 'a', { fails: ['destroy'] }), part([], 'b', { fails: ['init'] })];
    await expect(bootstrap({ components })).rejects.toEqual(
      heddleError('BEAN_CREATION_FAILED', 'init broke', 'a.destroy() failed'),
    );
  });

  it('while closing stops no other destroyer, and all are reported, once', async () => {
    const log = [];
    @Service()
    @Lifecycle()
    class Stuck {
      stop() {
        return new Promise(() => {});
      }
    }
    const app = await bootstrap({
      components: [part(log, 'a'), part(log, 'b', { fails: ['stop', 'destroy'] }), Stuck],
      stopTimeout: 200,
    });
    const error = await app.close().catch((caught) => caught);
    expect(error).toEqual(
      heddleError(
        'CLOSE_FAILED',
        'stuck.stop() failed: it timed out after 200 ms',
        'b.stop() failed',
        'b.destroy() failed',
      ),
    );
    expect([error.cause.errors.length, log.slice(4), await app.close()]).toEqual([
      3,
      ['stop a', 'destroy a'],
      undefined,
    ]);
  });

  it.each([
    [
      () => {
        @Service()
        @Lifecycle()
        class Empty {}
        return Empty;
      },
      'BEAN_CREATION_FAILED',
      'neither start() nor stop()',
    ],
    [() => part([], 'a', { more: [Scope('transient')] }), 'INVALID_BEAN', 'not a singleton'],
    [
      () => {
        class Beans {
          @Bean({ destroy: 'edn' }) pool() {
            return {};
          }
        }
        return Beans;
      },
      'BEAN_CREATION_FAILED',
      'no method edn',
    ],
    [
      () => {
        class Beans {
          @Bean() pool() {}
        }
        return Beans;
      },
      'BEAN_CREATION_FAILED',
      'returned nothing',
    ],
    [
      () => {
        class Beans {
          @Scope('transient') pool() {}
        }
        return Beans;
      },
      'INVALID_BEAN',
      'no @Bean()',
    ],
  ])('to declare a bean properly is named (%#)', async (declare, code, cause) => {
    await expect(bootstrap({ components: [declare()] })).rejects.toEqual(heddleError(code, cause));
  });
});

it.each([
  [true, 'destroyed\n'],
  [false, ''],
])('with closeOnSignal: %p, SIGTERM ends the process after %j', async (closeOnSignal, stdout) => {
  const script = `
    import { annotate } from 'heddle';
    import { bootstrap, PreDestroy } from 'heddle/context';
    class Pool { async end() { await new Promise((resolve) => setTimeout(resolve, 10)); console.log('destroyed'); } }
    annotate(Pool, 'end', PreDestroy());
    await bootstrap({ components: [Pool], closeOnSignal: ${closeOnSignal} });
    setTimeout(() => console.log('survived'), 20_000);
    process.kill(process.pid, 'SIGTERM');
  `;
  expect(await node(['--input-type=module', '--eval', script])).toMatchObject({ code: 'SIGTERM', stdout });
});

it('on SIGTERM during start-up, finishes the bean under way, makes no other and destroys what exists', async () => {
  const script = `
    import { annotate } from 'heddle';
    import { bootstrap, PostConstruct, PreDestroy } from 'heddle/context';
    class Pool {
      async open() {
        setTimeout(() => console.log('survived'), 20_000);
        process.kill(process.pid, 'SIGTERM');
        // Heddle stops listening when the signal arrives. A listener of our own would keep the process alive.
        while (process.listenerCount('SIGTERM') > 0) await new Promise(setImmediate);
        console.log('opened');
      }
      end() { console.log('destroyed'); }
    }
    class Server { constructor() { console.log('constructed'); } }
    annotate(Pool, 'open', PostConstruct());
    annotate(Pool, 'end', PreDestroy());
    await bootstrap({ components: [Pool, Server], closeOnSignal: true });
  `;
  expect(await node(['--input-type=module', '--eval', script])).toMatchObject({
    code: 'SIGTERM',
    stdout: 'opened\ndestroyed\n',
  });
});
