import type { SurroundingTransaction } from '../surrounding-transaction.js';
import { covers, type Address, type Eviction } from './keys.js';

/** Holds back the writes and evictions of a transaction until it has ended. */
export class TransactionalChanges {
  readonly #evictionsAtCommit = new WeakMap<object, Eviction[]>();
  /** For each cache, the `process.hrtime` of the latest eviction that this process made. */
  readonly #lastEviction = new Map<string, bigint>();

  /** If so, the transaction has changed the data, and must read it from the method. */
  willEvict(transaction: SurroundingTransaction, address: Address): boolean {
    return (
      this.#evictionsAtCommit.get(transaction.id)?.some((eviction) => covers(eviction, address)) ?? false
    );
  }

  /** It also evicts when the outcome is unknown, since a commit that failed may still have been made. */
  evictAtCommit(transaction: SurroundingTransaction, eviction: Eviction, evict: () => unknown): void {
    const evictions = this.#evictionsAtCommit.get(transaction.id) ?? [];
    evictions.push(eviction);
    this.#evictionsAtCommit.set(transaction.id, evictions);
    transaction.afterEnd((outcome) => (outcome === 'rolled back' ? undefined : evict()));
  }

  noteEviction({ cache }: Eviction): void {
    this.#lastEviction.set(cache, process.hrtime.bigint());
  }

  /**
   * Writes at once, or in a transaction when that has certainly committed. A transaction may read from a snapshot as
   * old as itself, so it stores nothing if the cache has had an eviction since it began.
   */
  write(transaction: SurroundingTransaction | undefined, { cache }: Address, write: () => unknown): unknown {
    if (transaction === undefined) return write();
    if (!transaction.isOpen) return undefined;
    transaction.afterEnd((outcome) => {
      const wasEvicted = (this.#lastEviction.get(cache) ?? 0n) >= transaction.beganAt;
      return outcome === 'committed' && !wasEvicted ? write() : undefined;
    });
    return undefined;
  }
}

/**
 * Whether a query that is sent now may see the data as it was before `moment`. A transaction that names no
 * isolation may do so too: MySQL's default is repeatable read, and PostgreSQL's can be set to it.
 */
export function mayReadDataOlderThan(
  transaction: SurroundingTransaction | undefined,
  moment: bigint,
): boolean {
  return (
    transaction !== undefined && transaction.isolation !== 'read committed' && transaction.beganAt < moment
  );
}
