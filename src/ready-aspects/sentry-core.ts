import { badArgument } from '../errors/bad-input.js';
import type { Advisor } from '../index.js';
import { checkAspectOptions } from './ready-aspect.js';
import { tracingRules, type TracingOptions } from './tracing/options.js';
import type { Sdk } from './tracing/sentry-sdk.js';
import { sentryTracer } from './tracing/sentry-tracer.js';
import { tracingAdvisor } from './tracing/tracing.js';

export type { TracingOptions } from './tracing/options.js';
export { defaultTracingPointcut } from './tracing/tracing.js';

/** One of Sentry's SDKs, from `import * as Sentry`. */
export interface SentrySdk {
  /** Gives the client, once `init` has run. */
  getClient(): unknown;
  /** Gives the active span. */
  getActiveSpan(): unknown;
}

/**
 * `sentryTracing` for any of Sentry's SDKs, such as those for Cloudflare, Next.js and the browser.
 *
 * @example
 * import * as Sentry from '@sentry/cloudflare';
 * sentryTracingWith(Sentry, { minDuration: 1 });
 */
export function sentryTracingWith(sdk: SentrySdk, options: TracingOptions = {}): Advisor {
  if (typeof Reflect.get(Object(sdk) as object, 'startSpanManual') !== 'function') {
    throw badArgument('sentryTracingWith() takes a Sentry SDK', sdk, 'Pass what "import * as Sentry" gives.');
  }
  checkAspectOptions('sentryTracing', options, tracingRules);
  return tracingAdvisor('sentryTracing', sentryTracer(sdk as Sdk), options);
}
