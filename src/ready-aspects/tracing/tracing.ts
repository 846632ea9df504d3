import { withChecks } from '../../advice/advisor-checks.js';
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
} from '../../index.js';
import { named } from '../../pointcut/composable.js';
import { adviceOptions, marked } from '../ready-aspect.js';
import { jobTest, traceJob } from './jobs.js';
import { MethodSpans } from './method-spans.js';
import { isObservable, tracingSubscriptions } from './observables.js';
import type { TracingOptions } from './options.js';
import type { SpanLike, Traceable, Tracer } from './tracer.js';

/**
 * Every method of a component and whatever is `@Traced`, less whatever is `@NoTrace`.
 *
 * @example
 * sentryTracing({ pointcut: defaultTracingPointcut.intersection('!execution(* get*(..))') });
 */
export const defaultTracingPointcut: ComposablePointcut = named(
  'defaultTracingPointcut',
  new ComposablePointcut(new AnnotationClassFilter(Component, true))
    .union(marked(Traced))
    .intersection(marked(NoTrace).negate()),
);

/** The aspect that `sentryTracing` and `otelTracing` share. */
export function tracingAdvisor<Span extends SpanLike>(
  name: string,
  tracer: Tracer<Span>,
  options: TracingOptions,
): Advisor {
  const spans = new MethodSpans(name, tracer, options);
  const root = options.root === undefined ? undefined : new ComposablePointcut(options.root);
  const isJob = jobTest(root);

  function trace(call: JoinPoint, work: Traceable): unknown {
    if (isJob(call)) return traceJob(call, work, spans);
    const active = tracer.activeSpan();
    if (active === undefined || !tracer.isSampled(active)) return spans.proceedWithoutSpan(call, work);
    return spans.proceedUnder(active, call, work);
  }

  function advice(call: ProceedingJoinPoint): unknown {
    const result = trace(call, call);
    if (!options.observables || !isObservable(result)) return result;
    return tracingSubscriptions(result, (subscription) => trace(call, subscription));
  }

  const selected = options.pointcut ?? defaultTracingPointcut;
  const jobs = root?.intersection(marked(NoTrace).negate());
  const advisor = around(jobs ? new ComposablePointcut(selected).union(jobs) : selected, advice, {
    ...adviceOptions('tracing', options, Traced, NoTrace),
    name,
    skipOwnCalls: true,
  });
  return withChecks(advisor, { onlyTraces: true, usesClassNames: true });
}
