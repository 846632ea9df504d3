import { beforeEnd, type SpanLike } from './tracer.js';

const mostNamed = 5;

const bySpan = new WeakMap<SpanLike, OmittedCalls>();

/** The calls beneath one span, or one running call, that got no span. */
export class OmittedCalls {
  #quick = 0;
  #willBeWritten = false;
  readonly #bySignature = new Map<string, number>();

  /** Those of a span that is still open. They are written to it when it ends. */
  static of(span: SpanLike): OmittedCalls {
    const omitted = bySpan.get(span) ?? new OmittedCalls();
    if (omitted.#willBeWritten) return omitted;
    omitted.#willBeWritten = true;
    bySpan.set(span, omitted);
    beforeEnd(span, () => {
      // The end of a span may still finish a generator, which then has the counts written again.
      omitted.#willBeWritten = false;
      omitted.writeTo(span);
    });
    return omitted;
  }

  /** A `count` of -1 takes back a call that has got its span after all. */
  add(signature: string, count: number, isQuick: boolean): void {
    const sum = (this.#bySignature.get(signature) ?? 0) + count;
    if (sum < 0) return;
    this.#bySignature.set(signature, sum);
    if (isQuick) this.#quick += count;
  }

  addAll(other: OmittedCalls): void {
    for (const [signature, count] of other.#bySignature) this.add(signature, count, false);
    this.#quick += other.#quick;
  }

  writeTo(span: SpanLike): void {
    const counts = [...this.#bySignature].filter(([, count]) => count > 0).sort(([, a], [, b]) => b - a);
    const names = counts.slice(0, mostNamed).map(([signature, count]) => `${signature} x${count}`);
    if (this.#quick > 0) span.setAttributes({ 'heddle.quick_calls': this.#quick });
    if (names.length > 0) span.setAttributes({ 'heddle.omitted_calls': names });
  }
}
