import * as Sentry from '@sentry/node';
import type { Timing } from 'heddle/aspects';
import { bootstrap } from 'heddle/context';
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
const { default: options } = await import('./app.js');
const { HttpServer } = await import('./web/http-server.js');
const app = await bootstrap(options);

const requests = [
  ['GET', '/products'],
  ['GET', '/products'],
  ['POST', '/orders', { product: 1, quantity: 2 }],
  ['POST', '/orders', { product: 2, quantity: 5 }],
  ['GET', '/orders'],
] as const;
for (const [method, path, body] of requests) {
  const headers = { 'content-type': 'application/json', 'x-user': 'ada' };
  const response = await fetch(app.get(HttpServer).url + path, {
    method,
    headers,
    body: JSON.stringify(body),
  });
  console.log(`${method} ${path} -> ${response.status} ${await response.text()}`);
}

const timings = app.get<Timing>('timer').table();
await app.close();
await Sentry.close(10_000);
receiver?.close();

if (receiver === undefined) {
  console.log('\nThe traces were sent to SENTRY_DSN.');
} else {
  for (const waterfall of waterfalls(receiver.spans)) console.log(`\n${waterfall}`);
  console.log(`\nErrors sent to Sentry: ${receiver.errors.length}`);
  if (receiver.spans.length === 0) throw new Error('The receiver got no spans.');
}
console.log(`\n${timings}`);
