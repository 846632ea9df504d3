import { statementTooLate } from '../errors.js';

/** Has `before` see each call of an async method of `object`. What it throws becomes that call's rejection. */
export function intercept(object: object, name: string, before: (firstArgument: unknown) => void): void {
  const methods = object as Record<string, ((...args: unknown[]) => unknown) | undefined>;
  const original = methods[name];
  if (original === undefined) return;
  methods[name] = async (...args) => {
    before(args[0]);
    return await original.apply(object, args);
  };
}

/**
 * For libraries that let a finished transaction go on using its connection, which by then may be another request's.
 * The manager gives the method a handle of its own making, which calls `beforeStatement` before each statement.
 */
export class GuardedHandles<Handle extends object> {
  readonly #ended = new WeakSet<Handle>();
  readonly #listeners = new WeakMap<Handle, (sql: string) => void>();

  /** The manager's `watch`. */
  readonly watch = (handle: Handle, listener: (sql: string) => void): void => {
    this.#listeners.set(handle, listener);
  };

  beforeStatement(handle: Handle, sql: string): void {
    if (this.#ended.has(handle)) throw statementTooLate();
    this.#listeners.get(handle)?.(sql);
  }

  /** Runs `work`, after which the handle refuses statements. */
  async lend(handle: Handle, work: (handle: Handle) => Promise<void>): Promise<void> {
    try {
      await work(handle);
    } finally {
      this.#ended.add(handle);
    }
  }
}
