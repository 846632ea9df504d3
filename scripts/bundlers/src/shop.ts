// One application, which every bundler builds. It answers a request with all that its aspects did.
import * as Sentry from '@sentry/cloudflare';
import { before } from 'heddle';
import { authorization, caching, logging, timing, transactions } from 'heddle/aspects';
import { bootstrap, type Application } from 'heddle/context';
import { sentryTracingWith } from 'heddle/sentry/core';

type Bean = Record<string, (...args: string[]) => unknown> & { roles: string[] };

async function report(values: Record<string, unknown>): Promise<Response> {
  const seen: Record<string, unknown[]> = {
    calls: [],
    outcomes: [],
    logs: [],
    spans: [],
    keys: [],
    warnings: [],
  };
  const names = new Map<string, string>();
  Sentry.getClient()?.on('spanEnd', (span) => {
    const { name, parent_span_id: parent } = Sentry.spanToJSON(span);
    names.set(span.spanContext().spanId, name);
    seen.spans.push([name, parent]);
  });
  const entries = new Map<string, string>();
  const log = (...record: unknown[]) =>
    void seen.logs.push(JSON.stringify(record).replace(/"duration\w*":[\d.e-]+|[\d.]+ ms/g, ''));
  const bean = (name: string) => app.get(name) as Bean;

  const app: Application = await bootstrap({
    scan: new URL('./beans/', import.meta.url),
    config: { values },
    strict: true,
    onWarning: ({ message }) => seen.warnings.push(message),
    aspects: [
      sentryTracingWith(Sentry),
      authorization({
        pointcut: 'within(shop.beans.admin..*) || within(Refunds)',
        roles: ['admin'],
        principal: () => bean('currentUser'),
      }),
      logging({ logger: { debug: log, info: log, warn: log, error: log } }),
      timing(),
      caching({
        store: { get: async (key) => entries.get(key), set: async (key, value) => entries.set(key, value) },
      }),
      transactions({ manager: { transaction: (work) => work({}) } }),
      before('!within(shop.beans.admin..*)', ({ type, method }) => {
        seen.calls.push(
          `${type.beanName} ${method.declaringClass.qualifiedName}.${method.name}(${method.parameterNames})`,
        );
      }),
    ],
  });
  const calls = [
    'reports.build',
    'refunds.issue',
    'orders.total',
    'orders.place',
    'orders.price tea',
    'accounts.signIn ada hunter2',
  ];
  for (const roles of [[], ['admin']]) {
    await app.runInScope(async () => {
      bean('currentUser').roles = roles;
      for (const call of calls) {
        const [name, method, ...args] = call.split(/[. ]/);
        const outcome = Promise.resolve(bean(name)[method](...args));
        seen.outcomes.push(await outcome.catch((error: Error) => error.message));
      }
    });
  }
  await app.close();
  seen.keys = [...entries.keys()];
  seen.spans = (seen.spans as string[][]).map(
    ([name, parent]) => `${names.get(parent) ?? 'request'} > ${name}`,
  );
  return Response.json(seen);
}

// Nothing is sent.
const transport = () => ({ send: async () => ({}), flush: async () => true });
const sentry = {
  dsn: 'http://key@127.0.0.1:1/1',
  tracesSampleRate: 1,
  defaultIntegrations: false as const,
  transport,
};

export const worker = Sentry.withSentry(() => sentry, {
  fetch: (_: Request, values: object) => report({ ...values }),
});

/** Sends the application one request, as a Worker's runtime would. */
export function ask(): Promise<Response> {
  return worker.fetch(new Request('http://shop.test/'), {}, { waitUntil() {} });
}
