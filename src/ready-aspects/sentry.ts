import * as Sentry from '@sentry/node';
import type { Advisor } from '../index.js';
import { sentryTracingWith } from './sentry-core.js';
import type { TracingOptions } from './tracing/options.js';

export type { TracingOptions } from './tracing/options.js';
export { defaultTracingPointcut } from './tracing/tracing.js';

/**
 * Gives each call a Sentry span named `Class.method`. Without a sampled parent it creates nothing.
 *
 * @example
 * applyAopMiddleware(container, { aspects: [sentryTracing()] });
 */
export function sentryTracing(options: TracingOptions = {}): Advisor {
  return sentryTracingWith(Sentry, options);
}
