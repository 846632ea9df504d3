import type { TracerProvider } from '@opentelemetry/api';
import type { Advisor } from '../index.js';
import { anObjectWith, checkAspectOptions } from './ready-aspect.js';
import { tracingRules, type TracingOptions } from './tracing/options.js';
import { otelTracer } from './tracing/otel-tracer.js';
import { tracingAdvisor } from './tracing/tracing.js';

export { otelMetrics, type OtelMetricsOptions } from './timing/otel-metrics.js';
export type { TracingOptions } from './tracing/options.js';
export { defaultTracingPointcut } from './tracing/tracing.js';

/** What `otelTracing` takes. */
export interface OtelTracingOptions extends TracingOptions {
  /** The default is the global one. */
  tracerProvider?: TracerProvider;
}

/**
 * Gives each call an OpenTelemetry span named `Class.method`. Without a sampled parent it creates nothing.
 *
 * @example
 * const app = await bootstrap({ scan: 'src/services', aspects: [otelTracing({ minDuration: 1 })] });
 */
export function otelTracing(options: OtelTracingOptions = {}): Advisor {
  checkAspectOptions('otelTracing', options, { ...tracingRules, tracerProvider: anObjectWith('getTracer') });
  return tracingAdvisor('otelTracing', otelTracer(options.tracerProvider), options);
}
