const deepestCause = 20;

/** Remembers errors, so that one which crosses several traced methods is captured only once. */
export class SeenErrors {
  readonly #objects = new WeakSet<object>();
  // A thrown primitive has no identity, so an equal one counts as the same error only within one trace.
  readonly #primitivesByTrace = new WeakMap<object, Set<unknown>>();
  #untracedPrimitives: Set<unknown> | undefined;

  /** Adds the error, and says whether it is new. One that has a known error among its causes is not. */
  add(error: unknown, trace: object | undefined): boolean {
    if (typeof error === 'object' && error !== null) {
      const isKnown = withCauses(error).some((one) => this.#objects.has(one));
      this.#objects.add(error);
      return !isKnown;
    }
    const primitives = this.#primitivesOf(trace);
    const isKnown = primitives.has(error);
    primitives.add(error);
    return !isKnown;
  }

  #primitivesOf(trace: object | undefined): Set<unknown> {
    if (trace !== undefined) {
      const primitives = this.#primitivesByTrace.get(trace) ?? new Set();
      this.#primitivesByTrace.set(trace, primitives);
      return primitives;
    }
    // Outside a trace, they are remembered for one turn of the event loop.
    if (this.#untracedPrimitives === undefined) setImmediate(() => (this.#untracedPrimitives = undefined));
    return (this.#untracedPrimitives ??= new Set());
  }
}

function withCauses(error: object): object[] {
  const chain: object[] = [];
  for (let next: unknown = error; next && chain.length < deepestCause; next = (next as Error).cause)
    chain.push(next);
  return chain;
}
