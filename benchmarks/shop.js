// GET /orders of examples/shop, over HTTP on 127.0.0.1, with its tables in memory. The request does little but call
// methods, so tracing takes a larger share of it than of one that waits for a database.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { annotate, Component } from '../dist/index.js';
import { bootstrap } from '../dist/context/index.js';
import { shopUrl } from './shop/compile.js';

const products = ['Shuttle', 'Reed', 'Bobbin', 'Spindle'].map((name, id) => ({ id, name, cents: 100 }));
const orders = products.map(({ id }) => ({ customer: 'ada', product: id, quantity: id + 1 }));
const expected = '200 ["1 × Shuttle","2 × Reed","3 × Bobbin","4 × Spindle"]';
/** Controller, service, repository and database, and then catalogue, mapper and database for each order. */
const callsPerRequest = 4 + 3 * orders.length;

async function serveRequests(aspects) {
  const { Database, ...classes } = await import(shopUrl);
  class MemoryDatabase extends Database {
    constructor() {
      super();
    }

    async query(sql, key) {
      return sql.includes('from orders')
        ? orders.filter(({ customer }) => customer === key)
        : products.filter(({ id }) => id === key);
    }
  }
  annotate(MemoryDatabase, Component({ inject: [] }));
  const app = await bootstrap({
    components: [MemoryDatabase, ...Object.values(classes)],
    config: { dir: new URL('../examples/shop/config/', import.meta.url) },
    aspects,
    onWarning: ({ message }) => assert.fail(message),
  });
  const workerData = { url: `${app.get(classes.HttpServer).url}/orders`, expected };
  const client = new Worker(new URL('shop/client.js', import.meta.url), { workerData, execArgv: [] });
  const [figures] = await once(client, 'message');
  await app.close();
  return figures;
}

/** An envelope is one header line, then a header line and a payload line for each item. */
function spansIn(envelope) {
  const lines = envelope.split('\n').map((line) => JSON.parse(line));
  return lines.flatMap(({ type }, index) => (type === 'span' ? lines[index + 1].items : []));
}

function checkSpans(spans, requests, sampleRate, tracing) {
  const sampled = spans.filter((span) => span.is_segment).length;
  // Sampling is random. Six standard deviations are allowed, which is none at the rates 0 and 1.
  const allowed = 6 * Math.sqrt(requests * sampleRate * (1 - sampleRate));
  assert.ok(Math.abs(sampled - requests * sampleRate) <= allowed, `${sampled} of ${requests} were sampled.`);

  const methodSpans = spans.filter(({ attributes }) => 'code.function.name' in attributes).length;
  const quickCalls = spans.reduce(
    (sum, span) => sum + (span.attributes['heddle.quick_calls']?.value ?? 0),
    0,
  );
  const calls = tracing ? sampled * callsPerRequest : 0;
  assert.equal(methodSpans + quickCalls, calls, 'The spans do not match the calls.');
  if (tracing?.minDuration) assert.ok(methodSpans <= quickCalls, 'minDuration kept most of the spans.');
  else assert.equal(quickCalls, 0);
}

/** Sentry has its default integrations. Envelopes are serialized, and not sent. Without `tracing`, there is no aspect. */
function underSentry(tracesSampleRate, tracing) {
  return async () => {
    const Sentry = await import('@sentry/node');
    const { sentryTracing } = await import('../dist/ready-aspects/sentry.js');
    const envelopes = [];
    const keep = async ({ body }) => (envelopes.push(body), { statusCode: 200 });
    const transport = (options) => Sentry.createTransport({ ...options, bufferSize: Infinity }, keep);
    Sentry.init({ dsn: 'http://key@127.0.0.1:1/1', tracesSampleRate, transport });
    const { requests, perSecond } = await serveRequests(tracing ? [sentryTracing(tracing)] : []);
    await Sentry.close(10_000);
    checkSpans(envelopes.flatMap(spansIn), requests, tracesSampleRate, tracing);
    return { 'requests a second': perSecond };
  };
}

export default {
  'shop, no aspects, no Sentry': async () => ({ 'requests a second': (await serveRequests([])).perSecond }),
  ...Object.fromEntries(
    [0, 0.1, 1].flatMap((rate) => [
      [`shop, rate ${rate}, Sentry alone`, underSentry(rate)],
      [`shop, rate ${rate}, sentryTracing`, underSentry(rate, {})],
      [
        `shop, rate ${rate}, sentryTracing, as recommended`,
        underSentry(rate, { minDuration: 1, maxSpansPerMethod: 10 }),
      ],
    ]),
  ),
};
