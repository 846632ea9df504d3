import type { RequestScope } from '../../platform/async-context.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { attempt, Destroyer, inTime, type Timeouts } from '../lifecycle/closing.js';

/** A scoped bean within one scope: made and woven, or still being made. Only an async creation has a `promise`. */
export type ScopeEntry =
  | { readonly isReady: true; readonly bean: unknown }
  | { readonly isReady: false; readonly promise?: Promise<unknown> };

/** One run of `runInScope`, or one request: the scoped beans that it has used so far. */
export class BeanScope implements RequestScope {
  readonly openedAt = performance.now();
  /** Set when its client has gone, and the handler may still be at work. */
  abortedWhile: 'handling' | 'streaming' | undefined;
  readonly #entries = new Map<BeanDefinition, ScopeEntry>();
  /** In the order in which they were finished, which puts dependencies first. */
  readonly #toDestroy: [BeanDefinition, unknown][] = [];
  #ending: Promise<Error[]> | undefined;
  #hasEnded = false;

  constructor(private readonly timeouts: Timeouts) {}

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  get isOver(): boolean {
    return this.abortedWhile !== undefined || this.#ending !== undefined;
  }

  entryOf(definition: BeanDefinition): ScopeEntry | undefined {
    return this.#entries.get(definition);
  }

  /** Keeps what `create` gives, sync or async. A creation that fails is forgotten, so the next use tries again. */
  add(definition: BeanDefinition, create: () => unknown): ScopeEntry {
    const entries = this.#entries;
    const keep = (bean: unknown): void => void entries.set(definition, { isReady: true, bean });
    entries.set(definition, { isReady: false });
    try {
      const made = create();
      if (made instanceof Promise) {
        entries.set(definition, { isReady: false, promise: made });
        made.then(keep, () => entries.delete(definition));
      } else {
        keep(made);
      }
    } catch (error) {
      entries.delete(definition);
      throw error;
    }
    return entries.get(definition) as ScopeEntry;
  }

  destroyAtEnd(definition: BeanDefinition, bean: unknown): void {
    this.#toDestroy.push([definition, bean]);
  }

  /** Destroys its beans, dependents first, and gives the failures. Calling it again waits for the first call. */
  end(): Promise<Error[]> {
    return (this.#ending ??= this.#destroyAll());
  }

  async #destroyAll(): Promise<Error[]> {
    const destroyer = new Destroyer(this.timeouts);
    const failures: Error[] = [];
    // A destroyer may use a further scoped bean, so both lists are looked at again after each.
    for (;;) {
      failures.push(...(await this.#awaitCreations()));
      const last = this.#toDestroy.pop();
      if (last === undefined) break;
      failures.push(...(await destroyer.destroy(...last)));
    }
    this.#hasEnded = true;
    // A timer or a socket that was made in the scope keeps the scope alive, and should not keep its beans too.
    this.#entries.clear();
    return failures;
  }

  /** A creation may still be under way when a request is aborted, and its bean must be destroyed too. */
  async #awaitCreations(): Promise<Error[]> {
    const failures: Error[] = [];
    for (const [definition, entry] of this.#entries) {
      if (entry.isReady) continue;
      const wait = (): unknown => inTime(Promise.allSettled([entry.promise]), this.timeouts, 'stopTimeout');
      const timedOut = await attempt(`Waiting for the creation of ${definition.name}`, wait);
      if (timedOut.length > 0) this.#entries.delete(definition);
      failures.push(...timedOut);
    }
    return failures;
  }
}
