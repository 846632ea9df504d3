import type { Span } from '@sentry/node';
import { hasSampledFlag, type DeferredCall } from './tracer.js';

// To make a span active, Sentry copies its scope, which costs many times more than a quick call. So deferred calls are
// kept in a storage of their own, and Sentry's active span stays the nearest real one. When the SDK starts a span under
// that, the running call gets its span, and the new one is moved beneath it.

type Call = DeferredCall<Span>;

interface Storage {
  getStore(): Call | undefined;
  run<Result>(call: Call | undefined, work: () => Result): Result;
}

/** For a browser, where the running call is known only until its first `await`. */
class SyncStorage implements Storage {
  #call: Call | undefined;

  getStore(): Call | undefined {
    return this.#call;
  }

  run<Result>(call: Call | undefined, work: () => Result): Result {
    const outer = this.#call;
    this.#call = call;
    try {
      return work();
    } finally {
      this.#call = outer;
    }
  }
}

// Not imported, so that a bundle for the browser has nothing to resolve.
const runtime = globalThis as { process?: NodeJS.Process; AsyncLocalStorage?: unknown };
const AsyncStorage = (runtime.process?.getBuiltinModule?.('node:async_hooks')?.AsyncLocalStorage ??
  runtime.AsyncLocalStorage) as (new () => Storage) | undefined;

export const hasAsyncContext = AsyncStorage !== undefined;
export const deferredCalls: Storage = new (AsyncStorage ?? SyncStorage)();

/** No public API changes a span's parent. These are the fields of Sentry's own spans, and of OpenTelemetry's 1 and 2. */
interface WithParent {
  _parentSpanId?: string;
  parentSpanId?: string;
  parentSpanContext?: { readonly spanId: string };
}

/** Is called for each span that the SDK starts, before anything has read its parent. */
export function moveUnderRunningCall(span: Span): void {
  const call = deferredCalls.getStore();
  if (call === undefined || !hasSampledFlag(span)) return;
  const child = span as WithParent;
  const parentId = child._parentSpanId ?? child.parentSpanId ?? child.parentSpanContext?.spanId;
  if (parentId !== call.base.spanContext().spanId) return;
  const parent = call.keep().spanContext();
  if (child._parentSpanId !== undefined) child._parentSpanId = parent.spanId;
  else if (child.parentSpanId !== undefined) child.parentSpanId = parent.spanId;
  else child.parentSpanContext = parent;
}
