import type { JoinPoint, ProceedingJoinPoint, SpanAttributes } from '../../index.js';

/** What Sentry's spans and OpenTelemetry's have in common. */
export interface SpanLike {
  spanContext(): { traceFlags: number; isRemote?: boolean };
  setAttribute(key: string, value: number): unknown;
  setAttributes(attributes: SpanAttributes): unknown;
  isRecording(): boolean;
  end(time?: number): void;
}

export interface SpanDescription<Span> {
  /** Given only for the span of a deferred call. Any other goes under the active span. */
  readonly parent?: Span;
  readonly name: string;
  readonly op: string | undefined;
  readonly attributes: SpanAttributes;
  /** A result of `Tracer.timestamp`. The default is now. */
  readonly startTime?: number;
}

/** A call that has a span only if it turns out to need one. */
export interface DeferredCall<Span> {
  /** The nearest span that was real when the call began. */
  readonly base: Span;
  readonly isFinished: boolean;
  /** Gives the span that a child must hang under: its own, or the nearest one if a limit forbids that. */
  keep(): Span;
}

/** One call of a method that has `@Traced({ root: true })`. */
export interface Job<Span> {
  readonly target: object;
  /** Whether `root` stands on the class, and not on the method. */
  readonly isRootByClass: boolean;
  /** The span that was active when the job began, if that span had already ended. */
  readonly endedParent: Span | undefined;
  isFinished: boolean;
}

/** What is traced: a call, or a subscription to the observable that it returned. */
export type Traceable = Pick<ProceedingJoinPoint, 'proceed' | 'proceedAndObserve'>;

/** Runs a function in some context, and gives its result. */
export type Enter = <Result>(run: () => Result) => Result;

/** What differs between Sentry and OpenTelemetry. No function here may touch what its callback returns. */
export interface Tracer<Span extends SpanLike> {
  activeSpan(): Span | undefined;
  isSampled(span: Span): boolean;
  /** False where the SDK cannot tell. */
  hasEnded(span: Span): boolean;
  /** The topmost span of the trace in this process. */
  rootOf(span: Span): Span;
  /** Runs `body` with a new span active, and does not end that span. */
  inSpan<Result>(description: SpanDescription<Span>, body: (span: Span) => Result): Result;
  activate<Result>(span: Span, run: () => Result): Result;
  /** Turns a reading of `performance.now()` into a time that the SDK takes. */
  timestamp(reading: number): number;

  canStartTrace(): boolean;
  /** Runs `run` so that the next span is the root of the job's trace. */
  inTraceOf<Result>(job: Job<Span>, run: () => Result): Result;
  /** Gives a job its own copy of the SDK's data about the current user and request. */
  isolate?(job: Job<Span>): Enter;

  /** Whether a captured error belongs to its trace, so that each trace which the error fails must capture it. */
  readonly capturesPerTrace: boolean;
  markFailed(span: Span, error: unknown): void;
  capture(error: unknown, span: Span | undefined): void;

  /** Gives the function that runs code as part of the call. A span that such code starts hangs under `call.keep()`. */
  defer(call: DeferredCall<Span>): Enter;
  /** The deferred call that the running code is part of, unless a span has been made active within it. */
  deferredCallOf(active: Span): DeferredCall<Span> | undefined;
  /** Whether the SDK is set to drop the call's span. */
  ignores?(call: JoinPoint): boolean;
}

/** `isRecording()` is the wrong test for this: it is also false for a sampled span that has ended. */
export function hasSampledFlag(span: SpanLike): boolean {
  return (span.spanContext().traceFlags & 1) === 1;
}

const actionsBySpan = new WeakMap<SpanLike, Set<() => void>>();

/**
 * Runs `action` just before the span ends, while it can still be written to. Gives the function that cancels this.
 * OpenTelemetry's API has no hook for it, so the span's own `end` is wrapped.
 */
export function beforeEnd(span: SpanLike, action: () => void): () => void {
  const actions = actionsBySpan.get(span) ?? new Set();
  if (!actionsBySpan.has(span)) {
    actionsBySpan.set(span, actions);
    const end = span.end.bind(span);
    Reflect.set(span, 'end', (...args: Parameters<typeof end>) => {
      // An action may add another, which is then run too.
      for (const next of actions) {
        actions.delete(next);
        next();
      }
      end(...args);
    });
  }
  actions.add(action);
  return () => void actions.delete(action);
}
