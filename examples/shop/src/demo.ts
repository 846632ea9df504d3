import { PGlite } from '@electric-sql/pglite';
import * as Sentry from '@sentry/node';
import type { Timing } from 'heddle/aspects';
import { bootstrap, type Application } from 'heddle/context';
import { startReceiver } from './sentry/receiver.js';
import { waterfalls } from './sentry/waterfall.js';

const receiver = process.env.SENTRY_DSN ? undefined : await startReceiver();
Sentry.init({
  dsn: receiver?.dsn ?? process.env.SENTRY_DSN,
  tracesSampleRate: 1,
  // The demo is its own client, and Express's middleware would crowd the picture.
  ignoreSpans: [{ op: 'http.client' }, { op: /^middleware/ }],
  tracePropagationTargets: [],
  // The receiver runs in this process too, and what the SDK posts to it is no request to the shop.
  integrations: [Sentry.httpIntegration({ ignoreIncomingRequests: (path) => path.includes('/envelope/') })],
});

// Sentry names Express's routes only if Express is loaded after `init`.
const { shop } = await import('./app.js');
const { HttpServer } = await import('./web/http-server.js');

async function send(app: Application, method: string, path: string, body?: object): Promise<void> {
  const headers = { 'content-type': 'application/json', 'x-user': 'ada' };
  const response = await fetch(app.get(HttpServer).url + path, {
    method,
    headers,
    body: JSON.stringify(body),
  });
  console.log(`${method} ${path} -> ${response.status} ${await response.text()}`);
}

const order = { product: 1, quantity: 2 };
const app = await bootstrap(shop());
await send(app, 'GET', '/products');
await send(app, 'GET', '/products');
await send(app, 'POST', '/orders', order);
await send(app, 'POST', '/orders', { product: 2, quantity: 5 });
await send(app, 'GET', '/orders');
const timings = app.get<Timing>('timer').table();

// Two requests once more, in a second shop on the same database, where a quick or a repeated call gets no span.
const minDuration = 3;
const secondShop = await bootstrap({
  ...shop({ minDuration, maxSpansPerMethod: 2 }),
  overrides: [[PGlite, app.get(PGlite)]],
  // The first shop has the configured port.
  config: { ...shop().config, values: { http: { port: 0 } } },
});
await send(secondShop, 'POST', '/orders', order);
await send(secondShop, 'GET', '/orders');

await secondShop.close();
await app.close();
await Sentry.close(10_000);
receiver?.close();

if (receiver === undefined) {
  console.log('\nThe traces were sent to SENTRY_DSN.');
} else {
  for (const waterfall of waterfalls(receiver.spans).slice(0, -2)) console.log(`\n${waterfall}`);
  console.log(
    `\nThe first POST /orders again, with minDuration: ${minDuration}. Quicker calls are only counted.`,
  );
  const [again, history] = waterfalls(receiver.spans, '▒').slice(-2);
  console.log(again);
  console.log(`\nGET /orders again. What was left out shows the look-up for each row.\n${history}`);
  console.log(`\nErrors sent to Sentry: ${receiver.errors.length}`);
  if (receiver.spans.length === 0) throw new Error('The receiver got no spans.');
}
console.log(`\n${timings}`);
