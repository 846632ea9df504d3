import type * as Sentry from '@sentry/node';
import { deferredCalls, hasAsyncContext, moveUnderRunningCall } from './sentry-calls.js';
import { captureOnce } from './sentry-errors.js';
import { isolateJob } from './sentry-jobs.js';
import { isIgnored, origin, toTransactionSpan, type Client, type Sdk } from './sentry-sdk.js';
import { keepSdkSpansInTransactions } from './sentry-transactions.js';
import { hasSampledFlag, type Tracer } from './tracer.js';

const errorStatus = 2;

// Sentry links a later `captureException` to the span that the error escaped from, but only if the span's callback
// threw or rejected. The callback cannot return the method's result, because Sentry would call its `then`, which
// runs a query builder. So it returns a promise of its own, and this map holds the function that rejects that promise.
const rejecters = new WeakMap<Sentry.Span, (error: unknown) => void>();

const hookedClients = new WeakSet<Client>();

/** `Sentry.init` may run after the aspect is made, and more than once, so a client gets its hooks when it is first used. */
function hookClient(sdk: Sdk): void {
  const client = sdk.getClient();
  if (client === undefined || hookedClients.has(client)) return;
  hookedClients.add(client);
  client.on('spanStart', moveUnderRunningCall);
  keepSdkSpansInTransactions(sdk, client);
}

export const sentryTracer = (sdk: Sdk): Tracer<Sentry.Span> => ({
  activeSpan: () => sdk.getActiveSpan(),
  isSampled: hasSampledFlag,
  rootOf: (span) => sdk.getRootSpan(span),

  hasEnded(span) {
    if (span.isRecording()) return false;
    // Of an unsampled trace, only the root records its end.
    const recorded = hasSampledFlag(span) ? span : sdk.getRootSpan(span);
    return Boolean(toTransactionSpan(sdk, recorded).timestamp);
  },

  inSpan({ name, op = 'function', attributes, startTime, parent }, body) {
    hookClient(sdk);
    let result!: ReturnType<typeof body>;
    const options = {
      name,
      op,
      startTime,
      parentSpan: parent,
      attributes: { 'sentry.origin': origin, ...attributes },
    };
    const start = (): Promise<unknown> | undefined =>
      sdk.startSpanManual(options, (span) => {
        result = body(span);
        // Without async context, the span would stay active for all code until that promise had settled.
        return hasAsyncContext && span.isRecording()
          ? new Promise((_, reject) => rejecters.set(span, reject))
          : undefined;
      });
    // A deferred call's span has its parent already, and must not be moved under the running call.
    const failure = parent === undefined ? start() : deferredCalls.run(undefined, start);
    failure?.catch(() => undefined);
    return result;
  },

  activate: (span, run) => sdk.withActiveSpan(span, () => ({ result: run() })).result,

  // Sentry's clock is `performance`, until that is a second away from the time of day, as after the machine has slept.
  timestamp(reading) {
    const drift = Date.now() - (performance.timeOrigin + performance.now());
    return performance.timeOrigin + reading + (Math.abs(drift) > 1000 ? drift : 0);
  },

  // A span that is pending while `init` runs makes the SDK lose its client.
  canStartTrace: () => sdk.getClient() !== undefined,
  isolate: (job) => isolateJob(sdk, job),

  // Outside a request, Sentry gives all spans one trace id. So start a trace, unless `continueTrace` has given one.
  inTraceOf({ endedParent }, run) {
    const { parentSpanId } = sdk.getCurrentScope().getPropagationContext();
    if (parentSpanId !== undefined && endedParent === undefined) return run();
    // Sentry 10's `startNewTrace` activates a made-up parent, which the job's span would name as its own.
    return sdk.startNewTrace(() => sdk.withActiveSpan(null, () => ({ result: run() }))).result;
  },

  capturesPerTrace: false,

  markFailed(span, error) {
    span.setStatus({ code: errorStatus, message: 'internal_error' });
    rejecters.get(span)?.(error);
  },

  capture: (error) => captureOnce(sdk, error),

  defer(call) {
    if (deferredCalls.getStore() === undefined) hookClient(sdk);
    return (run) => deferredCalls.run(call, run);
  },
  deferredCallOf(active) {
    const call = deferredCalls.getStore();
    return call?.base === active ? call : undefined;
  },
  ignores: (call) => isIgnored(sdk.getClient(), call),
});
