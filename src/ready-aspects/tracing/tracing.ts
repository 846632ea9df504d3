import { withChecks } from '../../advice/advisor-checks.js';
import {
  AnnotationClassFilter,
  around,
  Component,
  ComposablePointcut,
  NoTrace,
  Traced,
  type Advisor,
  type ProceedingJoinPoint,
} from '../../index.js';
import { adviceOptions, marked } from '../ready-aspect.js';
import { isJob, traceJob } from './jobs.js';
import { MethodSpans } from './method-spans.js';
import { slowCallTracer } from './min-duration.js';
import type { TracingOptions } from './options.js';
import type { SpanLike, Tracer } from './tracer.js';

/**
 * Every method of a component and whatever is `@Traced`, less whatever is `@NoTrace`.
 *
 * @example
 * sentryTracing({ pointcut: defaultTracingPointcut.intersection('!execution(* get*(..))') });
 */
export const defaultTracingPointcut: ComposablePointcut = new ComposablePointcut(
  new AnnotationClassFilter(Component, true),
)
  .union(marked(Traced))
  .intersection(marked(NoTrace).negate());

/** The aspect that `sentryTracing` and `otelTracing` share. */
export function tracingAdvisor<Span extends SpanLike>(
  name: string,
  tracer: Tracer<Span>,
  options: TracingOptions,
): Advisor {
  const spans = new MethodSpans(name, tracer, options);
  const traceIfSlow = options.minDuration ? slowCallTracer(spans, options.minDuration) : undefined;

  function trace(call: ProceedingJoinPoint): unknown {
    const isMarked = call.annotations(Traced).length > 0;
    if (isMarked && isJob(call)) return traceJob(call, spans);
    const parent = tracer.activeSpan();
    if (parent === undefined || !tracer.isSampled(parent)) return spans.proceedWithoutSpan(call);
    return traceIfSlow && !isMarked ? traceIfSlow(call, parent) : spans.proceedUnder(parent, call);
  }

  const advisor = around(options.pointcut ?? defaultTracingPointcut, trace, {
    ...adviceOptions('tracing', options, Traced, NoTrace),
    name,
    skipOwnCalls: true,
  });
  return withChecks(advisor, { onlyTraces: true });
}
