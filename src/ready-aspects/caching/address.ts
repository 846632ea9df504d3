/** Where one result belongs. Methods that share a cache and a key keep their own results, and are evicted together. */
export interface Address {
  readonly cache: string;
  readonly key: string;
  /** The method, and the bean or instance, that the result came from. */
  readonly owner: string;
  /** The three parts above as one string, to look the address up by. */
  readonly id: string;
}

/** A whole cache, or one key of it. */
export interface Eviction {
  readonly cache: string;
  readonly key: string | undefined;
}

export function covers({ cache, key }: Eviction, address: Address): boolean {
  return cache === address.cache && (key === undefined || key === address.key);
}
