import {
  context,
  metrics,
  SpanStatusCode,
  trace,
  type Histogram,
  type MeterProvider,
  type Span,
  type TracerProvider,
} from '@opentelemetry/api';
import { LRUCache } from 'lru-cache';
import { around, NoTrace, Traced, type Advisor } from '../index.js';
import { faultReporter } from './faults.js';
import { measure } from './timing/measure.js';
import { adviceOptions, anObjectWith, checkAspectOptions, type ReadyAspectOptions } from './ready-aspect.js';
import {
  defaultTracingPointcut,
  tracingAdvisor,
  tracingRules,
  type Tracer,
  type TracingOptions,
} from './tracing/tracing.js';

export { defaultTracingPointcut, type TracingOptions } from './tracing/tracing.js';

/** What `otelTracing` takes. */
export interface OtelTracingOptions extends TracingOptions {
  /** The default is the global one. */
  tracerProvider?: TracerProvider;
}

/** What `otelMetrics` takes. */
export interface OtelMetricsOptions extends ReadyAspectOptions {
  /** The default is the global one, whenever it is registered. */
  meterProvider?: MeterProvider;
}

function errorType(error: unknown): string {
  return (typeof error === 'object' && error?.constructor?.name) || '_OTHER';
}

function otelTracer(provider: TracerProvider | undefined): Tracer<Span> {
  // The API cannot find a span's root, so the first parent that is seen in a trace stands for it.
  const roots = new WeakMap<Span, Span>();
  const rootsByTrace = new LRUCache<string, WeakRef<Span>>({ max: 10_000 });
  const rootOf = (span: Span): Span => {
    let root = roots.get(span);
    if (root === undefined) {
      const { traceId } = span.spanContext();
      const earlier = rootsByTrace.get(traceId)?.deref();
      root = earlier?.isRecording() ? earlier : span;
      if (root === span) rootsByTrace.set(traceId, new WeakRef(span));
      roots.set(span, root);
    }
    return root;
  };
  return {
    activeSpan: () => trace.getActiveSpan(),
    canStartTrace: () => true,
    rootOf,
    inSpan({ name, op, attributes }, _, body) {
      const parent = trace.getActiveSpan();
      const options = { attributes: op === undefined ? attributes : { 'heddle.op': op, ...attributes } };
      return (provider ?? trace).getTracer('heddle').startActiveSpan(name, options, (span) => {
        roots.set(span, rootOf(parent ?? span));
        return body(span);
      });
    },
    activate: (span, run) => context.with(trace.setSpan(context.active(), span), run),
    markFailed: (span, error) =>
      void span.setStatus({ code: SpanStatusCode.ERROR }).setAttribute('error.type', errorType(error)),
    capture: (error, span = trace.getActiveSpan()) =>
      span?.recordException(typeof error === 'object' && error !== null ? (error as Error) : String(error)),
  };
}

/** Gives each call an OpenTelemetry span named `Class.method`. Without a sampled parent it creates nothing. */
export function otelTracing(options: OtelTracingOptions = {}): Advisor {
  checkAspectOptions('otelTracing', options, { ...tracingRules, tracerProvider: anObjectWith('getTracer') });
  return tracingAdvisor('otelTracing', otelTracer(options.tracerProvider), options);
}

// The SDK's default buckets are meant for milliseconds.
const boundaries = [0.0001, 0.0005, 0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];

/** Records each call, sampled or not, in the histogram `heddle.method.duration`, in seconds. */
export function otelMetrics(options: OtelMetricsOptions = {}): Advisor {
  checkAspectOptions('otelMetrics', options, { meterProvider: anObjectWith('getMeter') });
  const report = faultReporter('TIMING_FAILED', 'Recording a metric');
  // Unlike a tracer, a meter that was obtained before the SDK was registered stays a no-op.
  const histograms = new WeakMap<MeterProvider, Histogram>();
  const histogram = (): Histogram => {
    const provider = options.meterProvider ?? metrics.getMeterProvider();
    const settings = {
      unit: 's',
      description: 'Duration of method calls',
      advice: { explicitBucketBoundaries: boundaries },
    };
    if (!histograms.has(provider))
      histograms.set(
        provider,
        provider.getMeter('heddle').createHistogram('heddle.method.duration', settings),
      );
    return histograms.get(provider) as Histogram;
  };
  return around(
    options.pointcut ?? defaultTracingPointcut,
    (call) =>
      measure(
        call,
        (durationMs, failure) =>
          histogram().record(durationMs / 1000, {
            'code.function.name': call.signature,
            ...(failure && { 'error.type': errorType(failure.error) }),
          }),
        report,
      ),
    { ...adviceOptions('timing', options, Traced, NoTrace), name: 'otelMetrics', skipOwnCalls: true },
  );
}
