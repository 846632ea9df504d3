import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';

export interface ReceivedSpan {
  id: string;
  parent: string | undefined;
  trace: string;
  name: string;
  op: unknown;
  /** In milliseconds. */
  start: number;
  end: number;
  failed: boolean;
  attributes: Record<string, unknown>;
}

interface StreamedSpan {
  span_id: string;
  parent_span_id?: string;
  trace_id: string;
  name: string;
  start_timestamp: number;
  end_timestamp: number;
  status: string;
  attributes: Record<string, { value: unknown }>;
}

/** Sentry 9 and 10 send a trace as one transaction, which holds spans in this form. */
interface TransactionSpan {
  span_id: string;
  parent_span_id?: string;
  trace_id: string;
  description: string;
  op?: string;
  start_timestamp: number;
  timestamp: number;
  status?: string;
  data: Record<string, unknown>;
}

interface Transaction extends Pick<TransactionSpan, 'start_timestamp' | 'timestamp'> {
  transaction: string;
  contexts: { trace: TransactionSpan };
  spans: TransactionSpan[];
}

interface ErrorEvent {
  exception?: { values: { value: string }[] };
  contexts?: { trace?: { span_id: string } };
}

function toSpan(sent: StreamedSpan): ReceivedSpan {
  const attributes = Object.fromEntries(
    Object.entries(sent.attributes).map(([key, { value }]) => [key, value]),
  );
  return {
    id: sent.span_id,
    parent: sent.parent_span_id,
    trace: sent.trace_id,
    name: sent.name,
    op: attributes['sentry.op'],
    start: sent.start_timestamp * 1000,
    end: sent.end_timestamp * 1000,
    failed: sent.status !== 'ok',
    attributes,
  };
}

function spansOf({ transaction, contexts, start_timestamp, timestamp, spans }: Transaction): ReceivedSpan[] {
  const root = { ...contexts.trace, description: transaction, start_timestamp, timestamp };
  return [root, ...spans].map((sent) => ({
    id: sent.span_id,
    parent: sent.parent_span_id,
    trace: sent.trace_id,
    name: sent.description,
    op: sent.op,
    start: sent.start_timestamp * 1000,
    end: sent.timestamp * 1000,
    failed: (sent.status ?? 'ok') !== 'ok',
    attributes: sent.data,
  }));
}

/** Stands in for Sentry's servers on 127.0.0.1, and keeps the spans and errors that the SDK posts. */
export async function startReceiver() {
  const spans: ReceivedSpan[] = [];
  const errors: { message: string | undefined; span: string | undefined }[] = [];

  const server = createServer(async (request, response) => {
    const body = await buffer(request);
    const envelope = String(request.headers['content-encoding'] === 'gzip' ? gunzipSync(body) : body);
    // An envelope is one header line, then a header line and a payload line for each item.
    const [, ...lines] = envelope.trim().split('\n');
    for (let index = 0; index < lines.length; index += 2) {
      const [{ type }, payload] = lines.slice(index, index + 2).map((line) => JSON.parse(line));
      if (type === 'span') spans.push(...payload.items.map(toSpan));
      if (type === 'transaction') spans.push(...spansOf(payload));
      if (type === 'event') {
        const { exception, contexts } = payload as ErrorEvent;
        errors.push({ message: exception?.values.at(-1)?.value, span: contexts?.trace?.span_id });
      }
    }
    response.end('{}');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    dsn: `http://demo@127.0.0.1:${(server.address() as AddressInfo).port}/1`,
    spans,
    errors,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
