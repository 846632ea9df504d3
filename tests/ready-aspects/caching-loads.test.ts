import { AsyncLocalStorage } from 'node:async_hooks';
import { describe, expect, it } from '@jest/globals';
import { timeout, TimeoutStrategy } from 'cockatiel';
import { annotate, weave } from 'heddle';
import { Cacheable, caching, resilience, Resilient } from 'heddle/aspects';
import Keyv from 'keyv';
import { evaluate } from '../support/process.js';
import { tick } from '../support/weaving.js';

const untilAborted = (signal) =>
  new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));

describe.each([
  ['the default store', () => ({})],
  ['Keyv', () => ({ store: new Keyv() })],
])('a shared load on %s', (_, store) => {
  /** `load` is given the number of the load, and the arguments. */
  function catalog(load) {
    class Catalog {
      loads = 0;
      @Cacheable({ name: 'items', key: () => 1 }) async find(...args) {
        return load(++this.loads, ...args);
      }
    }
    return weave(new Catalog(), caching(store()));
  }

  function underTimeout(milliseconds, run, aspect = resilience()) {
    class Caller {}
    Caller.prototype.run = run;
    annotate(Caller, 'run', Resilient(timeout(milliseconds, TimeoutStrategy.Aggressive)));
    return weave(new Caller(), aspect).run();
  }

  it.each([
    ['an argument', (signal) => signal],
    ['an option', (signal) => ({ signal })],
    ['a request', (signal) => new Request('http://127.0.0.1', { signal })],
  ])('is begun again, once, for the others when its caller aborts %s', async (_, carrierOf) => {
    const caller = new AbortController();
    const items = catalog((count) => (count === 1 ? untilAborted(caller.signal) : 'found'));
    const results = Promise.allSettled([items.find(carrierOf(caller.signal)), items.find(), items.find()]);
    await tick();
    caller.abort('left');
    expect((await results).map(({ value, reason }) => value ?? reason)).toEqual(['left', 'found', 'found']);
    expect(items.loads).toBe(2);
  });

  it('outlasts any number of callers that abort through their own context', async () => {
    const context = new AsyncLocalStorage();
    const items = catalog(() => (context.getStore() ? untilAborted(context.getStore()) : 'found'));
    const callers = [1, 2, 3].map(() => new AbortController());
    const aborted = callers.map(({ signal }) =>
      context.run(signal, () => items.find().catch(({ name }) => name)),
    );
    const patient = items.find();
    for (const caller of callers) {
      await tick();
      caller.abort();
    }
    expect([await patient, await Promise.all(aborted)]).toEqual(['found', Array(3).fill('AbortError')]);
  });

  it("does not pass on its caller's timeout", async () => {
    const aspect = resilience();
    const cancelled = () => untilAborted(aspect.signal()).catch(() => Promise.reject('query cancelled'));
    const items = catalog((count) => (count === 1 ? cancelled() : 'found'));
    const hurried = underTimeout(5, () => items.find(), aspect).catch(() => 'timed out');
    expect(await Promise.all([hurried, items.find()])).toEqual(['timed out', 'found']);
  });

  it('goes on being shared after a timeout has ended well', async () => {
    let finish, inBackground;
    const finished = new Promise((resolve) => (finish = resolve));
    const items = catalog(() => finished);
    await underTimeout(60_000, async () => {
      inBackground = [items.find(), tick().then(() => items.find())];
    });
    await tick(5);
    const later = items.find();
    await tick();
    finish('found');
    expect([await Promise.all([...inBackground, later]), items.loads]).toEqual([Array(3).fill('found'), 1]);
  });
});

it('leaves async hooks off in an application without transactions, resilience or a scope', async () => {
  const tracked = await evaluate(`
    import { executionAsyncId } from 'node:async_hooks';
    import { annotate, Service } from 'heddle';
    import * as ready from 'heddle/aspects';
    import { bootstrap } from 'heddle/context';
    import { noop } from 'cockatiel';
    import Keyv from 'keyv';

    // Only while promises are tracked does the code after each await run with an id of its own.
    async function isTracked() {
      await new Promise((resolve) => setImmediate(resolve));
      const id = executionAsyncId();
      await null;
      return executionAsyncId() !== id;
    }
    async function use(...aspects) {
      class Prices {
        async find(id) { await null; if (id < 0) throw new RangeError(); }
        async change(id) {}
      }
      annotate(Prices, Service());
      annotate(Prices, 'find', ready.Cacheable({ name: 'prices' }), ready.Timed(), ready.Logged());
      annotate(Prices, 'change', ready.CacheEvict({ name: 'prices' }));
      const quiet = () => {};
      const logger = { trace: quiet, debug: quiet, info: quiet, warn: quiet, error: quiet };
      aspects.push(ready.timing(), ready.logging({ logger }));
      const prices = (await bootstrap({ components: [Prices], aspects })).get(Prices);
      await Promise.allSettled([prices.find(1), prices.find(1), prices.find(-1), prices.change(1)]);
      await prices.find(1);
      return isTracked();
    }
    console.log(JSON.stringify({
      memory: await use(ready.caching()),
      shared: await use(ready.caching({ store: new Keyv() })),
      resilience: await use(ready.caching(), ready.resilience({ policy: noop, pointcut: 'execution(* find(..))' })),
    }));
  `);
  // From Node 24 on, AsyncLocalStorage needs no hooks.
  const needsHooks = parseInt(process.versions.node) < 24;
  expect(tracked).toEqual({ memory: false, shared: false, resilience: needsHooks });
});
