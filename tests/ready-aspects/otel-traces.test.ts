import { expect, it } from '@jest/globals';
import { context, trace } from '@opentelemetry/api';
import { InMemorySpanExporter, ParentBasedSampler, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { Service, Traced, weave } from 'heddle';
import { otelTracing } from 'heddle/otel';
import { describeJobBehaviour } from './job-behaviour.js';
import { describeMinDuration } from './min-duration-behaviour.js';
import { describeTraceShape } from './trace-shape-behaviour.js';
import { tree } from './span-behaviour.js';

const exporter = new InMemorySpanExporter();
const openSpans = new Set();
const byName = { shouldSample: (_context, _id, name) => ({ decision: name === 'unsampled' ? 0 : 2 }) };
const provider = new NodeTracerProvider({
  sampler: new ParentBasedSampler({ root: byName, remoteParentNotSampled: byName }),
  spanProcessors: [
    new SimpleSpanProcessor(exporter),
    {
      onStart: (span) => openSpans.add(span),
      onEnd: (span) => openSpans.delete(span),
      async forceFlush() {},
    },
  ],
});
provider.register();
const tracer = trace.getTracer('test');

const milliseconds = ([seconds, nanoseconds]) => seconds * 1000 + nanoseconds / 1e6;
const request = (name, run) => tracer.startActiveSpan(name, async (span) => (await run(), span.end()));

async function collect() {
  await provider.forceFlush();
  expect([...openSpans].map(({ name }) => name)).toEqual([]);
  const finished = exporter.getFinishedSpans();
  exporter.reset();
  const spans = finished.map((span) => ({
    id: span.spanContext().spanId,
    parent: span.parentSpanContext?.spanId,
    trace: span.spanContext().traceId,
    name: span.name,
    start: milliseconds(span.startTime),
    end: milliseconds(span.endTime),
    failed: span.status.code === 2,
    attributes: span.attributes,
  }));
  const errors = finished.flatMap((span) =>
    span.events.map(({ attributes }) => ({
      message: attributes['exception.message'],
      span: span.spanContext().spanId,
    })),
  );
  return { spans, errors };
}

const backend = {
  tracing: otelTracing,
  request,
  unsampledRequest: (run) => request('unsampled', run),
  collect,
  query: () => tracer.startSpan('select').end(),
};
describeJobBehaviour(backend);
describeMinDuration(backend);
describeTraceShape(backend);

@Service()
class Steps {
  async run(work) {
    await work();
  }
  @Traced({ root: true }) job() {}
}

it('records a shared error once in each trace that it fails', async () => {
  const steps = weave(new Steps(), otelTracing({ captureErrors: true }));
  const error = new Error('shared');
  const fail = () => steps.run(() => steps.run(() => Promise.reject(error))).catch(() => {});
  await fail();
  await Promise.all(['unsampled', 'a', 'b'].map((name) => request(name, fail)));
  const { spans, errors } = await collect();
  const traces = errors.map(({ span }) => spans.find(({ id }) => id === span).trace);
  expect([traces.length, new Set(traces).size]).toEqual([2, 2]);
});

it.each([[{ traceFlags: 0, isRemote: true }], [{ traceFlags: 1, isRemote: true }], [{ traceFlags: 1 }]])(
  'leaves the sampling of a job under the context %j to the sampler',
  async (flags) => {
    const parent = { traceId: 'a'.repeat(32), spanId: 'b'.repeat(16), ...flags };
    context.with(trace.setSpanContext(context.active(), parent), () =>
      weave(new Steps(), otelTracing()).job(),
    );
    expect((await collect()).spans).toMatchObject([{ trace: parent.traceId, parent: parent.spanId }]);
  },
);

it('sends the span of a quick call that writes to it', async () => {
  const steps = weave(new Steps(), otelTracing({ minDuration: 60_000 }));
  await request('r', () => steps.run(() => trace.getActiveSpan().setAttribute('rows', 3)));
  const { spans } = await collect();
  expect([tree(spans), spans[0].attributes.rows]).toEqual([['r', '  Steps.run'], 3]);
});
