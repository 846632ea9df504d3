import { aFunction, type Rule } from '../../errors/bad-input.js';
import {
  AnnotationClassFilter,
  around,
  Component,
  ComposablePointcut,
  NoTrace,
  Traced,
  type Advisor,
  type JoinPoint,
  type ProceedingJoinPoint,
  type SpanAttributes,
  type TracedOptions,
} from '../../index.js';
import { faultReporter, safely } from '../faults.js';
import { aCount, adviceOptions, aSwitch, marked, type ReadyAspectOptions } from '../ready-aspect.js';

/** Every method of a component and whatever is `@Traced`, less whatever is `@NoTrace`. */
export const defaultTracingPointcut: ComposablePointcut = new ComposablePointcut(
  new AnnotationClassFilter(Component, true),
)
  .union(marked(Traced))
  .intersection(marked(NoTrace).negate());

/** What the tracing aspects take. */
export interface TracingOptions extends ReadyAspectOptions {
  /** Maps a call to attributes of its span. No argument is sent otherwise. */
  attributes?: (call: JoinPoint) => SpanAttributes | undefined;
  /** Reports each error once, where it is first seen, however many layers it crosses. Off by default. */
  captureErrors?: boolean | ((error: unknown, call: JoinPoint) => boolean);
  /** Method spans per trace in this process; 1,000 by default. The rest are counted in `heddle.dropped_spans`. */
  maxSpansPerTrace?: number;
}

export const tracingRules: Record<string, Rule> = {
  attributes: aFunction,
  captureErrors: aSwitch,
  maxSpansPerTrace: aCount,
};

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
  /** The span that stands for this process's part of the trace. It keeps the count of spans. */
  rootOf(span: Span): Span;
  /** Runs `body` with a new span active. It must not touch what `body` returns, nor end the span. */
  inSpan(description: SpanDescription, isRoot: boolean, body: (span: Span) => unknown): unknown;
  activate<T>(span: Span, run: () => T): T;
  markFailed(span: Span, error: unknown): void;
  capture(error: unknown, span: Span | undefined): void;
}

export function tracingAdvisor<Span extends SpanLike>(
  name: string,
  tracer: Tracer<Span>,
  options: TracingOptions,
): Advisor {
  const { pointcut = defaultTracingPointcut, maxSpansPerTrace = 1000, captureErrors = false } = options;
  const report = faultReporter('TRACING_FAILED', `A callback of ${name}`);
  const spanCounts = new WeakMap<Span, number>();
  const isFirstSighting = errorMemory();

  function admits(parent: Span): boolean {
    const root = tracer.rootOf(parent);
    const count = (spanCounts.get(root) ?? 0) + 1;
    spanCounts.set(root, count);
    if (count > maxSpansPerTrace)
      (root.isRecording() ? root : parent).setAttribute('heddle.dropped_spans', count - maxSpansPerTrace);
    return count <= maxSpansPerTrace;
  }

  function capture(call: JoinPoint, error: unknown, span: Span | undefined): void {
    if (captureErrors === false) return;
    safely(() => {
      const active = span ?? tracer.activeSpan();
      const isWanted = captureErrors === true || captureErrors(error, call) === true;
      if (isWanted && isFirstSighting(error, active && tracer.rootOf(active))) tracer.capture(error, span);
    }, report);
  }

  function withoutSpan(call: ProceedingJoinPoint): unknown {
    if (captureErrors === false) return call.proceed();
    return call.proceedAndObserve({
      followGenerators: true,
      threw: (error) => capture(call, error, undefined),
    });
  }

  function describeSpan(call: JoinPoint, traced: TracedOptions | undefined): SpanDescription {
    const attributes: SpanAttributes = { 'code.function.name': call.signature };
    const fromArguments = traced?.attributes as ((...args: readonly unknown[]) => SpanAttributes) | undefined;
    const add = (mapped: SpanAttributes | undefined): unknown => (Object.assign(attributes, mapped), mapped);
    if (options.attributes) safely(() => add(options.attributes?.(call)), report);
    if (fromArguments) safely(() => add(fromArguments(...call.args)), report);
    return { name: traced?.name ?? call.signature, op: traced?.op, attributes };
  }

  function trace(call: ProceedingJoinPoint): unknown {
    const parent = tracer.activeSpan();
    // The sampled bit, and not `isRecording()`, which is false for a parent that has merely ended.
    const wantsSpan =
      parent === undefined
        ? isRoot(call) && tracer.canStartTrace()
        : (parent.spanContext().traceFlags & 1) === 1 && admits(parent);
    if (!wantsSpan) return withoutSpan(call);

    let hasProceeded = false;
    try {
      return tracer.inSpan(describeSpan(call, call.annotation(Traced)), parent === undefined, (span) => {
        if (parent === undefined) spanCounts.set(span, 1);
        hasProceeded = true;
        return proceedIn(span, call);
      });
    } catch (error) {
      if (hasProceeded) throw error;
      // The SDK runs the user's span processors and hooks, and their faults are not the method's.
      report(error);
      return withoutSpan(call);
    }
  }

  function proceedIn(span: Span, call: ProceedingJoinPoint): unknown {
    const end = (): void => safely(() => span.end(), report);
    return call.proceedAndObserve({
      followGenerators: true,
      resume: (step) => tracer.activate(span, step),
      returned: end,
      threw(error) {
        safely(() => tracer.markFailed(span, error), report);
        capture(call, error, span);
        end();
      },
    });
  }

  return around(pointcut, trace, {
    ...adviceOptions('tracing', options, Traced, NoTrace),
    name,
    skipOwnCalls: true,
  });
}

/** Renaming one method's span does not take away its class's `root`. */
function isRoot(call: JoinPoint): boolean {
  const traced = call.annotations(Traced);
  return (
    traced.length > 0 &&
    (traced[0]?.root ?? call.type.annotations(Traced, { inherited: true })[0]?.root) === true
  );
}

/** An error that wraps a known one as its `cause` is the same failure. A thrown primitive is known within its trace. */
function errorMemory(): (error: unknown, trace: object | undefined) => boolean {
  const objects = new WeakSet<object>();
  const primitivesByTrace = new WeakMap<object, Set<unknown>>();
  let untraced: Set<unknown> | undefined;
  return (error, trace) => {
    if (typeof error === 'object' && error !== null) {
      let isKnown = false;
      for (let one: unknown = error, depth = 0; one && depth < 20; one = (one as Error).cause, depth++)
        isKnown ||= objects.has(one);
      objects.add(error);
      return !isKnown;
    }
    if (trace === undefined && untraced === undefined) {
      untraced = new Set();
      setImmediate(() => (untraced = undefined));
    }
    const seen = (trace ? primitivesByTrace.get(trace) : untraced) ?? new Set();
    if (trace) primitivesByTrace.set(trace, seen);
    return seen.size < seen.add(error).size;
  };
}
