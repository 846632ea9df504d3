import { metrics, type Histogram, type MeterProvider } from '@opentelemetry/api';
import { around, NoTrace, Traced, type Advisor, type JoinPoint } from '../../index.js';
import { faultReporter } from '../faults.js';
import { adviceOptions, anObjectWith, checkAspectOptions, type ReadyAspectOptions } from '../ready-aspect.js';
import { errorType } from '../tracing/otel-tracer.js';
import { defaultTracingPointcut } from '../tracing/tracing.js';
import { measuring, type Recorder } from './measure.js';

/** What `otelMetrics` takes. */
export interface OtelMetricsOptions extends ReadyAspectOptions {
  /** The default is the global one, whenever it is registered. */
  meterProvider?: MeterProvider;
}

// In seconds. The SDK's default buckets are meant for milliseconds.
const boundaries = [0.0001, 0.0005, 0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];

/**
 * Records each call, sampled or not, in the histogram `heddle.method.duration`, in seconds.
 *
 * @example
 * const app = await bootstrap({ scan: 'src/services', aspects: [otelMetrics()] });
 */
export function otelMetrics(options: OtelMetricsOptions = {}): Advisor {
  checkAspectOptions('otelMetrics', options, { meterProvider: anObjectWith('getMeter') });
  const report = faultReporter('TIMING_FAILED', 'Recording a metric');
  const histograms = new WeakMap<MeterProvider, Histogram>();

  // The provider is looked up at each call, because a meter from before the SDK was registered never records.
  function currentHistogram(): Histogram {
    const provider = options.meterProvider ?? metrics.getMeterProvider();
    let histogram = histograms.get(provider);
    if (histogram === undefined) {
      histogram = provider.getMeter('heddle').createHistogram('heddle.method.duration', {
        unit: 's',
        description: 'Duration of method calls',
        advice: { explicitBucketBoundaries: boundaries },
      });
      histograms.set(provider, histogram);
    }
    return histogram;
  }

  function recorderFor({ signature }: JoinPoint): Recorder {
    return (durationMs, failure) =>
      currentHistogram().record(durationMs / 1000, {
        'code.function.name': signature,
        ...(failure && { 'error.type': errorType(failure.error) }),
      });
  }

  return around(options.pointcut ?? defaultTracingPointcut, measuring(recorderFor, report), {
    ...adviceOptions('timing', options, Traced, NoTrace),
    name: 'otelMetrics',
    skipOwnCalls: true,
  });
}
