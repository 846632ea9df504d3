import { readFile } from 'node:fs/promises';
import { describe, expect, it } from '@jest/globals';
import {
  after,
  afterReturning,
  afterThrowing,
  annotate,
  around,
  before,
  methodsOf,
  ReturnsPromise,
  weave,
} from 'heddle';
import knex from 'knex';
import { Observable } from 'rxjs';
import { heddleError, thrownBy } from '../support/errors.js';
import { evaluate } from '../support/process.js';
import { everything, strategies, tick } from '../support/weaving.js';

describe.each(strategies)('a call on an object woven by %s', (weaving) => {
  const advise = (run, ...aspects) => {
    const woven = weave({ run }, aspects, { weaving, name: 'job' });
    return (...args) => woven.run(...args);
  };
  const allKinds = (log, options = {}) => [
    around(everything, (call) => call.proceed(), options),
    before(everything, () => {}),
    after(everything, () => void log.push('after'), options),
    afterReturning(everything, (_, result) => void log.push(['returned', result]), options),
    afterThrowing(everything, (_, error) => void log.push(['threw', error]), options),
  ];
  const fail = (error) => {
    throw error;
  };

  it('stays sync', () => {
    const log = [];
    expect(advise(() => 1, allKinds(log))()).toBe(1);
    expect(log).toEqual([['returned', 1], 'after']);
  });

  it.each([[new Error('no')], [undefined], [null], [0], [''], [false]])(
    'throws %p as it is, sync or async',
    async (error) => {
      const log = [];
      expect(thrownBy(advise(() => fail(error), allKinds(log)))).toBe(error);
      await expect(advise(async () => fail(error), allKinds(log))()).rejects.toBe(error);
      expect(log).toEqual([['threw', error], 'after', ['threw', error], 'after']);
    },
  );

  it('throws what afterThrowing advice throws, in place of the original', async () => {
    const translate = afterThrowing(everything, () => fail('translated'));
    expect(thrownBy(advise(() => fail('raw'), translate))).toBe('translated');
    await expect(advise(async () => fail('raw'), translate)()).rejects.toBe('translated');
  });

  it.each([
    ['a plain function', () => tick().then(() => 'x')],
    ["Node's own realm", () => readFile('/dev/null').then(() => 'x')],
  ])('waits for a promise from %s', async (_, run) => {
    const log = [];
    const pending = advise(run, allKinds(log))();
    expect(log).toEqual([]);
    expect([await pending, log]).toEqual(['x', [['returned', 'x'], 'after']]);
  });

  it('keeps the members that were added to a promise', async () => {
    const run = () => {
      const promise = new Promise((resolve) => tick().then(() => resolve(promise.cancelled)));
      return Object.assign(promise, {
        cancelled: false,
        cancel() {
          this.cancelled = true;
        },
      });
    };
    const pending = advise(run, allKinds([]))();
    pending.cancel();
    expect([pending.cancelled, await pending]).toEqual([true, true]);
  });

  it('returns a query builder or a Promise subclass as it is, without running it', () => {
    class Lazy extends Promise {
      then() {
        throw new Error('It was run.');
      }
    }
    const builder = knex({ client: 'pg' })('users');
    for (const value of [builder, new Lazy(() => {})]) {
      const log = [];
      expect(advise(() => value, allKinds(log))() === value).toBe(true);
      expect(log[0][1] === value).toBe(true);
    }
    expect(
      advise(() => builder, allKinds([]))()
        .where('id', 1)
        .toString(),
    ).toBe('select * from "users" where "id" = 1');
  });

  it('follows a lazy thenable, once, for advisors that ask', async () => {
    let runs = 0;
    const log = [];
    const run = advise(
      () => ({ then: (resolve) => resolve(++runs) }),
      allKinds(log, { followThenables: true }),
    );
    expect([await run(), log]).toEqual([1, [['returned', 1], 'after']]);
  });

  it('reports an ignored rejection once, a handled one never, and that of after advice on a sync method', async () => {
    const reported = await evaluate(`
      import { after, afterThrowing, around, weave } from 'heddle';
      const reported = [];
      process.on('unhandledRejection', (reason) => reported.push(reason));
      const observing = [after('bean(*)', () => {}), afterThrowing('bean(*)', async () => {}), around('bean(*)', (call) => call.proceedAndObserve({}))];
      const job = weave({ run: (reason) => Promise.reject(reason) }, observing, { weaving: '${weaving}' });
      job.run('ignored');
      job.run('handled').catch(() => {});
      weave({ run() {} }, after('bean(*)', () => Promise.reject('advice')), { weaving: '${weaving}' }).run();
      setTimeout(() => console.log(JSON.stringify(reported.sort())), 20);
    `);
    expect(reported).toEqual(['advice', 'ignored']);
  });

  it('adds no promise for around advice that only proceeds', () => {
    const promise = Promise.resolve();
    expect(
      advise(
        () => promise,
        around(everything, (call) => call.proceed()),
      )(),
    ).toBe(promise);
  });

  it('runs all the inner advice each time that proceed is called, with the arguments given', async () => {
    const seen = [];
    const inner = before(everything, (call) => void seen.push(call.args[0]));
    const twice = around(everything, async (call) => {
      await tick();
      return [call.proceed(), call.proceed([5]), call.proceed()];
    });
    expect(await advise((n) => n * 2, twice, inner)(1)).toEqual([2, 10, 2]);
    expect(
      advise(
        fail,
        around(everything, () => 'skipped'),
        inner,
      )(),
    ).toBe('skipped');
    expect(seen).toEqual([1, 5, 1]);
  });

  it('shares nothing between concurrent calls', async () => {
    const slow = around(everything, async (call) => (await tick(call.args[0]), call.proceed()));
    const run = advise(
      async (n) => n,
      slow,
      around(everything, (call) => call.proceed()),
    );
    expect(await Promise.all([9, 1, 5].map((n) => run(n)))).toEqual([9, 1, 5]);
  });

  it('gives a promise from an async method even when advice answers or throws for it', async () => {
    const run = async () => {};
    await expect(
      advise(
        run,
        around(everything, () => 'cached'),
      )(),
    ).resolves.toBe('cached');
    await expect(
      advise(
        run,
        around(everything, () => fail('no')),
      )(),
    ).rejects.toBe('no');
    await expect(
      advise(
        run,
        before(everything, () => fail('no')),
      )(),
    ).rejects.toBe('no');
  });

  it('awaits async advice on an async method', async () => {
    const log = [];
    const slowly = (word) => () => tick().then(() => log.push(word));
    const run = advise(
      async () => (log.push('method'), 'result'),
      before(everything, slowly('first')),
      before(everything, () => void log.push('second')),
      before(everything, slowly('third')),
      after(everything, slowly('after')),
    );
    expect([await run(), log]).toEqual(['result', ['first', 'second', 'third', 'method', 'after']]);
  });

  it('knows a method to be async by its declaration, its emitted type or @ReturnsPromise', async () => {
    const Wrapped = (_target, _key, descriptor) => {
      const original = descriptor.value;
      return { value: (...args) => original(...args) };
    };
    class Jobs {
      @Wrapped typed(): Promise<number> {
        return Promise.resolve(1);
      }
      @ReturnsPromise() marked() {
        return Promise.resolve(2);
      }
    }
    class Remote {
      any() {
        return Promise.resolve(3);
      }
    }
    annotate(Remote, ReturnsPromise());
    const [jobs, remote] = [new Jobs(), new Remote()].map((one) =>
      weave(
        one,
        before(everything, () => tick()),
        { weaving },
      ),
    );
    expect(await Promise.all([jobs.typed(), jobs.marked(), remote.any()])).toEqual([1, 2, 3]);
  });

  it.each([1, 2])('does not run a sync method behind %i async checks', (count) => {
    const checks = Array.from({ length: count }, () =>
      before(everything, () => Promise.reject('denied'), { name: 'check' }),
    );
    expect(advise(() => fail('It ran.'), checks)).toThrow(
      heddleError(
        'ASYNC_ADVICE_ON_SYNC_METHOD',
        '"check"',
        'job.run',
        'async',
        '@ReturnsPromise()',
        'emitDecoratorMetadata',
      ),
    );
  });

  it('returns generators and observables as they are, unstarted', () => {
    const started = [];
    const generator = (function* () {
      yield started.push('sync');
    })();
    const asyncGenerator = (async function* () {
      yield started.push('async');
    })();
    const observable = new Observable(() => void started.push('observable'));
    const follow = around(everything, (call) => call.proceedAndObserve({ followGenerators: true }));
    for (const value of [generator, asyncGenerator, observable])
      expect(advise(() => value, follow, allKinds([]))()).toBe(value);
    expect(started).toEqual([]);
  });

  it.each([
    [
      'sync',
      function* (error) {
        yield 1;
        if (error) throw error;
        return 'end';
      },
    ],
    [
      'async',
      async function* (error) {
        yield 1;
        if (error) throw error;
        return 'end';
      },
    ],
  ])('follows a %s generator to its end, its error or an early return', async (_, generate) => {
    const log = [];
    const observer = {
      followGenerators: true,
      returned: (value) => log.push(['returned', value]),
      threw: (error) => log.push(['threw', error]),
    };
    const run = advise(
      generate,
      around(everything, (call) => call.proceedAndObserve(observer)),
    );
    const drain = async (generator) => {
      for await (const item of generator) log.push(item);
    };
    await drain(run());
    await expect(drain(run('broken'))).rejects.toBe('broken');
    const abandoned = run();
    await abandoned.next();
    await abandoned.return('early');
    await abandoned.next();
    expect(log).toEqual([1, ['returned', 'end'], 1, ['threw', 'broken'], ['returned', 'early']]);
  });

  it("skips the advice's own calls with skipOwnCalls, and still advises recursion", async () => {
    class Logger {
      lines = [];
      log(line) {
        this.lines.push(line);
      }
      async count(n) {
        return n && 1 + (await logger.count(n - 1));
      }
    }
    const logging = around(
      methodsOf(Logger),
      (call) => {
        logger.log(`> ${call.args[0]}`);
        return call.proceedAndObserve({ returned: () => logger.log(`< ${call.args[0]}`) });
      },
      { skipOwnCalls: true },
    );
    const logger = weave(new Logger(), logging, { weaving });
    await logger.count(1);
    expect(logger.lines).toEqual(['> 1', '> 0', '< 0', '< 1']);
  });

  it("advises the advice's own calls by default", () => {
    const seen = [];
    const guard = before(
      everything,
      (call) => void (seen.push(call.method.name), call.method.name === 'open' && call.proxy.peek()),
    );
    weave({ open() {}, peek() {} }, guard, { weaving }).open();
    expect(seen).toEqual(['open', 'peek']);
  });

  it("keeps nothing of each request's child container", async () => {
    const bytesPerRequest = await evaluate(
      `
      import { Container } from 'inversify';
      import { applyAopMiddleware, before } from 'heddle';
      class Job { run() {} }
      const parent = new Container();
      applyAopMiddleware(parent, { aspects: [before('bean(*)', () => {})], weaving: '${weaving}' });
      let id = 0;
      const heapAfter = async (batches) => {
        for (let batch = 0; batch < batches; batch++) {
          for (let request = 0; request < 250; request++) {
            const child = new Container({ parent });
            child.bind('request' + ++id).to(Job);
            child.get('request' + id).run();
          }
          await new Promise((resolve) => setTimeout(resolve));
          gc();
        }
        return process.memoryUsage().heapUsed;
      };
      const start = await heapAfter(8);
      console.log(((await heapAfter(20)) - start) / 5000);
      `,
      ['--expose-gc'],
    );
    expect(bytesPerRequest).toBeLessThan(400);
  });

  it('keeps no instance, argument, result or class alive', async () => {
    const alive = await evaluate(
      `
      import { Container } from 'inversify';
      import { after, applyAopMiddleware, around, methodsOf } from 'heddle';
      class Job { field = () => this; run(argument) { return { argument }; } }
      const container = new Container();
      const aspects = [after('bean(*)', () => {}), around(methodsOf(Job, 'run', 'field'), (call) => call.proceed())];
      applyAopMiddleware(container, { aspects, weaving: '${weaving}' });
      container.bind(Job).toSelf();
      container.bind('literal').toDynamicValue(() => ({ run() {} }));
      const references = (() => {
        const [job, argument, literal] = [container.get(Job), {}, container.get('literal')];
        class Temporary { run() {} }
        container.bind(Temporary).toSelf();
        container.get(Temporary).run();
        container.unbind(Temporary);
        job.field();
        literal.run();
        return Object.entries({ job, argument, result: job.run(argument), literal, Temporary }).map(([name, value]) => [name, new WeakRef(value)]);
      })();
      container.unbindAll();
      for (let round = 0; round < 3; round++) { await new Promise((resolve) => setTimeout(resolve)); gc(); }
      console.log(JSON.stringify(references.filter(([, reference]) => reference.deref()).map(([name]) => name)));
      `,
      ['--expose-gc'],
    );
    expect(alive).toEqual([]);
  });
});
