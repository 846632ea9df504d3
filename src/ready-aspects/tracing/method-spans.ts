import { Traced, type JoinPoint, type ProceedingJoinPoint, type SpanAttributes } from '../../index.js';
import { isThenable } from '../../platform/promises.js';
import { faultReporter, safely } from '../faults.js';
import type { TracingOptions } from './options.js';
import { SeenErrors } from './seen-errors.js';
import { SpanLimit } from './span-limit.js';
import type { Enter, SpanDescription, SpanLike, Tracer } from './tracer.js';

/** What a job adds to an ordinary call. */
export interface JobHooks<Span> {
  /** Restores the job's context, for each step of a generator. */
  readonly enter: Enter;
  finished(span: Span | undefined): void;
}

/** Runs calls in spans, and records how they end. A failure of the SDK or of a user's callback never reaches the caller. */
export class MethodSpans<Span extends SpanLike> {
  readonly report: (error: unknown) => void;
  readonly limit: SpanLimit<Span>;
  readonly #seenErrors: SeenErrors;

  constructor(
    name: string,
    readonly tracer: Tracer<Span>,
    private readonly options: TracingOptions,
  ) {
    this.report = faultReporter('TRACING_FAILED', `A callback of ${name}`);
    this.limit = new SpanLimit(tracer, options.maxSpansPerTrace ?? 1000);
    this.#seenErrors = new SeenErrors(tracer.capturesPerTrace);
  }

  /** Proceeds in a child span of `parent`, if the trace has room for one. */
  proceedUnder(parent: Span, call: ProceedingJoinPoint, job?: JobHooks<Span>): unknown {
    if (this.limit.hasRoom(parent)) return this.proceedInSpan(call, job);
    this.limit.countDropped(parent);
    return this.proceedWithoutSpan(call, job);
  }

  proceedInSpan(call: ProceedingJoinPoint, job?: JobHooks<Span>): unknown {
    let hasProceeded = false;
    try {
      return this.tracer.inSpan(this.#describe(call), (span) => {
        this.limit.countSpan(span);
        hasProceeded = true;
        return this.#observe(call, span, job);
      });
    } catch (error) {
      if (hasProceeded) throw error;
      // Starting a span runs the user's span processors and hooks, and one of those has thrown.
      this.report(error);
      return this.proceedWithoutSpan(call, job);
    }
  }

  proceedWithoutSpan(call: ProceedingJoinPoint, job?: JobHooks<Span>): unknown {
    return job || this.options.captureErrors ? this.#observe(call, undefined, job) : call.proceed();
  }

  /** What the user's functions make of the call. */
  mappedAttributes(call: JoinPoint): SpanAttributes {
    const attributes: SpanAttributes = {};
    const fromCall = this.options.attributes;
    const fromArguments = call.annotation(Traced)?.attributes;
    // It returns what the mapper gave, so that `safely` can catch the rejection of an async mapper.
    const add = (mapped: SpanAttributes | undefined): unknown => {
      Object.assign(attributes, mapped);
      return mapped;
    };
    if (fromCall) safely(() => add(fromCall(call)), this.report);
    if (fromArguments) safely(() => add(fromArguments(...(call.args as never[]))), this.report);
    return attributes;
  }

  recordFailure(call: JoinPoint, error: unknown, span: Span | undefined): void {
    const { tracer } = this;
    if (span) safely(() => tracer.markFailed(span, error), this.report);
    safely(() => {
      if (!this.#wantsCapture(call, error)) return;
      const active = span ?? tracer.activeSpan();
      if (this.#seenErrors.add(error, active && tracer.rootOf(active))) tracer.capture(error, span);
    }, this.report);
  }

  #wantsCapture(call: JoinPoint, error: unknown): boolean {
    const { captureErrors } = this.options;
    const answer: unknown = typeof captureErrors === 'function' ? captureErrors(error, call) : captureErrors;
    if (!isThenable(answer)) return Boolean(answer);
    answer.then(undefined, this.report);
    throw new Error('captureErrors returned a promise, and must answer at once');
  }

  #describe(call: JoinPoint): SpanDescription {
    const traced = call.annotation(Traced);
    const attributes = { 'code.function.name': call.signature, ...this.mappedAttributes(call) };
    return { name: traced?.name ?? call.signature, op: traced?.op, attributes };
  }

  #observe(call: ProceedingJoinPoint, span: Span | undefined, job: JobHooks<Span> | undefined): unknown {
    const inSpan: Enter = (step) => (span ? this.tracer.activate(span, step) : step());
    const finish = (): void => {
      job?.finished(span);
      if (span) safely(() => span.end(), this.report);
    };
    return call.proceedAndObserve({
      followGenerators: true,
      resume: job ? (step) => job.enter(() => inSpan(step)) : inSpan,
      returned: finish,
      threw: (error) => {
        this.recordFailure(call, error, span);
        finish();
      },
    });
  }
}
