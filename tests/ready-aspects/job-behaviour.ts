import { describe, expect, it } from '@jest/globals';
import { Service, Traced, weave } from 'heddle';
import { tick } from '../support/weaving.js';
import { tree } from './span-behaviour.js';

@Service()
class Jobs {
  @Traced({ root: true }) async run(work = () => {}) {
    await work();
  }
  fail(error) {
    throw error;
  }
}

/** What both tracing aspects do with `root: true` and with their options. */
export function describeJobBehaviour({ tracing, request, unsampledRequest, collect }) {
  describe('a root job', () => {
    const jobs = weave(new Jobs(), tracing());

    it('starts its own trace from a timer that a finished request has set', async () => {
      let later;
      await request('old', () => void (later = tick(5).then(() => Promise.all([jobs.run(), jobs.run()]))));
      await later;
      const { spans } = await collect();
      expect(tree(spans)).toEqual(['Jobs.run', 'Jobs.run', 'old']);
      expect(new Set(spans.map((span) => span.trace)).size).toBe(3);
    });

    it('is sampled anew when an unsampled run has set its timer', async () => {
      class Unsampled {
        @Traced({ root: true, name: 'unsampled' }) run(work) {
          work();
        }
      }
      let later;
      weave(new Unsampled(), tracing()).run(() => (later = tick(5).then(() => jobs.run())));
      await later;
      expect(tree((await collect()).spans)).toEqual(['Jobs.run']);
    });

    it('stays unsampled within an unsampled request', async () => {
      await unsampledRequest(() => tick().then(() => jobs.run()));
      expect((await collect()).spans).toEqual([]);
    });
  });

  describe('the options', () => {
    const failWith = (options, ...errors) => {
      const jobs = weave(new Jobs(), tracing(options));
      return request('r', () => errors.forEach((error) => expect(() => jobs.fail(error)).toThrow(error)));
    };

    it('take any truthy answer of captureErrors for yes, and any falsy one for no', async () => {
      const errors = ['E1', '', 0, null, undefined].map((code) =>
        Object.assign(new Error(`${code}!`), { code }),
      );
      await failWith({ captureErrors: (error) => error.code }, ...errors);
      expect((await collect()).errors.map(({ message }) => message)).toEqual(['E1!']);
    });

    it.each([
      [
        {
          attributes: undefined,
          captureErrors: undefined,
          maxSpansPerTrace: undefined,
          minDuration: undefined,
        },
      ],
      [{ maxSpansPerTrace: Infinity, minDuration: Infinity }],
    ])('may be %p', async (options) => {
      await failWith(options, new Error('boom'));
      const { spans, errors } = await collect();
      expect([tree(spans), errors]).toEqual([['r', '  Jobs.fail !'], []]);
    });
  });
}
