import * as Sentry from '@sentry/node';
import { annotate, Service, Traced } from 'heddle';
import { bootstrap } from 'heddle/context';
import { sentryTracing } from 'heddle/sentry';

Sentry.init({ dsn: process.env.RECEIVER_DSN, tracesSampleRate: 1 });
const { createServer } = await import('node:http');

class Checkout {
  async pay(port) {
    return (await fetch(`http://127.0.0.1:${port}/reserve`)).text();
  }
}
class Stock {
  async reserve() {
    return 'reserved';
  }
}
annotate(Checkout, Service(), Traced({ root: true }));
annotate(Stock, Service());
const app = await bootstrap({ components: [Checkout, Stock], aspects: [sentryTracing()] });

const server = createServer(async (_, response) => response.end(await app.get(Stock).reserve()));
server.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('message', async ({ pay }) => {
  const result = pay && (await app.get(Checkout).pay(pay));
  await Sentry.flush();
  process.send({ result });
});
