import { describe, expect, it } from '@jest/globals';
import { Service, Traced, weave } from 'heddle';
import { minute, skippingClock } from '../support/clock.js';
import { heddleError } from '../support/errors.js';
import { strategies, tick } from '../support/weaving.js';
import { tree } from './span-behaviour.js';

@Service()
class Steps {
  outer(work = () => {}) {
    return work();
  }
  inner(work = () => {}) {
    return work();
  }
  async load(work = () => {}) {
    await null;
    return work();
  }
  *rows(work) {
    yield work();
  }
  @Traced() marked() {}
}

const times = (count, run) => Array.from({ length: count }, () => run());
const quickCalls = (spans) =>
  Object.fromEntries(
    spans
      .map(({ name, attributes }) => [name, attributes['heddle.quick_calls']])
      .filter(([, count]) => count),
  );

/** `minDuration`, for both tracing aspects. `query()` makes a span as an instrumented database client does. */
export function describeMinDuration({ tracing, request, unsampledRequest, collect, query }) {
  describe.each(strategies)('minDuration, woven by %s,', (weaving) => {
    const slow = skippingClock();

    const create = (options = {}) => {
      const aspect = tracing({ minDuration: minute, ...options });
      return weave(new Steps(), aspect, { weaving });
    };
    async function warmedUp(options = {}) {
      const steps = create(options);
      await request('warm', () =>
        Promise.all(times(3, () => [steps.outer(), steps.inner(), steps.load()][2])),
      );
      await collect();
      return steps;
    }

    it('sends no span for quick calls, and counts them on the nearest span that is sent', async () => {
      const steps = create();
      await request('r', async () => {
        steps.outer(() => [slow(), times(20, steps.inner.bind(steps))]);
        times(200, () => steps.outer(() => steps.inner()));
        await Promise.all(times(80, () => steps.load()));
        steps.marked();
      });
      const { spans } = await collect();
      expect(tree(spans)).toEqual(['r', '  Steps.marked', '  Steps.outer']);
      expect(quickCalls(spans)).toEqual({ r: 480, 'Steps.outer': 20 });
    });

    it('gives a method that was always quick a span with its true start and end when it is slow', async () => {
      const steps = await warmedUp({ attributes: (call) => ({ given: call.args.length }) });
      await request('r', async () => {
        slow();
        steps.inner(slow);
        await steps.load(() => times(2, slow));
        slow();
      });
      const { spans } = await collect();
      const origin = spans.find(({ name }) => name === 'r').start;
      const inMinutes = (time) => Math.round((time - origin) / minute);
      const seen = spans.map((span) => [
        span.name,
        inMinutes(span.start),
        inMinutes(span.end),
        span.attributes.given,
      ]);
      expect(seen.sort()).toEqual([
        ['Steps.inner', 1, 2, 1],
        ['Steps.load', 2, 4, 1],
        ['r', 0, 5, undefined],
      ]);
    });

    it('gives a quick call that fails a span, and captures its error there', async () => {
      const steps = await warmedUp({ captureErrors: true });
      const error = new Error('boom');
      await request('r', () => expect(steps.load(() => Promise.reject(error))).rejects.toBe(error));
      const { spans, errors } = await collect();
      expect(tree(spans)).toEqual(['r', '  Steps.load !']);
      expect(errors).toEqual([{ message: 'boom', span: spans.find(({ failed }) => failed).id }]);
    });

    it('keeps the slow path a tree, with a query under the quick method that made it', async () => {
      const steps = create();
      const path = ['r', '  Steps.load', '    Steps.outer', '      Steps.inner'];
      for (const [work, lines] of [
        [slow, path],
        [query, [...path, '        select']],
      ]) {
        await request('r', () => steps.load(() => steps.outer(() => steps.inner(work))));
        expect(tree((await collect()).spans)).toEqual(lines);
      }
    });

    it('goes on finding the queries of a method that mostly makes none', async () => {
      const steps = await warmedUp();
      const find = (work) => steps.load(() => steps.inner(work));
      await request('first miss', () => find(query));
      await collect();
      await request('r', async () => {
        for (let hit = 0; hit < 300; hit++) await find();
        await find(query);
      });
      expect(tree((await collect()).spans)).toEqual(['r', '  Steps.load', '    Steps.inner', '      select']);
    });

    it('leaves no orphan when a quick call has left work behind', async () => {
      const steps = create();
      await request('r', async () => {
        let leftBehind;
        steps.outer(() => void (leftBehind = tick().then(() => [slow(), query()])));
        await leftBehind;
      });
      const { spans } = await collect();
      const outer = spans.find(({ name }) => name === 'Steps.outer');
      expect([tree(spans), quickCalls(spans)]).toEqual([['r', '  Steps.outer', '    select'], {}]);
      expect(outer.end - outer.start).toBeLessThan(minute);
    });

    it('times a generator to its end', async () => {
      const steps = create();
      await request('r', () => [[...steps.rows(() => {})], [...steps.rows(slow)], [...steps.rows(query)]]);
      const lines = tree((await collect()).spans);
      expect(lines.sort()).toEqual(['    select', '  Steps.rows', '  Steps.rows', 'r']);
    });

    it('counts only the spans that are sent against maxSpansPerTrace', async () => {
      const steps = create({ maxSpansPerTrace: 3 });
      await request('r', () =>
        steps.outer(() => [times(50, () => steps.inner()), times(5, () => steps.inner(slow))]),
      );
      const { spans } = await collect();
      expect(tree(spans)).toEqual(['r', '  Steps.outer', '    Steps.inner', '    Steps.inner']);
      expect(spans.find(({ name }) => name === 'r').attributes['heddle.dropped_spans']).toBe(3);
    });

    it('sends nothing without a sampled parent', async () => {
      const steps = create();
      steps.outer(slow);
      await unsampledRequest(() => steps.outer(slow));
      expect((await collect()).spans).toEqual([]);
    });
  });

  it.each([[-1], ['1'], [NaN]])('refuses the minDuration %p', (minDuration) => {
    expect(() => tracing({ minDuration })).toThrow(heddleError('INVALID_OPTION', 'minDuration'));
  });
}
