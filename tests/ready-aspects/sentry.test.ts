import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import * as Sentry from '@sentry/node';
import { Service, Traced, weave } from 'heddle';
import { defaultTracingPointcut, sentryTracing } from 'heddle/sentry';
import { startReceiver } from '../../examples/shop/src/sentry/receiver.js';
import { evaluate } from '../support/process.js';
import { tick } from '../support/weaving.js';
import { describeSpanBehaviour, tree } from './span-behaviour.js';

let receiver;
beforeAll(async () => {
  receiver = await startReceiver();
  Sentry.init({
    dsn: receiver.dsn,
    defaultIntegrations: false,
    tracesSampler: ({ name }) => name !== 'unsampled',
  });
});
afterAll(async () => {
  await Sentry.close();
  receiver.close();
});

const request = (name, run) =>
  Sentry.startNewTrace(() => Sentry.startSpan({ name }, async () => void (await run())));

async function collect() {
  await Sentry.flush();
  return { spans: receiver.spans.splice(0), errors: receiver.errors.splice(0) };
}

@Service()
class Jobs {
  async fail() {
    await tick();
    throw new Error('late');
  }
  own() {
    return Sentry.startSpan({ name: 'own' }, () => 1);
  }
  @Traced({ root: true }) consume() {}
}

describe('sentryTracing', () => {
  describeSpanBehaviour({
    tracing: sentryTracing,
    defaultTracingPointcut,
    request,
    unsampledRequest: (run) => request('unsampled', run),
    collect,
  });

  const jobs = weave(new Jobs(), sentryTracing());

  it("follows Sentry's conventions, and nests the user's own spans", async () => {
    await request('r', () => jobs.own());
    jobs.own();
    const { spans } = await collect();
    expect(tree(spans)).toEqual(['own', 'r', '  Jobs.own', '    own']);
    expect(spans.find(({ name }) => name === 'Jobs.own').attributes).toMatchObject({
      'sentry.op': 'function',
      'sentry.origin': 'auto.function.heddle',
    });
  });

  it("links the user's own later capture to the span that the error escaped from", async () => {
    await request('r', () => jobs.fail().catch((error) => Sentry.captureException(error)));
    const { spans, errors } = await collect();
    expect(errors).toEqual([{ message: 'late', span: spans.find(({ name }) => name === 'Jobs.fail').id }]);
  });

  it('does so under minDuration for an async method, and for a sync one that is @Traced', async () => {
    @Service()
    class Parser {
      async load() {
        throw new Error('Parser.load');
      }
      @Traced() parse() {
        throw new Error('Parser.parse');
      }
    }
    const parser = weave(new Parser(), sentryTracing({ minDuration: 60_000 }));
    await request('r', async () => {
      await parser.load().catch((error) => Sentry.captureException(error));
      try {
        parser.parse();
      } catch (error) {
        Sentry.captureException(error);
      }
    });
    const { spans, errors } = await collect();
    const linked = errors.map(({ message, span }) => [message, spans.find(({ id }) => id === span).name]);
    expect(linked.sort()).toEqual([
      ['Parser.load', 'Parser.load'],
      ['Parser.parse', 'Parser.parse'],
    ]);
  });

  it('continues an incoming trace from a root method', async () => {
    const [trace, parent] = ['a'.repeat(32), 'b'.repeat(16)];
    Sentry.continueTrace({ sentryTrace: `${trace}-${parent}-1`, baggage: undefined }, () => jobs.consume());
    expect((await collect()).spans).toMatchObject([{ name: 'Jobs.consume', trace, parent }]);
  });

  it('captures errors outside any trace too', async () => {
    await weave(new Jobs(), sentryTracing({ captureErrors: true }))
      .fail()
      .catch(() => {});
    expect(await collect()).toMatchObject({ spans: [], errors: [{ message: 'late' }] });
  });

  it('starts no span before init, and reports an ignored rejection once after it', async () => {
    const result = await evaluate(`
      import * as Sentry from '@sentry/node';
      import { annotate, Traced, weave } from 'heddle';
      import { sentryTracing } from 'heddle/sentry';
      class Job { async run(error) { await null; if (error) throw error; return Sentry.getActiveSpan() !== undefined; } }
      annotate(Job, Traced({ root: true }));
      const job = weave(new Job(), sentryTracing());
      const early = job.run();
      Sentry.init({ dsn: '${receiver.dsn}', defaultIntegrations: false, tracesSampleRate: 1 });
      const rejections = [];
      process.on('unhandledRejection', (reason) => rejections.push(reason));
      const hadSpans = [await early, await job.run()];
      job.run('ignored');
      await job.run('handled').catch(() => {});
      await Sentry.close();
      console.log(JSON.stringify({ hadSpans, rejections }));
    `);
    expect(result).toEqual({ hadSpans: [false, true], rejections: ['ignored'] });
    expect((await collect()).spans).toHaveLength(3);
  });
});
