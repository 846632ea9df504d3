import {
  context,
  SpanStatusCode,
  trace,
  type Span,
  type SpanContext,
  type TracerProvider,
} from '@opentelemetry/api';
import { LRUCache } from 'lru-cache';
import { hasSampledFlag, type DeferredCall, type Tracer } from './tracer.js';

/** The value of the attribute `error.type`. `_OTHER` is OpenTelemetry's word for an unknown one. */
export function errorType(error: unknown): string {
  return (typeof error === 'object' && error?.constructor?.name) || '_OTHER';
}

export function otelTracer(provider: TracerProvider | undefined): Tracer<Span> {
  const roots = new WeakMap<Span, Span>();
  const rootsByTraceId = new LRUCache<string, WeakRef<Span>>({ max: 10_000 });

  // The API cannot find a span's root. So the first span that is seen in a trace counts as the root, until it ends.
  function rootOf(span: Span): Span {
    let root = roots.get(span);
    if (root === undefined) {
      const { traceId } = span.spanContext();
      const earlier = rootsByTraceId.get(traceId)?.deref();
      root = earlier?.isRecording() ? earlier : span;
      if (root === span) rootsByTraceId.set(traceId, new WeakRef(span));
      roots.set(span, root);
    }
    return root;
  }

  return {
    activeSpan: () => trace.getActiveSpan(),
    // A lazy span is made only in a sampled trace, and reading its flags would start it.
    isSampled: (span) => span instanceof LazySpan || hasSampledFlag(span),
    // `ended` is the SDK's. The API has only `isRecording()`, which is also false for a span that wraps a bare context.
    hasEnded: (span) => 'ended' in span && span.ended === true,
    rootOf,
    inSpan({ name, op, attributes, startTime }, body) {
      const parent = trace.getActiveSpan();
      const options = {
        startTime,
        attributes: op === undefined ? attributes : { 'heddle.op': op, ...attributes },
      };
      return (provider ?? trace).getTracer('heddle').startActiveSpan(name, options, (span) => {
        roots.set(span, rootOf(parent ?? span));
        return body(span);
      });
    },
    activate: (span, run) => context.with(trace.setSpan(context.active(), span), run),
    // The API takes a reading of `performance.now()` as it is.
    timestamp: (reading) => reading,

    canStartTrace: () => true,
    inTraceOf: (_, run) => context.with(trace.deleteSpan(context.active()), run),

    defer(call) {
      const span = new LazySpan(call);
      roots.set(span, rootOf(call.base));
      return (run) => context.with(trace.setSpan(context.active(), span), run);
    },
    deferredCallOf: (active) => (active instanceof LazySpan ? active.call : undefined),

    capturesPerTrace: true,
    markFailed: (span, error) =>
      void span.setStatus({ code: SpanStatusCode.ERROR }).setAttribute('error.type', errorType(error)),
    capture: (error, span = trace.getActiveSpan()) =>
      span?.recordException(typeof error === 'object' && error !== null ? (error as Error) : String(error)),
  };
}

type Args<Name extends keyof Span> = Parameters<Span[Name]>;

/**
 * Stands in the context for a span that may never be needed. An SDK reads
 * the `spanContext()` of the parent of each new span, so the real span exists by the time that a child needs it.
 */
class LazySpan implements Span {
  constructor(readonly call: DeferredCall<Span>) {}

  isRecording(): boolean {
    return !this.call.isFinished;
  }

  spanContext(): SpanContext {
    return this.call.keep().spanContext();
  }

  setAttribute(...args: Args<'setAttribute'>): this {
    this.call.keep().setAttribute(...args);
    return this;
  }

  setAttributes(...args: Args<'setAttributes'>): this {
    this.call.keep().setAttributes(...args);
    return this;
  }

  addEvent(...args: Args<'addEvent'>): this {
    this.call.keep().addEvent(...args);
    return this;
  }

  addLink(...args: Args<'addLink'>): this {
    this.call.keep().addLink(...args);
    return this;
  }

  addLinks(...args: Args<'addLinks'>): this {
    this.call.keep().addLinks(...args);
    return this;
  }

  setStatus(...args: Args<'setStatus'>): this {
    this.call.keep().setStatus(...args);
    return this;
  }

  updateName(name: string): this {
    this.call.keep().updateName(name);
    return this;
  }

  recordException(...args: Args<'recordException'>): void {
    this.call.keep().recordException(...args);
  }

  end(...args: Args<'end'>): void {
    this.call.keep().end(...args);
  }
}
