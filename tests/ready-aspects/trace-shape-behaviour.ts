import { describe, expect, it, jest } from '@jest/globals';
import fc from 'fast-check';
import { NoTrace, Service, weave } from 'heddle';
import { BehaviorSubject, firstValueFrom, map, Observable, range, Subject, take } from 'rxjs';
import { minute, skippingClock } from '../support/clock.js';
import { tick } from '../support/weaving.js';
import { tree } from './span-behaviour.js';

@Service()
class Steps {
  outer(work) {
    return work?.();
  }
  inner(work) {
    return work?.();
  }
  async run(_id, work) {
    return work();
  }
  *rows(work) {
    for (;;) yield work();
  }
}

const times = (count, run) => Array.from({ length: count }, () => run());
const ignore = () => {};
const attribute = (spans, name, key) => spans.find((span) => span.name === name).attributes[`heddle.${key}`];

/** That a trace is true and short, for both tracing aspects. The backend is as for `describeMinDuration`. */
export function describeTraceShape({ tracing, request, collect, query }) {
  const create = (options) => weave(new Steps(), tracing(options));

  describe('a trace', () => {
    const slow = skippingClock();

    it('has each span once and under its caller, in random trees of calls', async () => {
      const { node } = fc.letrec((tie) => ({
        node: fc.record({
          does: fc.constantFrom('nothing', 'nothing', 'nothing', 'slow', 'query', 'fail'),
          isAwaited: fc.nat(3).map(Boolean),
          children: fc.oneof(
            { maxDepth: 3 },
            fc.constant([]),
            fc.array(tie('node'), { minLength: 1, maxLength: 3 }),
          ),
        }),
      }));
      const steps = create({ minDuration: minute, attributes: ({ args }) => ({ id: args[0] }) });
      let nested = 0;
      async function check(root) {
        const [wanted, started] = [[], []];
        const call = ({ does, children }, id) =>
          steps
            .run(id, async () => {
              for (const [index, child] of children.entries()) {
                const running = call(child, `${id}.${index}`);
                if (child.isAwaited) await running;
                else started.push(running);
              }
              await null;
              if (does !== 'nothing') wanted.push({ id, does });
              ({ slow, query, fail: () => JSON.parse('') })[does]?.();
            })
            .catch(ignore);
        await request('r', async () => {
          await call(root, 'c');
          while (started.length > 0) await started.shift();
        });
        const { spans } = await collect();
        const idOf = (spanId) => spans.find(({ id }) => id === spanId)?.attributes.id;
        const methods = spans.filter(({ name }) => name === 'Steps.run');
        const ids = methods.map(({ attributes }) => attributes.id);
        expect(ids).toEqual([...new Set(ids)]);
        expect(ids).toEqual(expect.arrayContaining(wanted.map(({ id }) => id)));
        for (const { attributes, parent } of methods.filter((span) => span.attributes.id !== 'c'))
          expect(idOf(parent)).toBe(attributes.id.replace(/\.\d$/, ''));
        const queryParents = spans.filter(({ name }) => name === 'select').map(({ parent }) => idOf(parent));
        expect(queryParents.sort()).toEqual(
          wanted
            .filter(({ does }) => does === 'query')
            .map(({ id }) => id)
            .sort(),
        );
        nested += methods.length - 1;
      }
      await fc.assert(fc.asyncProperty(node, check), { seed: 23, numRuns: 60 });
      expect(nested).toBeGreaterThan(30);
    });

    describe.each([{}, { minDuration: minute }])('with %j', (options) => {
      it('has the parent of what a dropped generator did', async () => {
        const steps = create(options);
        await request('r', () => void steps.rows(query).next());
        expect(tree((await collect()).spans)).toEqual(['r', '  Steps.rows', '    select']);
      });

      it('has a span once that ends after its request', async () => {
        const steps = create(options);
        let late;
        await request('r', () => void (late = steps.run(0, () => tick(20).then(() => steps.inner(query)))));
        await late;
        await tick(20);
        expect(tree((await collect()).spans)).toEqual([
          'r',
          '  Steps.run',
          '    Steps.inner',
          '      select',
        ]);
      });

      it('caps the spans of a method, except where it fails, and names what it left out', async () => {
        const steps = create({ ...options, maxSpansPerMethod: 2 });
        const fail = () => JSON.parse('');
        await request('r', () =>
          steps.outer(() => {
            times(4, () => steps.inner(() => [slow(), query()]));
            expect(() => steps.inner(fail)).toThrow();
          }),
        );
        const { spans } = await collect();
        const beneathOuter = [
          'Steps.inner',
          'Steps.inner',
          'Steps.inner !',
          'select',
          'select',
          '  select',
          '  select',
        ];
        expect(tree(spans).sort()).toEqual(
          ['r', '  Steps.outer', ...beneathOuter.map((line) => `    ${line}`)].sort(),
        );
        expect(attribute(spans, 'Steps.outer', 'omitted_calls')).toEqual(['Steps.inner x2']);
        expect(attribute(spans, 'Steps.outer', 'quick_calls')).toBeUndefined();
      });
    });

    it('names the quick calls, the most frequent first', async () => {
      const steps = create({ minDuration: minute });
      await request('r', () => times(3, () => steps.outer(() => times(5, () => steps.inner()))));
      const { spans } = await collect();
      expect(attribute(spans, 'r', 'omitted_calls')).toEqual(['Steps.inner x15', 'Steps.outer x3']);
      expect(attribute(spans, 'r', 'quick_calls')).toBe(18);
    });

    it('keeps no chain of a method that schedules its own next call', async () => {
      const steps = create({ minDuration: minute });
      await request('r', () => {
        const next = (left, done) =>
          steps.inner(() => (left > 0 ? void setImmediate(next, left - 1, done) : done(query())));
        return new Promise((done) => next(1050, done));
      });
      expect((await collect()).spans.length).toBeLessThan(105);
    });
  });

  it('starts a trace at the methods that the option root selects', async () => {
    class Timers {
      nightly(work) {
        return work();
      }
      @NoTrace() hidden() {}
    }
    const aspect = tracing({ root: 'execution(* Timers.*(..))' });
    const [timers, steps] = [weave(new Timers(), aspect), weave(new Steps(), aspect)];
    steps.outer();
    timers.hidden();
    timers.nightly(() => steps.inner());
    expect(tree((await collect()).spans)).toEqual(['Timers.nightly', '  Steps.inner']);
  });

  describe('with observables: true, an observable', () => {
    const steps = create({ observables: true });

    it('is not subscribed to, and has no span until it is', async () => {
      const subscribe = jest.fn();
      await request('r', () => void steps.outer(() => new Observable(subscribe)));
      expect(subscribe).not.toHaveBeenCalled();
      expect(tree((await collect()).spans)).toEqual(['r']);
    });

    it.each([
      ['completion', (subject) => subject.complete(), 'Steps.outer'],
      ['error', (subject) => subject.error(new Error('boom')), 'Steps.outer !'],
      ['unsubscription', (_, subscription) => subscription.unsubscribe(), 'Steps.outer'],
    ])('has a span until its %s', async (_, end, line) => {
      await request('r', async () => {
        const subject = new Subject();
        const source = new Observable((subscriber) => (query(), subject.subscribe(subscriber)));
        const subscription = steps
          .outer(() => source)
          .pipe(map(String))
          .subscribe({ error: ignore });
        await tick(20);
        end(subject, subscription);
      });
      const { spans } = await collect();
      const { start, end: endTime } = spans.find(({ name }) => name === 'Steps.outer');
      expect(tree(spans)).toEqual(['r', `  ${line}`, '    select']);
      expect(endTime - start).toBeGreaterThan(10);
    });

    it('stops a synchronous source early, and stays a subject if it was one', async () => {
      await request('r', async () => {
        expect(await firstValueFrom(steps.outer(() => range(7, Infinity)).pipe(take(1)))).toBe(7);
        class Counter extends BehaviorSubject {
          #step = 1;
          increase() {
            this.next(this.value + this.#step);
          }
        }
        const subject = new Counter(1);
        steps.inner(() => subject).increase();
        expect(subject.value).toBe(2);
        expect(steps.inner(() => 3)).toBe(3);
      });
      expect(tree((await collect()).spans)).toEqual(['r', '  Steps.inner', '  Steps.outer']);
    });
  });
}
