// An application that knows only Inversify and Sentry. It prints the spans of one request.
import 'reflect-metadata';
import * as Sentry from '@sentry/node';
import { Container, inject, injectable } from 'inversify';

@injectable()
class Stock {
  async count() {
    return 3;
  }
}

@injectable()
class Shop {
  constructor(@inject(Stock) private readonly stock: Stock) {}

  buy() {
    return this.stock.count();
  }
}

const container = new Container();
container.bind(Stock).toSelf();
container.bind(Shop).toSelf();

// The line from the README goes here.

const spans: ReturnType<typeof Sentry.spanToJSON>[] = [];
Sentry.init({
  dsn: 'http://key@127.0.0.1/1',
  transport: () => ({ send: async () => ({}), flush: async () => true }),
  tracesSampleRate: 1,
  defaultIntegrations: false,
})?.on('spanEnd', (span) => spans.push(Sentry.spanToJSON(span)));

function namesBelow(parent?: string): string[] {
  const children = spans.filter((span) => span.parent_span_id === parent);
  return children.flatMap((span) => [span.name, ...namesBelow(span.span_id)]);
}

Sentry.startSpan({ name: 'request' }, () => container.get(Shop).buy())
  .then(() => Sentry.close())
  .then(() => console.log(namesBelow().join(' > ')));
