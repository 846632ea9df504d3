import { HeddleError, type JoinPoint } from '../../index.js';
import { withTimeout } from '../../platform/timeout.js';
import type { Scope } from './scope.js';

/** Has a manager run `work` in a new transaction or savepoint. */
export type Open<Transaction> = (work: (transaction: Transaction) => Promise<void>) => Promise<unknown>;

export function unsupported({ signature }: JoinPoint, problem: string): HeddleError {
  return new HeddleError('TRANSACTION_UNSUPPORTED', `${signature} ${problem}.`);
}

/** Keeps count of the transactions that hold a connection while they wait for work on another. */
export class Pool {
  readonly #waiting = new Map<Scope, number>();

  constructor(private readonly connections: number) {}

  /** Counts `scope` as waiting until the returned function is called. Throws if every connection would be waiting. */
  suspend(call: JoinPoint, scope: Scope | undefined): () => void {
    if (scope === undefined) return () => undefined;
    const { connections } = this;
    const { root } = scope;
    const wouldAllWait = !this.#waiting.has(root) && this.#waiting.size + 1 >= connections;
    if (wouldAllWait) {
      const state =
        connections === 1
          ? 'the manager has only one'
          : `all ${connections} are held by transactions that wait for another`;
      throw unsupported(
        call,
        `needs a second connection, and ${state}. Use NESTED or REQUIRED, or a larger pool`,
      );
    }
    root.suspensions++;
    this.#waiting.set(root, (this.#waiting.get(root) ?? 0) + 1);
    return () => {
      const left = (this.#waiting.get(root) ?? 1) - 1;
      if (left > 0) this.#waiting.set(root, left);
      else this.#waiting.delete(root);
    };
  }
}

/**
 * Limits the wait for a second connection. The other connections may all be waiting for the caller's locks, and
 * neither `Pool` nor the database can see that deadlock.
 */
export function withDeadline<Transaction>(
  call: JoinPoint,
  open: Open<Transaction>,
  timeout: number,
): Open<Transaction> {
  return async (work) => {
    let timeoutError: HeddleError | undefined;
    let onConnected = (): void => undefined;
    const connected = new Promise<void>((resolve) => (onConnected = resolve));
    const finished = open((transaction) => {
      onConnected();
      return timeoutError ? Promise.reject(timeoutError) : work(transaction);
    });
    const problem = `got no second connection within ${timeout} ms; the others may be waiting for its caller's locks. Use a larger pool, or raise connectionTimeout`;
    await withTimeout(
      Promise.race([connected, finished]),
      timeout,
      () => (timeoutError = unsupported(call, problem)),
    );
    return finished;
  };
}
