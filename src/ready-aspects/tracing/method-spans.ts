import { Traced, type CallObserver, type JoinPoint, type SpanAttributes } from '../../index.js';
import { isGeneratorObject } from '../../platform/index.js';
import { isThenable } from '../../platform/promises.js';
import { faultReporter, safely } from '../faults.js';
import { DeferredSpan, type Failure } from './deferred-span.js';
import { isObservable } from './observables.js';
import type { TracingOptions } from './options.js';
import { SeenErrors } from './seen-errors.js';
import { SpanLimit } from './span-limit.js';
import {
  beforeEnd,
  hasSampledFlag,
  type Enter,
  type SpanDescription,
  type SpanLike,
  type Traceable,
  type Tracer,
} from './tracer.js';

/** What a job adds to an ordinary call. */
export interface JobHooks<Span> {
  /** Restores the job's context, for each step of a generator. */
  readonly enter: Enter;
  finished(span: Span | undefined): void;
}

/** Ends the span of a generator that was dropped half-way. Some runtimes have no such registry. */
const droppedGenerators =
  typeof FinalizationRegistry === 'function'
    ? new FinalizationRegistry<() => void>((end) => end())
    : undefined;

/** Runs calls in spans, and records how they end. A failure of the SDK or of a user's callback never reaches the caller. */
export class MethodSpans<Span extends SpanLike> {
  readonly report: (error: unknown) => void;
  readonly limit: SpanLimit<Span>;
  readonly #seenErrors: SeenErrors;
  readonly #isSlow = (duration: number): boolean => duration >= (this.options.minDuration ?? 0);

  constructor(
    name: string,
    readonly tracer: Tracer<Span>,
    private readonly options: TracingOptions,
  ) {
    this.report = faultReporter('TRACING_FAILED', `A callback of ${name}`);
    this.limit = new SpanLimit(
      tracer,
      options.maxSpansPerTrace ?? 1000,
      options.maxSpansPerMethod ?? Infinity,
    );
    this.#seenErrors = new SeenErrors(tracer.capturesPerTrace);
  }

  /** Proceeds beneath the `active` span, which is sampled. The call has a span from its start, or is deferred. */
  proceedUnder(active: Span, call: JoinPoint, work: Traceable, job?: JobHooks<Span>): unknown {
    const { tracer, limit, options } = this;
    if (tracer.ignores?.(call)) return this.proceedWithoutSpan(call, work, job);
    const mayBeQuick = Boolean(options.minDuration) && !job && call.annotations(Traced).length === 0;
    const mayBeObservable = options.observables && isCall(work, call) && !job && !call.method.isAsync;
    if (mayBeQuick || mayBeObservable || limit.isCapped(active, call))
      return this.#proceedDeferred(active, call, work, job, mayBeQuick);
    // The callers go first, and may take the last places.
    const parent = tracer.deferredCallOf(active)?.keep() ?? active;
    if (limit.hasRoom(parent)) return this.proceedInSpan(call, work, job);
    limit.countDropped(parent);
    return this.proceedWithoutSpan(call, work, job);
  }

  proceedInSpan(call: JoinPoint, work: Traceable, job?: JobHooks<Span>): unknown {
    let hasProceeded = false;
    try {
      return this.tracer.inSpan(this.#describe(call, this.mappedAttributes(call)), (span) => {
        if (hasSampledFlag(span)) this.limit.countSpan(span, call);
        hasProceeded = true;
        return this.#observe(call, work, span, job);
      });
    } catch (error) {
      if (hasProceeded) throw error;
      // Starting a span runs the user's span processors and hooks, and one of those has thrown.
      this.report(error);
      return this.proceedWithoutSpan(call, work, job);
    }
  }

  proceedWithoutSpan(call: JoinPoint, work: Traceable, job?: JobHooks<Span>): unknown {
    return job || this.options.captureErrors ? this.#observe(call, work, undefined, job) : work.proceed();
  }

  /** Starts the span of a deferred call, which began at the reading `startedAt`. Gives nothing if the SDK drops it. */
  startLate(call: JoinPoint, parent: Span, startedAt: number): Span | undefined {
    const { tracer } = this;
    const description = { ...this.#describe(call, {}), parent, startTime: tracer.timestamp(startedAt) };
    try {
      const span = tracer.activate(parent, () => tracer.inSpan(description, (started) => started));
      if (!hasSampledFlag(span)) return undefined;
      this.limit.countSpan(parent, call);
      return span;
    } catch (error) {
      return void this.report(error);
    }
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

  #describe(call: JoinPoint, mapped: SpanAttributes): SpanDescription<Span> {
    const traced = call.annotation(Traced);
    const attributes = { 'code.function.name': call.signature, ...mapped };
    return { name: traced?.name ?? call.signature, op: traced?.op, attributes };
  }

  #proceedDeferred(
    active: Span,
    call: JoinPoint,
    work: Traceable,
    job: JobHooks<Span> | undefined,
    mayBeQuick: boolean,
  ): unknown {
    const { tracer } = this;
    const caller = tracer.deferredCallOf(active) as DeferredSpan<Span> | undefined;
    const deferred = new DeferredSpan(call, caller?.base ?? active, caller, this);
    const enter = tracer.defer(deferred);
    const finish = (failure?: Failure, result?: unknown): void => {
      job?.finished(undefined);
      if (deferred.isFinished) return failure && this.recordFailure(call, failure.error, undefined);
      try {
        if (this.options.observables && isCall(work, call) && isObservable(result)) deferred.discard();
        else deferred.finish(mayBeQuick ? this.#isSlow : always, failure);
      } catch (error) {
        this.report(error);
      }
    };
    const resume: Enter = (step) => tracer.activate(deferred.base, () => enter(step));
    const observer: CallObserver = {
      followGenerators: true,
      resume: job ? (step) => job.enter(() => resume(step)) : resume,
      returned: (result) => finish(undefined, result),
      threw: (error) => finish({ error }),
    };
    return this.#endingDropped(
      enter(() => work.proceedAndObserve(observer)),
      deferred.base,
      finish,
    );
  }

  #observe(
    call: JoinPoint,
    work: Traceable,
    span: Span | undefined,
    job: JobHooks<Span> | undefined,
  ): unknown {
    const inSpan: Enter = (step) => (span ? this.tracer.activate(span, step) : step());
    let isOpen = span !== undefined;
    const end = (): void => {
      if (!isOpen) return;
      isOpen = false;
      safely(() => span?.end(), this.report);
    };
    const finish = (): void => {
      job?.finished(span);
      end();
    };
    const result = work.proceedAndObserve({
      followGenerators: true,
      resume: job ? (step) => job.enter(() => inSpan(step)) : inSpan,
      returned: finish,
      threw: (error) => {
        this.recordFailure(call, error, isOpen ? span : undefined);
        finish();
      },
    });
    return span ? this.#endingDropped(result, span, end) : result;
  }

  /** A generator may never be finished, and the spans beneath it need their parent. So it ends with its trace at the latest. */
  #endingDropped(result: unknown, span: Span, end: () => void): unknown {
    if (typeof result !== 'object' || !isGeneratorObject(result)) return result;
    const root = this.tracer.rootOf(span);
    const cancel = root.isRecording() ? beforeEnd(root, end) : undefined;
    droppedGenerators?.register(result, endAndCancel(end, cancel));
    return result;
  }
}

const isCall = (work: object, call: object): boolean => work === call;
const always = (): boolean => true;

/** Made here, so that the function does not hold the generator whose end it waits for. */
function endAndCancel(end: () => void, cancel: (() => void) | undefined): () => void {
  return () => {
    cancel?.();
    end();
  };
}
