import type { ProceedingJoinPoint } from '../../index.js';
import type { SurroundingTransaction } from '../surrounding-transaction.js';
import { covers, type Address, type Eviction } from './keys.js';
import { Load } from './load.js';
import type { Slot } from './store.js';

/** A call that the store had no entry for. */
export interface Miss {
  readonly call: ProceedingJoinPoint;
  readonly address: Address;
  readonly transaction: SurroundingTransaction | undefined;
  /** How many loads this call has already joined, only to see them cancelled. */
  readonly cancelledJoins: number;
  /** How many loads had begun when the call did. */
  readonly loadsBeforeCall: number;
}

/** A method that times out by itself looks cancelled each time. Without a limit, its callers would all take turns. */
const maxCancelledJoins = 2;

/** The loads that are running, and which of them a caller may share. */
export class Loads {
  readonly #running = new Set<Load>();
  /** The newest load for each address. A transaction sees its own uncommitted rows, so its loads are left out. */
  readonly #newest = new Map<string, Load>();
  #count = 0;

  /** How many loads have begun. One with a higher serial number begins after this moment. */
  get count(): number {
    return this.#count;
  }

  /** A load that began before the call will do only if the store shows that the key has not been evicted since. */
  findJoinable(
    { address, transaction, cancelledJoins, loadsBeforeCall }: Miss,
    slot: Slot | undefined,
  ): Load | undefined {
    if (transaction !== undefined || cancelledJoins >= maxCancelledJoins) return undefined;
    const load = this.#newest.get(address.id);
    if (load?.result === undefined || !load.isJoinable) return undefined;
    const isNotEvictedSince = slot?.wasFound === true && slot.version === load.version;
    return load.serialNumber > loadsBeforeCall || isNotEvictedSince ? load : undefined;
  }

  /** Gives the outcome of another caller's load. If that caller cancelled it, `tryAgain` gives the outcome. */
  async join(load: Load, { call }: Miss, tryAgain: () => unknown): Promise<unknown> {
    let value: unknown;
    try {
      value = await load.result;
    } catch (error) {
      if (load.cancellation.mayHaveCaused(error)) return tryAgain();
      throw error;
    }
    return load.isReadOnce ? call.proceed() : value;
  }

  begin(
    { call, address, transaction }: Miss,
    version: string | undefined,
    work: (load: Load) => unknown,
  ): unknown {
    const load = new Load(address, call.args, ++this.#count, version);
    this.#running.add(load);
    if (transaction === undefined) {
      // If the earlier load ever finishes, its result must not replace this one's.
      const earlier = this.#newest.get(address.id);
      if (earlier !== undefined) this.#discard(earlier);
      this.#newest.set(address.id, load);
    }
    return load.run(
      () => work(load),
      () => this.#forget(load),
    );
  }

  /** A load that began before an eviction may have read the old data. */
  discardCoveredBy(eviction: Eviction): void {
    for (const load of this.#running) if (covers(eviction, load.address)) this.#discard(load);
  }

  #discard(load: Load): void {
    load.isStale = true;
    this.#forget(load);
  }

  #forget(load: Load): void {
    this.#running.delete(load);
    if (this.#newest.get(load.address.id) === load) this.#newest.delete(load.address.id);
  }
}
