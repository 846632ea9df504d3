import * as Sentry from '@sentry/node';
import type { Advisor } from '../index.js';
import { checkAspectOptions } from './ready-aspect.js';
import { tracingAdvisor, tracingRules, type Tracer, type TracingOptions } from './tracing/tracing.js';

export { defaultTracingPointcut, type TracingOptions } from './tracing/tracing.js';

const origin = 'auto.function.heddle';
const errorStatus = 2;

// Sentry links a later `captureException` to the span that the error escaped from, but only if the span's
// callback threw or rejected. It also calls `then` on whatever the callback returns, which would run a query
// builder. So the callback returns a promise of our own, and the method's result goes round it.
const escapes = new WeakMap<Sentry.Span, (error: unknown) => void>();

const tracer: Tracer<Sentry.Span> = {
  activeSpan: () => Sentry.getActiveSpan(),
  // A span that is pending while `init` runs makes the SDK lose its client.
  canStartTrace: () => Sentry.getClient() !== undefined,
  rootOf: (span) => Sentry.getRootSpan(span),

  inSpan({ name, op = 'function', attributes }, isRoot, body) {
    let result: unknown;
    const start = (): void => {
      const standIn = Sentry.startSpanManual(
        { name, op, attributes: { 'sentry.origin': origin, ...attributes } },
        (span) => {
          result = body(span);
          return span.isRecording() ? new Promise((_, reject) => escapes.set(span, reject)) : undefined;
        },
      );
      standIn?.catch(() => undefined);
    };
    // Outside a request every span would share one trace id, unless `continueTrace` has given a parent.
    const startsTrace = isRoot && Sentry.getCurrentScope().getPropagationContext().parentSpanId === undefined;
    if (startsTrace) Sentry.startNewTrace(start);
    else start();
    return result;
  },

  activate: (span, run) => {
    let result: ReturnType<typeof run> | undefined;
    Sentry.withActiveSpan(span, () => void (result = run()));
    return result as ReturnType<typeof run>;
  },

  markFailed(span, error) {
    span.setStatus({ code: errorStatus, message: 'internal_error' });
    escapes.get(span)?.(error);
  },

  capture: (error) => void Sentry.captureException(error, { mechanism: { type: origin, handled: true } }),
};

/**
 * Gives each call a Sentry span named `Class.method`. Without a sampled parent it creates nothing.
 *
 * @example
 * applyAopMiddleware(container, { aspects: [sentryTracing()] });
 */
export function sentryTracing(options: TracingOptions = {}): Advisor {
  checkAspectOptions('sentryTracing', options, tracingRules);
  return tracingAdvisor('sentryTracing', tracer, options);
}
