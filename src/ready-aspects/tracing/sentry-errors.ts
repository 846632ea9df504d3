import type * as Sentry from '@sentry/node';
import { origin, type Client, type Sdk } from './sentry-sdk.js';

// `captureErrors` sends an error as handled, before anyone knows whether it will be. Sentry marks each error that it
// has sent and ignores it from then on, so a crash by that error would go unreported. Therefore Sentry's mark is taken
// off again, and this file does the ignoring: of every later report but that of a crash.

const sentMark = '__sentry_captured__';
const capturedByHeddle = new WeakSet<object>();
const hookedClients = new WeakSet<Client>();

export function captureOnce(sdk: Sdk, error: unknown): void {
  const client = sdk.getClient();
  if (client === undefined) return;
  if (!hookedClients.has(client)) letCrashesThrough(client);
  hookedClients.add(client);

  const isObject = typeof error === 'object' && error !== null;
  if (isObject && (capturedByHeddle.has(error) || sentMark in error)) return;
  sdk.captureException(error, { mechanism: { type: origin, handled: true } });
  if (!isObject) return;
  capturedByHeddle.add(error);
  Reflect.deleteProperty(error, sentMark);
}

function letCrashesThrough(client: Client): void {
  const isRepeat = (hint: Sentry.EventHint): boolean =>
    capturedByHeddle.has(hint.originalException as object) && hint.mechanism?.type !== origin;

  client.on('preprocessEvent', (event, hint = {}) => {
    if (isCrash(event, hint)) {
      // Dedupe drops an event that has the stack and the fingerprint of the one before it. This fingerprint differs
      // from having none, and means the same.
      if (client.getIntegrationByName('Dedupe')) event.fingerprint ??= ['{{ default }}'];
    } else if (isRepeat(hint)) {
      // This event is dropped below. If it reaches Dedupe before the first report does, it must not displace that one.
      event.fingerprint = [origin];
      // Sentry has marked the error again, and it may still crash the process.
      Reflect.deleteProperty(hint.originalException as object, sentMark);
    }
  });
  client.addEventProcessor((event, hint) => (isRepeat(hint) && !isCrash(event, hint) ? null : event));
}

/** An uncaught exception, a rejection that nobody handled, or whatever the application itself reports as fatal. */
function isCrash(event: Sentry.Event, hint: Sentry.EventHint): boolean {
  const level = (hint.captureContext as { level?: string } | undefined)?.level ?? event.level;
  return level === 'fatal' || /on(uncaughtexception|unhandledrejection)$/.test(hint.mechanism?.type ?? '');
}
