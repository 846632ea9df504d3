import type { Span, SpanContext } from '@opentelemetry/api';

type Args<Name extends keyof Span> = Parameters<Span[Name]>;

/**
 * Stands in the context for a span that may never be needed. `real` starts that span, or gives it again. An SDK reads
 * the `spanContext()` of the parent of each new span, so the real span exists by the time that a child needs it.
 */
export class LazySpan implements Span {
  constructor(
    private readonly real: () => Span,
    readonly isRecording: () => boolean,
  ) {}

  spanContext(): SpanContext {
    return this.real().spanContext();
  }

  setAttribute(...args: Args<'setAttribute'>): this {
    this.real().setAttribute(...args);
    return this;
  }

  setAttributes(...args: Args<'setAttributes'>): this {
    this.real().setAttributes(...args);
    return this;
  }

  addEvent(...args: Args<'addEvent'>): this {
    this.real().addEvent(...args);
    return this;
  }

  addLink(...args: Args<'addLink'>): this {
    this.real().addLink(...args);
    return this;
  }

  addLinks(...args: Args<'addLinks'>): this {
    this.real().addLinks(...args);
    return this;
  }

  setStatus(...args: Args<'setStatus'>): this {
    this.real().setStatus(...args);
    return this;
  }

  updateName(name: string): this {
    this.real().updateName(name);
    return this;
  }

  recordException(...args: Args<'recordException'>): void {
    this.real().recordException(...args);
  }

  end(...args: Args<'end'>): void {
    this.real().end(...args);
  }
}
