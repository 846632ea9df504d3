const deepestCause = 20;

/** Remembers errors, so that one which crosses several traced methods is captured only once. */
export class SeenErrors {
  readonly #inProcess = new WeakSet<object>();
  readonly #byTrace = new WeakMap<object, TraceErrors>();
  #outsideTraces: TraceErrors | undefined;

  /** With `isPerTrace`, an error object is new again in each trace. A thrown primitive always is. */
  constructor(private readonly isPerTrace: boolean) {}

  /** Adds the error, and says whether it is new. One that has a known error among its causes is not. */
  add(error: unknown, root: object | undefined): boolean {
    if (typeof error === 'object' && error !== null) {
      const objects = this.isPerTrace ? this.#errorsOf(root).objects : this.#inProcess;
      const isKnown = withCauses(error).some((one) => objects.has(one));
      objects.add(error);
      return !isKnown;
    }
    const { primitives } = this.#errorsOf(root);
    const isKnown = primitives.has(error);
    primitives.add(error);
    return !isKnown;
  }

  #errorsOf(root: object | undefined): TraceErrors {
    if (root !== undefined) {
      const errors = this.#byTrace.get(root) ?? new TraceErrors();
      this.#byTrace.set(root, errors);
      return errors;
    }
    // Outside a trace, errors are remembered for one turn of the event loop.
    const nextTurn: (run: () => void) => unknown =
      typeof setImmediate === 'function' ? setImmediate : setTimeout;
    if (this.#outsideTraces === undefined) nextTurn(() => (this.#outsideTraces = undefined));
    return (this.#outsideTraces ??= new TraceErrors());
  }
}

class TraceErrors {
  readonly objects = new WeakSet<object>();
  readonly primitives = new Set<unknown>();
}

function withCauses(error: object): object[] {
  const chain: object[] = [];
  for (let next: unknown = error; next && chain.length < deepestCause; next = (next as Error).cause)
    chain.push(next);
  return chain;
}
