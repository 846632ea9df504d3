import type { JoinPoint } from '../../index.js';
import { safely } from '../faults.js';
import type { MethodSpans } from './method-spans.js';
import type { SpanLike } from './tracer.js';

const quickCallsAttribute = 'heddle.quick_calls';

/** What has happened beneath one span. */
export class Children {
  /** Calls that sent no span. */
  quickCalls = 0;
  /** Calls directly beneath it whose deferred span was kept. */
  keptCalls = 0;
  /** Any other spans, also beneath those calls: the SDK's, the user's, and those of `@Traced` methods. */
  otherSpans = 0;
  /** Set if the span above them is itself a deferred one. */
  owner: DeferredSpan<SpanLike> | undefined;
}

const childrenBySpan = new WeakMap<SpanLike, Children>();
let isStartingDeferredSpan = false;

function childrenOf(span: SpanLike): Children {
  let children = childrenBySpan.get(span);
  if (children === undefined) childrenBySpan.set(span, (children = new Children()));
  return children;
}

/** The call that an active span stands for, if its span is a deferred one. */
export function deferredCallOf(span: SpanLike): { readonly isFinished: boolean } | undefined {
  return childrenBySpan.get(span)?.owner;
}

/** Tells that the SDK has started a span under `parent`. The parent must then be sent, or that span would be an orphan. */
export function noteSpanStart(parent: SpanLike | undefined): void {
  if (parent === undefined || isStartingDeferredSpan) return;
  const direct = childrenBySpan.get(parent);
  for (let children = direct; children; children = children.owner?.siblings) children.otherSpans++;
  direct?.owner?.keep({ beyondLimit: true });
}

/**
 * The span of one call under `minDuration`. It is sent only if `keep` is called: while the call runs, when it
 * finishes, or even later, when work that it left behind starts a span. It always has the call's true start and end.
 */
export class DeferredSpan<Span extends SpanLike> {
  /** What has happened beneath the parent, this call included. */
  readonly siblings: Children;
  /** Absent for a call that runs with a clock only. What happens in such a call counts among its siblings. */
  children: Children | undefined;
  isKept = false;
  #span: Span | undefined;
  readonly #startTime = performance.now();
  #endTime: number | undefined;
  #wasQuick = false;

  constructor(
    private readonly call: JoinPoint,
    private readonly parent: Span,
    private readonly spans: MethodSpans<Span>,
  ) {
    this.siblings = childrenOf(parent);
  }

  get isFinished(): boolean {
    return this.#endTime !== undefined;
  }

  /** Makes `active` stand for this call, so that what happens beneath it is known. */
  adopt(active: Span): void {
    this.children = childrenOf(active);
    this.children.owner = this;
  }

  /** Starts the SDK's span. An SDK sends a span when it ends, so one that is not kept is never ended. */
  start(): Span | undefined {
    const { tracer, limit, report } = this.spans;
    const name = this.call.signature;
    const startTime = tracer.timestamp(this.#startTime);
    const description = { name, op: undefined, attributes: { 'code.function.name': name }, startTime };
    isStartingDeferredSpan = true;
    try {
      this.#span = tracer.activate(this.parent, () => tracer.inSpan(description, (span) => span));
      limit.countUnsent(this.parent, 1);
    } catch (error) {
      report(error);
    } finally {
      isStartingDeferredSpan = false;
    }
    return this.#span;
  }

  /** Gives the span, which will be sent, as will those above it. Gives nothing if the trace has no room for it. */
  keep({ beyondLimit = false } = {}): Span | undefined {
    if (this.isKept) return this.#span;
    const { limit } = this.spans;
    const hasRoom = (): boolean => beyondLimit || limit.hasRoom(this.parent);
    // The parent goes first, and may take the last place.
    if (hasRoom()) this.siblings.owner?.keep({ beyondLimit });
    const span = hasRoom() ? (this.#span ?? this.start()) : undefined;
    if (span === undefined) return undefined;
    this.isKept = true;
    this.siblings.keptCalls++;
    limit.countUnsent(this.parent, -1);
    limit.countSpan(this.parent);
    if (this.#wasQuick) this.#countQuickCalls(-1);
    if (this.#endTime !== undefined) this.#send(span, this.#endTime);
    return span;
  }

  finish(minDuration: number, failure: { error: unknown } | undefined): void {
    const endTime = performance.now();
    const isWanted = this.isKept || failure !== undefined || endTime - this.#startTime >= minDuration;
    const span = isWanted ? this.keep() : undefined;
    this.#endTime = endTime;
    if (failure) {
      const record = (): void => this.spans.recordFailure(this.call, failure.error, span);
      this.spans.tracer.activate(span ?? this.parent, record);
    }
    if (span) return this.#send(span, endTime);

    if (isWanted) this.spans.limit.countDropped(this.parent);
    this.#wasQuick = !isWanted;
    this.#countQuickCalls(Number(this.#wasQuick) + (this.children?.quickCalls ?? 0));
    if (this.children) this.children.quickCalls = 0;
  }

  #send(span: Span, endTime: number): void {
    safely(() => {
      span.setAttributes(this.spans.mappedAttributes(this.call));
      if (this.children?.quickCalls) span.setAttribute(quickCallsAttribute, this.children.quickCalls);
      span.end(this.spans.tracer.timestamp(endTime));
    }, this.spans.report);
  }

  /** Adds to the count of the nearest span above this call that has not ended. */
  #countQuickCalls(count: number): void {
    if (count === 0) return;
    const { owner } = this.siblings;
    if (owner?.isFinished) return owner.#countQuickCalls(count);
    if (owner) {
      // The owner records the count when it finishes, or passes it up.
      this.siblings.quickCalls += count;
      return;
    }
    const holder = this.parent.isRecording() ? this.parent : this.spans.tracer.rootOf(this.parent);
    const children = childrenOf(holder);
    children.quickCalls += count;
    if (holder.isRecording()) holder.setAttribute(quickCallsAttribute, children.quickCalls);
  }
}
