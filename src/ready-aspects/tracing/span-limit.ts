import type { SpanLike, Tracer } from './tracer.js';

export const droppedSpansAttribute = 'heddle.dropped_spans';

interface Counts {
  spans: number;
  dropped: number;
  /** Spans that `minDuration` has started and not sent. The SDK holds them until their trace is over. */
  unsent: number;
}

/** Enforces `maxSpansPerTrace`. Each method takes any span of the trace that is meant. */
export class SpanLimit<Span extends SpanLike> {
  readonly #countsByRoot = new WeakMap<Span, Counts>();

  constructor(
    private readonly tracer: Tracer<Span>,
    private readonly max: number,
  ) {}

  hasRoom(span: Span): boolean {
    return this.#countsOf(span).spans < this.max;
  }

  hasRoomForUnsent(span: Span): boolean {
    return this.hasRoom(span) && this.#countsOf(span).unsent < this.max;
  }

  countSpan(span: Span): void {
    this.#countsOf(span).spans++;
  }

  countUnsent(span: Span, change: 1 | -1): void {
    this.#countsOf(span).unsent += change;
  }

  countDropped(parent: Span): void {
    const root = this.tracer.rootOf(parent);
    const holder = root.isRecording() ? root : parent;
    holder.setAttribute(droppedSpansAttribute, ++this.#countsOf(parent).dropped);
  }

  #countsOf(span: Span): Counts {
    const root = this.tracer.rootOf(span);
    let counts = this.#countsByRoot.get(root);
    if (counts === undefined) this.#countsByRoot.set(root, (counts = { spans: 0, dropped: 0, unsent: 0 }));
    return counts;
  }
}
