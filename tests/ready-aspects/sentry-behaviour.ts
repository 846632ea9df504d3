import { afterAll, beforeAll, beforeEach, describe, expect, it, jest } from '@jest/globals';
import { Service, Traced, weave } from 'heddle';
import { startReceiver } from '../../examples/shop/src/sentry/receiver.js';
import { tick } from '../support/weaving.js';
import { describeJobBehaviour } from './job-behaviour.js';
import { describeMinDuration } from './min-duration-behaviour.js';
import { describeSpanBehaviour, tree } from './span-behaviour.js';
import { describeTraceShape } from './trace-shape-behaviour.js';

@Service()
class Jobs {
  @Traced({ root: true }) async run(work = () => {}) {
    await work();
  }
  @Traced({ root: true }) *rows(work) {
    yield work();
  }
  step(work = () => {}) {
    return work();
  }
}

/**
 * Everything that `sentryTracing` does in one process, on one version of the SDK. Each version keeps global state, and
 * so needs a test file of its own.
 */
export async function describeSentry(packageName, { traceLifecycle }) {
  const Sentry = await import(packageName);
  if (packageName !== '@sentry/node') jest.unstable_mockModule('@sentry/node', () => Sentry);
  const { defaultTracingPointcut, sentryTracing } = await import('heddle/sentry');

  let receiver;
  const events = [];
  beforeAll(async () => {
    receiver = await startReceiver();
    Sentry.init({
      dsn: receiver.dsn,
      defaultIntegrations: false,
      registerEsmLoaderHooks: false,
      traceLifecycle,
      ignoreSpans: [/^Prices\.ignored/],
      tracesSampler: ({ name, parentSampled }) => parentSampled ?? name !== 'unsampled',
      beforeSend: (event) => (events.push(event), event),
    });
  });
  beforeEach(async () => {
    await collect();
    events.length = 0;
  });
  afterAll(async () => {
    await Sentry.close();
    receiver.close();
  });

  const request = (name, run) =>
    Sentry.startNewTrace(() => Sentry.startSpan({ name, parentSpan: null }, async () => void (await run())));
  const query = () => Sentry.startInactiveSpan({ name: 'select', op: 'db' }).end();
  async function collect() {
    await Sentry.flush();
    return { spans: receiver.spans.splice(0), errors: receiver.errors.splice(0) };
  }
  const backend = {
    tracing: sentryTracing,
    defaultTracingPointcut,
    request,
    unsampledRequest: (run) => request('unsampled', run),
    collect,
    query,
  };

  describeSpanBehaviour(backend);
  describeJobBehaviour(backend);
  describeMinDuration(backend);
  describeTraceShape(backend);

  it('names no unsent span in an outgoing header', async () => {
    const { step } = weave(new Jobs(), sentryTracing({ minDuration: 60_000 }));
    let header;
    await request('r', () => step(() => void (header = Sentry.getTraceData()['sentry-trace'])));
    expect((await collect()).spans.map(({ id }) => id)).toContain(header.split('-')[1]);
  });

  it.each([{}, { minDuration: 60_000 }])(
    'spends nothing on ignored spans, and keeps their children, with %j',
    async (options) => {
      @Service()
      class Prices {
        ignored(work) {
          return work?.();
        }
        *ignoredRows(work) {
          yield work();
        }
      }
      const aspect = sentryTracing({ ...options, maxSpansPerTrace: 3 });
      const [prices, { step }] = [weave(new Prices(), aspect), weave(new Jobs(), aspect)];
      await request('r', () => {
        for (let call = 0; call < 5; call++) prices.ignored();
        step(() => [...prices.ignoredRows(() => prices.ignored(() => step(query)))]);
      });
      expect(tree((await collect()).spans)).toEqual(['r', '  Jobs.step', '    Jobs.step', '      select']);
    },
  );

  const jobs = weave(new Jobs(), sentryTracing({ captureErrors: true }));

  describe("a root job's scope", () => {
    const actAs = (id) => [Sentry.setUser({ id }), Sentry.addBreadcrumb({ message: id })];
    const report = () => void Sentry.captureMessage('report');
    async function reported() {
      await collect();
      return events.map(({ user, breadcrumbs = [] }) => [user?.id, ...breadcrumbs.map((one) => one.message)]);
    }

    it.each([
      ['outside any trace', (run) => run()],
      ['in a request', (run) => request('r', run)],
      ['in an unsampled request', backend.unsampledRequest],
    ])('is its own, %s', async (_, within) => {
      await within(async () => {
        const failing = jobs.run(async () => {
          actAs('ada');
          await tick();
          throw new Error('late');
        });
        await Promise.allSettled([failing, jobs.run(() => actAs('bob'))]);
        report();
      });
      expect(await reported()).toEqual([['ada', 'ada'], [undefined]]);
    });

    it('holds for each step of a generator', async () => {
      Array.from(jobs.rows(() => [actAs('ada'), report()]));
      report();
      expect(await reported()).toEqual([['ada', 'ada'], [undefined]]);
    });

    it.each([
      ['a finished job', (run) => jobs.run(run)],
      ['a finished request', (run) => Sentry.withIsolationScope(() => request('old', run))],
    ])('inherits nothing from %s that set its timer', async (_, within) => {
      let later;
      await within(() => {
        actAs('ada');
        later = tick(5).then(() => jobs.run(report));
      });
      await later;
      expect(await reported()).toEqual([[undefined]]);
    });

    it('inherits from a running request, and from a scope that was made for it', async () => {
      const runAs = (id) => Sentry.withIsolationScope(() => (actAs(id), jobs.run(report)));
      let later;
      await request('r', async () => {
        await runAs('ada');
        later = tick(5).then(() => runAs('bob'));
      });
      await later;
      expect(await reported()).toEqual([
        ['ada', 'ada'],
        ['bob', 'bob'],
      ]);
    });

    it('is shared with the methods that it calls on its own object, when root is on the class', async () => {
      @Traced({ root: true })
      class Import {
        run() {
          this.signIn();
          report();
        }
        signIn() {
          actAs('ada');
        }
      }
      weave(new Import(), sentryTracing(), { weaving: 'in-place' }).run();
      report();
      expect(await reported()).toEqual([['ada', 'ada'], [undefined]]);
    });
  });

  it.each([
    ['', 1],
    ['-1', 1],
    ['-0', 0],
  ])('samples a job as the SDK does, under an incoming trace with the flag "%s"', async (flag, count) => {
    const [trace, parent] = ['a'.repeat(32), 'b'.repeat(16)];
    await Sentry.continueTrace({ sentryTrace: `${trace}-${parent}${flag}`, baggage: undefined }, () =>
      jobs.run(),
    );
    expect((await collect()).spans).toMatchObject(Array(count).fill({ name: 'Jobs.run', trace, parent }));
  });

  // An unsampled span of Sentry 9 does not record its end.
  if (packageName !== 'sentry-node-9') {
    it('samples a job anew when an unsampled request has set its timer', async () => {
      let later;
      await request('unsampled', () => void (later = tick(5).then(() => jobs.run())));
      await later;
      expect(tree((await collect()).spans)).toEqual(['Jobs.run']);
    });
  }

  it('sends an error once, however often it is captured afterwards', async () => {
    const error = new Error('boom');
    await jobs.run(() => Promise.reject(error)).catch(() => {});
    Sentry.captureException(error);
    Sentry.captureException(error, { mechanism: { type: 'auto.middleware.express', handled: false } });
    await jobs.run(() => Promise.reject(error)).catch(() => {});
    expect((await collect()).errors).toHaveLength(1);
  });

  it.each([[1], [700]])('sends all of %i queries that follow 1,200 method calls', async (count) => {
    await request('r', async () => {
      for (let call = 0; call < 1200; call++) jobs.step();
      await tick(2);
      for (let call = 0; call < count; call++) query();
    });
    const { spans } = await collect();
    const named = (wanted) => spans.filter(({ name }) => name === wanted);
    expect(named('select').filter(({ op }) => op === 'db')).toHaveLength(count);
    expect(named('Jobs.step').length + named('r')[0].attributes['heddle.dropped_spans']).toBe(1200);
  });

  if (traceLifecycle === 'static') {
    it('keeps a query under its method in a full transaction, and leaves no span without its parent', async () => {
      const { step } = weave(new Jobs(), sentryTracing({ maxSpansPerTrace: Infinity }));
      await request('r', async () => {
        for (let call = 0; call < 400; call++) step(() => step(() => step()));
        await tick(2);
        step(() => step(query));
        Sentry.startInactiveSpan({ name: 'pg.query', attributes: { 'db.system': 'postgresql' } }).end();
      });
      const { spans } = await collect();
      const { parent } = spans.find(({ name }) => name === 'select');
      expect([spans.length, tree(spans).length]).toEqual([1001, 1001]);
      expect(spans.find(({ id }) => id === parent).name).toBe('Jobs.step');
      expect(spans.filter(({ op }) => op === 'db')).toHaveLength(2);
    });
  }
}
