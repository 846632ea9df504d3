import type { Advisor } from '../index.js';
import { checkAspectOptions } from './ready-aspect.js';
import { sentryTracer } from './tracing/sentry-tracer.js';
import { tracingAdvisor, tracingRules, type TracingOptions } from './tracing/tracing.js';

export { defaultTracingPointcut, type TracingOptions } from './tracing/tracing.js';

/**
 * Gives each call a Sentry span named `Class.method`. Without a sampled parent it creates nothing.
 *
 * @example
 * applyAopMiddleware(container, { aspects: [sentryTracing()] });
 */
export function sentryTracing(options: TracingOptions = {}): Advisor {
  checkAspectOptions('sentryTracing', options, tracingRules);
  return tracingAdvisor('sentryTracing', sentryTracer, options);
}
