import { describe, expect, it } from '@jest/globals';
import { methodsOf, NoTrace, Service, Traced, weave } from 'heddle';
import { injectable } from 'inversify';
import { heddleError, thrownBy } from '../support/errors.js';
import { containerWith, strategies, tick } from '../support/weaving.js';

/** Spans as indented lines, siblings by name, with `!` after a failed one. */
export function tree(spans, parent = undefined, depth = 0) {
  return spans
    .filter((span) => span.parent === parent)
    .sort((a, b) => a.name.localeCompare(b.name))
    .flatMap((span) => [
      `${'  '.repeat(depth)}${span.name}${span.failed ? ' !' : ''}`,
      ...tree(spans, span.id, depth + 1),
    ]);
}

@injectable()
class Stock {
  async count(delay = 0) {
    await tick(delay);
    return 1;
  }
  raise(error) {
    throw error;
  }
  give(value) {
    return value;
  }
}

@Service()
class Orders {
  constructor(readonly stock: Stock) {}
  async first() {
    await tick(5);
    return this.stock.count(10);
  }
  async second() {
    return this.stock.count(20);
  }
  async fail(error) {
    await tick();
    this.stock.raise(error);
  }
  async *stream(error) {
    yield await this.stock.count();
    yield await this.stock.count(20);
    if (error) throw error;
  }
  @NoTrace() quiet() {
    return this.stock.give();
  }
  @Traced({ name: 'nightly', op: 'queue.task', root: true, attributes: (size) => ({ size }) }) async job(
    _size,
  ) {
    await this.stock.count();
  }
}

/**
 * What Sentry's and OpenTelemetry's aspects both do. `backend.collect()` gives what the SDK has sent since
 * it was last called, as `{ spans, errors }`.
 */
export function describeSpanBehaviour(backend) {
  const { tracing, defaultTracingPointcut, request, unsampledRequest, collect } = backend;

  describe.each(strategies)('woven by %s,', (weaving) => {
    const resolve = (options = {}) =>
      containerWith([tracing(options)], { weaving }, { autobind: true }).container.get(Orders);
    const lines = async () => tree((await collect()).spans);

    it('nests spans named Class.method under concurrency, and ends them with their promise', async () => {
      const orders = resolve();
      await Promise.all([
        request('a', () => Promise.all([orders.first(), orders.second()])),
        request('b', () => orders.second()),
      ]);
      const { spans } = await collect();
      expect(tree(spans)).toEqual([
        'a',
        '  Orders.first',
        '    Stock.count',
        '  Orders.second',
        '    Stock.count',
        'b',
        '  Orders.second',
        '    Stock.count',
      ]);
      for (const span of spans.filter(({ name }) => name === 'Stock.count')) {
        expect(spans.find(({ id }) => id === span.parent).end).toBeGreaterThan(span.start + 5);
      }
    });

    it('marks every span that an error crosses, and sends neither the error nor the arguments', async () => {
      const error = new Error('hunter2');
      await request('r', () => expect(resolve().fail(error)).rejects.toBe(error));
      const { spans, errors } = await collect();
      expect([tree(spans), errors]).toEqual([['r', '  Orders.fail !', '    Stock.raise !'], []]);
      expect(JSON.stringify(spans)).not.toContain('hunter2');
    });

    it('follows a generator to its end, its error or an early return, with its body inside the span', async () => {
      const orders = resolve();
      const drain = async (stream, limit = 9) => {
        for await (const _ of stream) if (--limit === 0) break;
      };
      await request('a', () => drain(orders.stream()));
      await request('b', () => drain(orders.stream('broken')).catch(() => {}));
      await request('c', () => drain(orders.stream(), 1));
      const count = '    Stock.count';
      expect(await lines()).toEqual([
        'a',
        '  Orders.stream',
        count,
        count,
        'b',
        '  Orders.stream !',
        count,
        count,
        'c',
        '  Orders.stream',
        count,
      ]);
    });

    it('keeps sync calls sync, leaves a lazy thenable unrun, and keeps the members of a promise', async () => {
      const { stock } = resolve();
      const lazy = { then: () => stock.raise('It was run.') };
      await request('r', async () => {
        expect([stock.give(1), stock.give(lazy) === lazy, thrownBy(() => stock.raise(undefined))]).toEqual([
          1,
          true,
          undefined,
        ]);
        const cancellable = stock.give(Object.assign(Promise.resolve(), { cancel: () => 'cancelled' }));
        expect(cancellable.cancel()).toBe('cancelled');
        await cancellable;
      });
      expect(await lines()).toEqual(['r', '  Stock.give', '  Stock.give', '  Stock.give', '  Stock.raise !']);
    });

    it('traces components and what is @Traced, less what is @NoTrace', async () => {
      @Service()
      @NoTrace()
      class Quiet {
        @Traced() run() {}
      }
      class Plain {
        run() {}
        @Traced() marked() {}
      }
      const [quiet, plain] = [new Quiet(), new Plain()].map((one) => weave(one, tracing(), { weaving }));
      await request('r', () => [quiet.run(), plain.run(), plain.marked(), resolve().quiet()]);
      expect(await lines()).toEqual(['r', '  Plain.marked', '  Stock.give']);
    });

    it('takes a narrower pointcut', async () => {
      await request('r', () =>
        resolve({ pointcut: defaultTracingPointcut.intersection(methodsOf(Stock)) }).first(),
      );
      expect(await lines()).toEqual(['r', '  Stock.count']);
    });

    it('creates nothing without a sampled parent', async () => {
      const orders = resolve({ attributes: () => orders.stock.raise('Attributes were computed.') });
      await orders.first();
      await unsampledRequest(() => Promise.all([orders.first(), orders.job(1)]));
      expect(await lines()).toEqual([]);
    });

    it('starts a trace for each call of a root method, and joins one that is there', async () => {
      const orders = resolve();
      await orders.job(1);
      await orders.job(2);
      await request('r', () => orders.job(3));
      const { spans } = await collect();
      expect(tree(spans)).toEqual([
        'nightly',
        '  Stock.count',
        'nightly',
        '  Stock.count',
        'r',
        '  nightly',
        '    Stock.count',
      ]);
      const jobs = spans.filter(({ name }) => name === 'nightly');
      expect([
        new Set(jobs.map((span) => span.trace)).size,
        jobs.map((span) => span.attributes.size).sort(),
        jobs[0].op,
      ]).toEqual([3, [1, 2, 3], 'queue.task']);
    });

    it("keeps a class's root for a method that only renames its span, and captures a twice-wrapped error once", async () => {
      const { stock } = resolve({ captureErrors: true });
      const aspect = tracing({ captureErrors: true });
      @Traced({ root: true })
      class Jobs {
        inner() {
          throw new Error('boom');
        }
        @Traced({ name: 'renamed' }) run() {
          const cause = thrownBy(() => jobs.inner(stock.give()));
          throw new Error('outer', { cause: new Error('middle', { cause }) });
        }
      }
      const jobs = weave(new Jobs(), aspect, { weaving });
      thrownBy(() => jobs.run());
      const { spans, errors } = await collect();
      expect([tree(spans), errors.length]).toEqual([['renamed !', '  Jobs.inner !', '  Stock.give'], 1]);
    });

    it('goes on tracing under a parent that has ended', async () => {
      const orders = resolve();
      let background;
      await request('r', () => void (background = tick(5).then(() => orders.stock.count())));
      await background;
      expect(await lines()).toEqual(['r', '  Stock.count']);
    });

    it('sends the attributes that the user maps, and survives a mapper that throws', async () => {
      const { stock } = resolve({ attributes: (call) => ({ length: call.args[0].length }) });
      await request('r', () => expect([stock.give('abc'), stock.give(null)]).toEqual(['abc', null]));
      const spans = (await collect()).spans.filter(({ name }) => name === 'Stock.give');
      expect(
        spans.map(({ attributes }) => [attributes.length, attributes['code.function.name']]).sort(),
      ).toEqual([
        [undefined, 'Stock.give'],
        [3, 'Stock.give'],
      ]);
    });

    it.each([[new Error('boom')], ['boom']])(
      'captures %p once, on the innermost span, when asked to',
      async (error) => {
        const orders = resolve({ captureErrors: true });
        await request('r', () => orders.fail(error).catch(() => {}));
        const { spans, errors } = await collect();
        expect(errors).toEqual([
          { message: 'boom', span: spans.find(({ name }) => name === 'Stock.raise').id },
        ]);
      },
    );

    it('captures only the errors that a predicate picks', async () => {
      const orders = resolve({ captureErrors: (error) => error instanceof RangeError });
      await request('r', () =>
        Promise.allSettled([orders.fail(new TypeError('no')), orders.fail(new RangeError('yes'))]),
      );
      expect((await collect()).errors.map(({ message }) => message)).toEqual(['yes']);
    });

    it.each([
      [{}, 1000],
      [{ maxSpansPerTrace: 3 }, 3],
    ])('caps the spans of each trace, and counts the rest (%j)', async (options, cap) => {
      const { stock } = resolve(options);
      await request('hot', () => Array.from({ length: cap + 7 }, () => stock.give()));
      await request('next', () => stock.give());
      const { spans } = await collect();
      const dropped = ['hot', 'next'].map(
        (root) => spans.find(({ name }) => name === root).attributes['heddle.dropped_spans'],
      );
      expect([spans.length, dropped]).toEqual([cap + 3, [7, undefined]]);
    });
  });

  it('names bad options', () => {
    expect(() => tracing({ maxSpans: 1 })).toThrow(heddleError('INVALID_OPTION', 'maxSpansPerTrace'));
    expect(() => tracing({ pointcut: undefined })).toThrow(
      heddleError('INVALID_POINTCUT', 'circular import'),
    );
    expect(() => Traced('name')).toThrow(heddleError('INVALID_OPTION', '@Traced'));
  });
}
