/** The pools of tarn, pg and mysql2, each of which keeps its limit in another place. */
interface KnownPool {
  readonly max?: unknown;
  readonly options?: { readonly max?: unknown };
  readonly config?: { readonly connectionLimit?: unknown };
  /** The promise API of mysql2 wraps the pool. */
  readonly pool?: KnownPool;
}

/** The most connections that a driver's pool opens, or `undefined` if it is not a known pool. */
export function sizeOf(pool: unknown): number | undefined {
  if (pool === undefined || pool === null) return undefined;
  const { max, options, config, pool: wrapped } = pool as KnownPool;
  const limit = max ?? options?.max ?? config?.connectionLimit;
  if (limit === undefined) return sizeOf(wrapped);
  // pg accepts the text of an environment variable, and to mysql2 a limit of 0 means none.
  return Number(limit) || Infinity;
}
