import type { JoinPoint } from '../../index.js';
import type { SpanLike, Tracer } from './tracer.js';

export const droppedSpansAttribute = 'heddle.dropped_spans';

interface Counts {
  spans: number;
  dropped: number;
  readonly bySignature: Map<string, number>;
}

/** Enforces `maxSpansPerTrace` and `maxSpansPerMethod`. Each method takes any span of the trace that is meant. */
export class SpanLimit<Span extends SpanLike> {
  readonly #countsByRoot = new WeakMap<Span, Counts>();

  constructor(
    private readonly tracer: Tracer<Span>,
    private readonly perTrace: number,
    private readonly perMethod: number,
  ) {}

  hasRoom(span: Span): boolean {
    return this.#countsOf(span).spans < this.perTrace;
  }

  /** Whether the call's method has had all its spans in this trace. */
  isCapped(span: Span, { signature }: JoinPoint): boolean {
    return (
      this.perMethod !== Infinity && (this.#countsOf(span).bySignature.get(signature) ?? 0) >= this.perMethod
    );
  }

  countSpan(span: Span, { signature }: JoinPoint): void {
    const counts = this.#countsOf(span);
    counts.spans++;
    if (this.perMethod !== Infinity)
      counts.bySignature.set(signature, (counts.bySignature.get(signature) ?? 0) + 1);
  }

  countDropped(parent: Span): void {
    const root = this.tracer.rootOf(parent);
    const holder = root.isRecording() ? root : parent;
    holder.setAttribute(droppedSpansAttribute, ++this.#countsOf(parent).dropped);
  }

  #countsOf(span: Span): Counts {
    const root = this.tracer.rootOf(span);
    let counts = this.#countsByRoot.get(root);
    if (counts === undefined)
      this.#countsByRoot.set(root, (counts = { spans: 0, dropped: 0, bySignature: new Map() }));
    return counts;
  }
}
