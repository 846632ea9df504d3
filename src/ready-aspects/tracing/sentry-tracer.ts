import * as Sentry from '@sentry/node';
import { noteSpanStart } from './deferred-span.js';
import { captureOnce } from './sentry-errors.js';
import { isolateJob } from './sentry-jobs.js';
import { origin, toTransactionSpan, type Client } from './sentry-sdk.js';
import { keepSdkSpansInTransactions } from './sentry-transactions.js';
import { hasSampledFlag, type Tracer } from './tracer.js';

const errorStatus = 2;

// Sentry links a later `captureException` to the span that the error escaped from, but only if the span's callback
// threw or rejected. The callback cannot return the method's result, because Sentry would call its `then`, which
// runs a query builder. So it returns a promise of its own, and this map holds the function that rejects that promise.
const rejecters = new WeakMap<Sentry.Span, (error: unknown) => void>();

const hookedClients = new WeakSet<Client>();

/** `Sentry.init` may run after the aspect is made, and more than once, so a client gets its hooks when it is first used. */
function hookClient(): void {
  const client = Sentry.getClient();
  if (client === undefined || hookedClients.has(client)) return;
  hookedClients.add(client);
  // The new span is not active yet, so the active one is its parent.
  client.on('spanStart', () => noteSpanStart(Sentry.getActiveSpan()));
  keepSdkSpansInTransactions(client);
}

export const sentryTracer: Tracer<Sentry.Span> = {
  activeSpan: () => Sentry.getActiveSpan(),
  isSampled: hasSampledFlag,
  rootOf: (span) => Sentry.getRootSpan(span),

  hasEnded(span) {
    if (span.isRecording()) return false;
    // Of an unsampled trace, only the root records its end.
    const recorded = hasSampledFlag(span) ? span : Sentry.getRootSpan(span);
    return Boolean(toTransactionSpan(recorded).timestamp);
  },

  inSpan({ name, op = 'function', attributes, startTime }, body) {
    hookClient();
    let result!: ReturnType<typeof body>;
    const failure = Sentry.startSpanManual(
      { name, op, startTime, attributes: { 'sentry.origin': origin, ...attributes } },
      (span) => {
        result = body(span);
        return span.isRecording() ? new Promise((_, reject) => rejecters.set(span, reject)) : undefined;
      },
    );
    failure?.catch(() => undefined);
    return result;
  },

  activate: (span, run) => Sentry.withActiveSpan(span, () => ({ result: run() })).result,

  // Sentry's clock is `performance`, until that is a second away from the time of day, as after the machine has slept.
  timestamp(reading) {
    const drift = Date.now() - (performance.timeOrigin + performance.now());
    return performance.timeOrigin + reading + (Math.abs(drift) > 1000 ? drift : 0);
  },

  // A span that is pending while `init` runs makes the SDK lose its client.
  canStartTrace: () => Sentry.getClient() !== undefined,
  isolate: isolateJob,

  // Outside a request, Sentry gives all spans one trace id. So start a trace, unless `continueTrace` has given one.
  inTraceOf({ endedParent }, run) {
    const { parentSpanId } = Sentry.getCurrentScope().getPropagationContext();
    if (parentSpanId !== undefined && endedParent === undefined) return run();
    // Sentry 10's `startNewTrace` activates a made-up parent, which the job's span would name as its own.
    return Sentry.startNewTrace(() => Sentry.withActiveSpan(null, () => ({ result: run() }))).result;
  },

  capturesPerTrace: false,

  markFailed(span, error) {
    span.setStatus({ code: errorStatus, message: 'internal_error' });
    rejecters.get(span)?.(error);
  },

  capture: captureOnce,
};
