import type { MethodInfo, ProceedingJoinPoint } from '../../index.js';
import { safely } from '../faults.js';
import { DeferredSpan } from './deferred-span.js';
import type { MethodSpans } from './method-spans.js';
import type { SpanLike } from './tracer.js';

// A call can be the parent of other spans only if a span is active while it runs, which is before its duration is
// known. In OpenTelemetry a cheap placeholder does that. Sentry needs a real span, which costs many times more than
// a quick call. So there only some calls are *watched*, with a real span, and the others run with a clock only.

/**
 * After a call whose span was kept, this many quick calls in a row are watched. It is small because a pause for
 * garbage collection makes any call slow, and watched calls make the garbage for the next pause.
 */
const watchedAfterKept = 10;

/** Gives the advice for `minDuration`: it sends a span for a call that is slow, fails or has a span beneath it. */
export function slowCallTracer<Span extends SpanLike>(
  spans: MethodSpans<Span>,
  minDuration: number,
): (call: ProceedingJoinPoint, parent: Span) => unknown {
  const { tracer, limit, report } = spans;
  const watchList = new WatchList();

  function spanToActivate(deferred: DeferredSpan<Span>, method: MethodInfo, parent: Span): Span | undefined {
    if (tracer.lazySpan) {
      const start = (): Span => deferred.keep() ?? parent;
      return tracer.lazySpan(parent, start, () => !deferred.isFinished);
    }
    return watchList.has(method) && limit.hasRoomForUnsent(parent) ? deferred.start() : undefined;
  }

  return (call, parent) => {
    const { method } = call;
    const deferred = new DeferredSpan(call, parent, spans);
    const active = spanToActivate(deferred, method, parent);
    if (active) deferred.adopt(active);

    const beneath = deferred.children ?? deferred.siblings;
    const { keptCalls, otherSpans } = beneath;
    const finish = (failure?: { error: unknown }): void => {
      safely(() => deferred.finish(minDuration, failure), report);
      if (beneath.otherSpans > otherSpans) watchList.watch(method, Infinity);
      else if (deferred.isKept || beneath.keptCalls > keptCalls) watchList.watch(method, watchedAfterKept);
      else if (active) watchList.countQuickCall(method);
    };
    const proceed = (): unknown =>
      call.proceedAndObserve({
        followGenerators: true,
        resume: (step) => tracer.activate(active ?? parent, step),
        returned: () => finish(),
        threw: (error) => finish({ error }),
      });
    return active ? tracer.activate(active, proceed) : proceed();
  };
}

/** How many more calls of each method are watched. A method's first call always is. */
class WatchList {
  readonly #callsLeft = new WeakMap<MethodInfo, number>();

  has(method: MethodInfo): boolean {
    return this.#callsLeftOf(method) > 0;
  }

  watch(method: MethodInfo, calls: number): void {
    this.#callsLeft.set(method, Math.max(calls, this.#callsLeftOf(method)));
  }

  countQuickCall(method: MethodInfo): void {
    if (this.has(method)) this.#callsLeft.set(method, this.#callsLeftOf(method) - 1);
  }

  #callsLeftOf(method: MethodInfo): number {
    return this.#callsLeft.get(method) ?? 1;
  }
}
