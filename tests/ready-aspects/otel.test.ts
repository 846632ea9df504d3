import { describe, expect, it } from '@jest/globals';
import { context, metrics, trace } from '@opentelemetry/api';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { InMemorySpanExporter, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
import { NodeTracerProvider } from '@opentelemetry/sdk-trace-node';
import { NoTrace, Service, Traced, weave } from 'heddle';
import { defaultTracingPointcut, otelMetrics, otelTracing } from 'heddle/otel';
import { tick } from '../support/weaving.js';
import { describeSpanBehaviour } from './span-behaviour.js';

const exporter = new InMemorySpanExporter();
const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
provider.register();

const milliseconds = ([seconds, nanoseconds]) => seconds * 1000 + nanoseconds / 1e6;

async function collect() {
  await provider.forceFlush();
  const finished = exporter.getFinishedSpans();
  exporter.reset();
  return {
    spans: finished.map((span) => ({
      id: span.spanContext().spanId,
      parent: span.parentSpanContext?.spanId,
      trace: span.spanContext().traceId,
      name: span.name,
      op: span.attributes['heddle.op'],
      start: milliseconds(span.startTime),
      end: milliseconds(span.endTime),
      failed: span.status.code === 2,
      attributes: span.attributes,
    })),
    errors: finished.flatMap((span) =>
      span.events.map((event) => ({
        message: event.attributes['exception.message'],
        span: span.spanContext().spanId,
      })),
    ),
  };
}

describe('otelTracing', () => {
  const unsampled = { traceId: 'a'.repeat(32), spanId: 'b'.repeat(16), traceFlags: 0 };
  describeSpanBehaviour({
    tracing: otelTracing,
    defaultTracingPointcut,
    collect,
    request: (name, run) =>
      trace.getTracer('test').startActiveSpan(name, async (span) => (await run(), span.end())),
    unsampledRequest: (run) => context.with(trace.setSpanContext(context.active(), unsampled), run),
  });
});

it.each(['onStart', 'onEnd'])('a span processor that throws in %s changes no outcome', (hook) => {
  const processor = {
    onStart() {},
    onEnd() {},
    [hook]: () => {
      throw new Error('broken processor');
    },
  };
  const tracerProvider = new NodeTracerProvider({ spanProcessors: [processor] });
  class Job {
    @Traced({ root: true }) run() {
      return 'done';
    }
  }
  expect(weave(new Job(), otelTracing({ tracerProvider })).run()).toBe('done');
});

it('otelMetrics records durations in seconds, by method and error type, once an SDK is registered', async () => {
  @Service()
  class Orders {
    async place(error) {
      await tick(20);
      if (error) throw error;
    }
    @NoTrace() quiet() {}
  }
  const orders = weave(new Orders(), otelMetrics());
  await orders.place();
  const reader = new (class extends MetricReader {
    async onShutdown() {}
    async onForceFlush() {}
  })();
  metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
  await Promise.allSettled([orders.place(), orders.place(), orders.place(new RangeError()), orders.quiet()]);

  const [{ descriptor, dataPoints }] = (await reader.collect()).resourceMetrics.scopeMetrics[0].metrics;
  expect(descriptor).toMatchObject({ name: 'heddle.method.duration', unit: 's' });
  expect(dataPoints.map(({ attributes, value }) => [attributes, value.count])).toEqual([
    [{ 'code.function.name': 'Orders.place' }, 2],
    [{ 'code.function.name': 'Orders.place', 'error.type': 'RangeError' }, 1],
  ]);
  expect([dataPoints[0].value.min > 0.01, dataPoints[0].value.min < 10]).toEqual([true, true]);
});
