import type { Span, SpanContext } from '@opentelemetry/api';
import type { DeferredCall } from './tracer.js';

type Args<Name extends keyof Span> = Parameters<Span[Name]>;

/**
 * Stands in the context for a span that may never be needed. An SDK reads
 * the `spanContext()` of the parent of each new span, so the real span exists by the time that a child needs it.
 */
export class LazySpan implements Span {
  constructor(readonly call: DeferredCall<Span>) {}

  isRecording(): boolean {
    return !this.call.isFinished;
  }

  spanContext(): SpanContext {
    return this.call.keep().spanContext();
  }

  setAttribute(...args: Args<'setAttribute'>): this {
    this.call.keep().setAttribute(...args);
    return this;
  }

  setAttributes(...args: Args<'setAttributes'>): this {
    this.call.keep().setAttributes(...args);
    return this;
  }

  addEvent(...args: Args<'addEvent'>): this {
    this.call.keep().addEvent(...args);
    return this;
  }

  addLink(...args: Args<'addLink'>): this {
    this.call.keep().addLink(...args);
    return this;
  }

  addLinks(...args: Args<'addLinks'>): this {
    this.call.keep().addLinks(...args);
    return this;
  }

  setStatus(...args: Args<'setStatus'>): this {
    this.call.keep().setStatus(...args);
    return this;
  }

  updateName(name: string): this {
    this.call.keep().updateName(name);
    return this;
  }

  recordException(...args: Args<'recordException'>): void {
    this.call.keep().recordException(...args);
  }

  end(...args: Args<'end'>): void {
    this.call.keep().end(...args);
  }
}
