import type * as Sentry from '@sentry/node';
import { LRUCache } from 'lru-cache';
import { origin, toTransactionSpan, type Client, type Sdk, type TransactionSpan } from './sentry-sdk.js';
import { droppedSpansAttribute } from './span-limit.js';

// Unless it streams spans, Sentry sends a trace as one transaction, with only the 1,000 spans that started first.
// Method spans could take all those places. So the spans of a full transaction are chosen again here.

const capacity = 1000;

export function keepSdkSpansInTransactions(sdk: Sdk, client: Client): void {
  if (client.getOptions().traceLifecycle === 'stream') return;
  // A transaction is built soon after its span ends, and names that span only by its id.
  const justEnded = new LRUCache<string, WeakRef<Sentry.Span>>({ max: 1000 });

  client.on('spanEnd', (span) => {
    // A span that outlives its root becomes a transaction too.
    const root = sdk.getRootSpan(span);
    if (root === span || !root.isRecording()) justEnded.set(span.spanContext().spanId, new WeakRef(span));
  });

  client.on('preprocessEvent', (event) => {
    const trace = event.contexts?.trace;
    if (trace === undefined || event.spans?.length !== capacity) return;
    const root = justEnded.get(trace.span_id)?.deref();
    const cut = root ? spansCutFrom(sdk, event.spans, root) : [];
    const all = [...event.spans, ...cut];
    if (cut.length === 0 || !all.some(isMethodSpan)) return;

    event.spans = chooseSpans(all);
    const dropped = all.filter(isMethodSpan).length - event.spans.filter(isMethodSpan).length;
    const droppedEarlier = Number(trace.data?.[droppedSpansAttribute] ?? 0);
    trace.data = { ...trace.data, [droppedSpansAttribute]: droppedEarlier + dropped };
  });
}

function isMethodSpan(span: TransactionSpan): boolean {
  return span.origin === origin;
}

function spansCutFrom(sdk: Sdk, sent: readonly TransactionSpan[], root: Sentry.Span): TransactionSpan[] {
  const known = new Set([root.spanContext().spanId, ...sent.map((span) => span.span_id)]);
  return sdk
    .getSpanDescendants(root)
    .map((span) => toTransactionSpan(sdk, span))
    .filter((span) => span.timestamp && !known.has(span.span_id))
    .map(withOperation);
}

/** Sentry 9 works out the operation of a query or a request only for the spans that it puts in a transaction itself. */
function withOperation(span: TransactionSpan): TransactionSpan {
  const { op, data } = span;
  if (op !== undefined) return span;
  if (data['db.system'])
    return { ...span, op: 'db', description: String(data['db.statement'] ?? span.description) };
  return (data['http.request.method'] ?? data['http.method']) ? { ...span, op: 'http.client' } : span;
}

/** The SDK's spans come first, then the methods that made them, and then the slowest of the other methods. */
function chooseSpans(all: readonly TransactionSpan[]): TransactionSpan[] {
  const sdkSpans = all.filter((span) => !isMethodSpan(span));
  const parentIds = new Set(sdkSpans.map((span) => span.parent_span_id));
  const duration = (span: TransactionSpan): number => (span.timestamp ?? 0) - span.start_timestamp;
  const methods = all.filter(isMethodSpan).sort((a, b) => duration(b) - duration(a));
  const byPriority = [
    ...sdkSpans,
    ...methods.filter((span) => parentIds.has(span.span_id)),
    ...methods.filter((span) => !parentIds.has(span.span_id)),
  ];

  // A span whose parent is left out hangs under the nearest ancestor that is sent.
  const leftOut = new Map(byPriority.slice(capacity).map((span) => [span.span_id, span]));
  const chosen = byPriority.slice(0, capacity);
  for (const span of chosen) {
    while (leftOut.has(span.parent_span_id ?? ''))
      span.parent_span_id = leftOut.get(span.parent_span_id ?? '')?.parent_span_id;
  }
  return chosen.sort((a, b) => a.start_timestamp - b.start_timestamp);
}
