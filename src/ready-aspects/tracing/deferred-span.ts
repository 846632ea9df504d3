import type { JoinPoint, SpanAttributes } from '../../index.js';
import { safely } from '../faults.js';
import { OmittedCalls } from './omitted-calls.js';
import type { SpanLimit } from './span-limit.js';
import type { DeferredCall, SpanLike, Tracer } from './tracer.js';

/** Each time that a chain of calls has grown by this many, its finished calls are dropped from it. */
const longestChain = 100;

export interface Failure {
  readonly error: unknown;
}

/** What a deferred call needs of the aspect that traces it. */
interface SpanSource<Span extends SpanLike> {
  readonly tracer: Tracer<Span>;
  readonly limit: SpanLimit<Span>;
  readonly report: (error: unknown) => void;
  startLate(call: JoinPoint, parent: Span, startedAt: number): Span | undefined;
  mappedAttributes(call: JoinPoint): SpanAttributes;
  recordFailure(call: JoinPoint, error: unknown, span: Span | undefined): void;
}

/**
 * A call that runs with a clock only, since it may turn out to need no span. It gets one if `keep` is called: while it
 * runs, when it finishes, or later, when work that it left behind starts a span. That span has the call's true start and
 * end. A span is started only once it is certain to be sent, so nothing can name a parent that never arrives.
 */
export class DeferredSpan<Span extends SpanLike> implements DeferredCall<Span> {
  #span: Span | undefined;
  readonly #depth: number;
  readonly #startTime = performance.now();
  #endTime: number | undefined;
  /** The calls beneath it that have finished without a span. */
  #omitted: OmittedCalls | undefined;
  /** Set if it has itself been counted as such a call. */
  #countedAs: 'quick' | 'capped' | undefined;

  constructor(
    private readonly call: JoinPoint,
    /** The nearest span that was real when the call began. */
    readonly base: Span,
    /** The deferred call between `base` and this one, if there is one. */
    private caller: DeferredSpan<Span> | undefined,
    private readonly spans: SpanSource<Span>,
  ) {
    this.#depth = caller === undefined ? 1 : caller.#depth + 1;
    if (this.#depth % longestChain === 0) this.#dropFinishedCallers();
  }

  get isFinished(): boolean {
    return this.#endTime !== undefined;
  }

  /** Gives this call and its callers their spans, as far as the limits allow. Gives the nearest span that there is. */
  keep(hasFailed = false): Span {
    if (this.#span !== undefined) return this.#span;
    const callers: DeferredSpan<Span>[] = [];
    let above = this.caller;
    for (; above !== undefined && above.#span === undefined; above = above.caller) callers.push(above);
    let parent = (above && above.#span) ?? this.base;
    for (const caller of callers.reverse()) parent = caller.#start(parent, false) ?? parent;
    return this.#start(parent, hasFailed) ?? parent;
  }

  finish(isSlow: (duration: number) => boolean, failure: Failure | undefined): void {
    const { call, base, spans } = this;
    const endTime = performance.now();
    const isWanted = failure !== undefined || isSlow(endTime - this.#startTime);
    const isCapped = isWanted && failure === undefined && spans.limit.isCapped(base, call);
    const nearest = isWanted && !isCapped ? this.keep(failure !== undefined) : base;
    const span = this.#span;
    this.#endTime = endTime;
    if (failure) spans.tracer.activate(nearest, () => spans.recordFailure(call, failure.error, span));
    if (span !== undefined) return this.#send(span, endTime);

    if (this.#omitted !== undefined) this.#omittedAbove()?.addAll(this.#omitted);
    this.#omitted = undefined;
    if (isWanted && !isCapped) return spans.limit.countDropped(base);
    this.#countedAs = isCapped ? 'capped' : 'quick';
    this.#omittedAbove()?.add(call.signature, 1, !isCapped);
  }

  /** For a call whose span is to be another's, as when it has returned an observable. It is not counted as omitted. */
  discard(): void {
    this.#endTime = performance.now();
    if (this.#span !== undefined) this.#send(this.#span, this.#endTime);
    else if (this.#omitted !== undefined) this.#omittedAbove()?.addAll(this.#omitted);
  }

  #start(parent: Span, hasFailed: boolean): Span | undefined {
    const { call, spans } = this;
    if (!spans.limit.hasRoom(parent) || (!hasFailed && spans.limit.isCapped(parent, call))) return undefined;
    const span = (this.#span = spans.startLate(call, parent, this.#startTime));
    if (span === undefined || this.#endTime === undefined) return span;
    if (this.#countedAs) this.#omittedAbove()?.add(call.signature, -1, this.#countedAs === 'quick');
    this.#send(span, this.#endTime);
    return span;
  }

  #send(span: Span, endTime: number): void {
    const { call, spans } = this;
    safely(() => {
      span.setAttributes(spans.mappedAttributes(call));
      this.#omitted?.writeTo(span);
      span.end(spans.tracer.timestamp(endTime));
    }, spans.report);
  }

  /** Where this call is counted: in the nearest caller that is running, or else on the nearest span that is open. */
  #omittedAbove(): OmittedCalls | undefined {
    let { caller } = this;
    while (caller?.isFinished) caller = caller.caller;
    if (caller !== undefined) return (caller.#omitted ??= new OmittedCalls());
    if (this.base.isRecording()) return OmittedCalls.of(this.base);
    const root = this.spans.tracer.rootOf(this.base);
    return root.isRecording() ? OmittedCalls.of(root) : undefined;
  }

  /** A method that schedules its own next call would otherwise keep all the earlier ones, and their arguments. */
  #dropFinishedCallers(): void {
    const callers: DeferredSpan<Span>[] = [];
    for (let { caller } = this; caller !== undefined; caller = caller.caller) callers.push(caller);
    const needed = [this, ...callers.filter((one) => !one.isFinished || one.#span !== undefined)];
    needed.forEach((one, index) => (one.caller = needed[index + 1]));
  }
}
