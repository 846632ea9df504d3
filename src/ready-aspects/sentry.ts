import type { Advisor } from '../index.js';
import { checkAspectOptions } from './ready-aspect.js';
import { tracingRules, type TracingOptions } from './tracing/options.js';
import { sentryTracer } from './tracing/sentry-tracer.js';
import { tracingAdvisor } from './tracing/tracing.js';

export type { TracingOptions } from './tracing/options.js';
export { defaultTracingPointcut } from './tracing/tracing.js';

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
