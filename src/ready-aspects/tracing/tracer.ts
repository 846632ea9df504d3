import type { SpanAttributes } from '../../index.js';

export interface SpanLike {
  spanContext(): { traceFlags: number };
  setAttribute(key: string, value: number): unknown;
  isRecording(): boolean;
  end(): void;
}

export interface SpanDescription {
  readonly name: string;
  readonly op: string | undefined;
  readonly attributes: SpanAttributes;
}

/** What differs between Sentry and OpenTelemetry. */
export interface Tracer<Span extends SpanLike> {
  activeSpan(): Span | undefined;
  canStartTrace(): boolean;
  /** The topmost span of the trace in this process. */
  rootOf(span: Span): Span;
  /** Runs `body` with a new span active. It must not touch what `body` returns, nor end the span. */
  inSpan(description: SpanDescription, isRoot: boolean, body: (span: Span) => unknown): unknown;
  activate<T>(span: Span, run: () => T): T;
  markFailed(span: Span, error: unknown): void;
  capture(error: unknown, span: Span | undefined): void;
}
