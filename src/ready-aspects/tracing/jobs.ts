import { Traced, type ComposablePointcut, type JoinPoint, type MethodInfo } from '../../index.js';
import type { JobHooks, MethodSpans } from './method-spans.js';
import type { Enter, Job, SpanLike, Traceable } from './tracer.js';

// An unsampled span may not know that it has ended. Without this record, a job that sets the timer for its own next
// run would never be sampled again after one unsampled run.
const spansOfFinishedJobs = new WeakSet<SpanLike>();

const inSameContext: Enter = (run) => run();

/**
 * Whether the method has `@Traced({ root: true })`, or `root` selects the call. If its own `@Traced` does not mention
 * `root`, its class's decides.
 */
export function jobTest(root: ComposablePointcut | undefined): (call: JoinPoint) => boolean {
  const matcher = root?.methodMatcher;
  const mayBeSelected = new WeakMap<MethodInfo, boolean>();
  function isSelected(call: JoinPoint): boolean {
    if (matcher === undefined) return false;
    const { method, type, args } = call;
    if (!mayBeSelected.has(method)) mayBeSelected.set(method, matcher.matches(method, type));
    return (
      mayBeSelected.get(method) === true && (!matcher.isRuntime || matcher.matchesArgs(method, type, args))
    );
  }
  return (call) => {
    const nearest = call.annotations(Traced);
    if (nearest.length === 0) return isSelected(call);
    return (
      nearest[0]?.root ?? call.type.annotations(Traced, { inherited: true })[0]?.root ?? isSelected(call)
    );
  };
}

/** A job joins the trace of a parent that is still running, and starts its own otherwise. */
export function traceJob<Span extends SpanLike>(
  call: JoinPoint,
  work: Traceable,
  spans: MethodSpans<Span>,
): unknown {
  const { tracer } = spans;
  const parent = tracer.activeSpan();
  if (parent === undefined && !tracer.canStartTrace()) return spans.proceedWithoutSpan(call, work);

  const hasEnded = (span: Span): boolean =>
    spansOfFinishedJobs.has(span) || (tracer.deferredCallOf(span)?.isFinished ?? tracer.hasEnded(span));
  const job: Job<Span> = {
    target: call.target,
    isRootByClass: call.method.annotations(Traced, { inherited: true })[0]?.root !== true,
    endedParent: parent && hasEnded(parent) ? parent : undefined,
    isFinished: false,
  };
  const hooks: JobHooks<Span> = {
    enter: tracer.isolate?.(job) ?? inSameContext,
    finished(span) {
      job.isFinished = true;
      if (span) spansOfFinishedJobs.add(span);
    },
  };

  return hooks.enter(() => {
    if (parent === undefined || job.endedParent)
      return tracer.inTraceOf(job, () => spans.proceedInSpan(call, work, hooks));
    if (tracer.isSampled(parent)) return spans.proceedUnder(parent, call, work, hooks);
    // A parent in another process may have left sampling open, which looks the same as a no. The SDK can tell.
    if (parent.spanContext().isRemote) return spans.proceedInSpan(call, work, hooks);
    return spans.proceedWithoutSpan(call, work, hooks);
  });
}
