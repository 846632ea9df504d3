import type { Address, Eviction } from './keys.js';

/** A valid entry. */
export interface Hit {
  readonly value: unknown;
  /** The method gave a promise of the value, and so must a hit. */
  readonly isAsync: boolean;
}

/** The store has no valid entry, and this is where the result of a load can go. */
export interface Slot {
  /** Any eviction of the key that this process may not have heard of changes it. */
  readonly version: string;
  /** The read found this version in the store, and did not have to begin one. */
  readonly wasFound: boolean;
  /** The `process.hrtime` at which this process first knew this version. The eviction that began it came before. */
  readonly knownSince: bigint;
  /**
   * Gives the function that stores a result, and never rejects. It takes the result at once, because the caller can
   * change that before a transaction commits. It throws if the store cannot keep such a value.
   */
  prepare(result: Hit): () => Promise<void> | void;
}

/** `undefined` if the store is down. */
export type Reading = Hit | Slot | undefined;

/** Where a cache keeps its entries. A store in memory answers at once, and a shared one with promises that never reject. */
export interface Store {
  readonly isShared: boolean;
  read(address: Address, ttl: number | undefined): Reading | Promise<Reading>;
  evict(eviction: Eviction): Promise<void> | undefined;
}
