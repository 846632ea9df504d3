import * as Sentry from '@sentry/node';
import type { Tracer } from './tracer.js';

const origin = 'auto.function.heddle';
const errorStatus = 2;

// Sentry links a later `captureException` to the span that the error escaped from, but only if the span's callback
// threw or rejected. The callback cannot return the method's result, because Sentry would call its `then`, which
// runs a query builder. So it returns a promise of its own, and this map holds the function that rejects that promise.
const rejecters = new WeakMap<Sentry.Span, (error: unknown) => void>();

export const sentryTracer: Tracer<Sentry.Span> = {
  activeSpan: () => Sentry.getActiveSpan(),
  // A span that is pending while `init` runs makes the SDK lose its client.
  canStartTrace: () => Sentry.getClient() !== undefined,
  rootOf: (span) => Sentry.getRootSpan(span),

  inSpan({ name, op = 'function', attributes }, isRoot, body) {
    let result: unknown;
    const start = (): void => {
      const failure = Sentry.startSpanManual(
        { name, op, attributes: { 'sentry.origin': origin, ...attributes } },
        (span) => {
          result = body(span);
          return span.isRecording() ? new Promise((_, reject) => rejecters.set(span, reject)) : undefined;
        },
      );
      failure?.catch(() => undefined);
    };
    // Outside a request, Sentry gives all spans one trace id. So start a trace, unless `continueTrace` has given one.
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
    rejecters.get(span)?.(error);
  },

  capture: (error) => void Sentry.captureException(error, { mechanism: { type: origin, handled: true } }),
};
