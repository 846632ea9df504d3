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
import { SeenErrors } from './seen-errors.js';
import type { SpanDescription, SpanLike, Tracer } from './tracer.js';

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

export function tracingAdvisor<Span extends SpanLike>(
  name: string,
  tracer: Tracer<Span>,
  options: TracingOptions,
): Advisor {
  const { pointcut = defaultTracingPointcut, maxSpansPerTrace = 1000, captureErrors = false } = options;
  const report = faultReporter('TRACING_FAILED', `A callback of ${name}`);
  const spanCounts = new WeakMap<Span, number>();
  const seenErrors = new SeenErrors();

  /** Counts one more span in the parent's trace, and says whether it is within the limit. */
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
      if (isWanted && seenErrors.add(error, active && tracer.rootOf(active))) tracer.capture(error, span);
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
    // It returns what the mapper gave, so that `safely` can catch the rejection of an async mapper.
    const add = (mapped: SpanAttributes | undefined): unknown => {
      Object.assign(attributes, mapped);
      return mapped;
    };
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

/** A method whose own `@Traced` does not mention `root` takes it from its class's. */
function isRoot(call: JoinPoint): boolean {
  const nearest = call.annotations(Traced);
  if (nearest.length === 0) return false;
  return nearest[0]?.root ?? call.type.annotations(Traced, { inherited: true })[0]?.root ?? false;
}
