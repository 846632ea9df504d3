import * as Sentry from '@sentry/browser';
import { Service, weave } from 'heddle';
import { sentryTracingWith } from 'heddle/sentry/core';

@Service()
class Steps {
  outer(work) {
    return work();
  }
  inner(work) {
    return work?.();
  }
  async later(work) {
    await null;
    return work();
  }
}

// Nothing is sent.
const transport = () => ({ send: async () => ({}), flush: async () => true });
const client = Sentry.init({
  dsn: 'http://key@127.0.0.1:1/1',
  tracesSampleRate: 1,
  defaultIntegrations: false,
  transport,
});
const ended = [];
client.on('spanEnd', (span) => ended.push(Sentry.spanToJSON(span)));

/** Gives each span with its parent, and whether any span has stayed active. */
globalThis.trace = async (options) => {
  const steps = weave(new Steps(), sentryTracingWith(Sentry, options));
  await Sentry.startSpan({ name: 'click' }, async () => {
    steps.outer(() => steps.inner(() => Sentry.startInactiveSpan({ name: 'fetch' }).end()));
    await steps.later(() => steps.inner());
  });
  const nameOf = (id) => ended.find(({ span_id }) => span_id === id)?.name ?? '';
  const spans = ended.map(({ name, parent_span_id }) => `${nameOf(parent_span_id)} > ${name}`);
  ended.length = 0;
  return { spans: spans.sort(), isAnyActive: Sentry.getActiveSpan() !== undefined };
};
