import { badArgument } from '../../../errors/bad-input.js';
import type { TransactionManager } from '../manager.js';
import { guardClient, sizeOf } from './drivers.js';
import { modesOf, savepointsInSql, Session, watchSession, type RunSql } from './session.js';

/** The part of a pooled `pg` client that `pgManager` uses. */
export interface PgClientLike {
  /** Runs a statement. */
  query(sql: string): Promise<unknown>;
  /** Gives it back to the pool or, with `true`, closes it. */
  release(destroy?: boolean): void;
  /** Listens for the loss of its connection. */
  on(event: 'error', listener: () => void): unknown;
  /** Stops listening. */
  off(event: 'error', listener: () => void): unknown;
}

/** The part of a `pg` pool that `pgManager` uses. */
export interface PgPoolLike<Client> {
  /** Takes a client from the pool. */
  connect(): Promise<Client>;
  /** The same, with a callback. TypeScript infers `Client` by pairing these overloads with those of `pg`. */
  connect(callback: never): void;
  /** How many clients it has. A single client lacks this. */
  readonly totalCount: number;
}

export function isPgPool(value: unknown): value is PgPoolLike<PgClientLike> {
  const pool = value as Partial<PgPoolLike<unknown>> | null | undefined;
  return typeof pool?.connect === 'function' && typeof pool.totalCount === 'number';
}

/** Runs `transact` on a client of the pool. The client is closed, and not given back, unless it is known to be clean. */
export async function withPgClient<Client extends PgClientLike>(
  pool: PgPoolLike<Client>,
  transact: (client: Client, session: Session) => PromiseLike<unknown>,
): Promise<void> {
  const session = new Session('postgres', (sql) => client.query(sql));
  const onError = session.giveUp as () => void;
  // Without a listener a lost connection ends the process, and that can happen before an `await` would resume.
  const client = await new Promise<Client>((resolve, reject) => {
    const take = (taken: Client): void => {
      taken.on('error', onError);
      resolve(taken);
    };
    const callback = (error: unknown, taken: Client): void => (error ? reject(error) : take(taken));
    // A stand-in for a pool may know only the form with a promise.
    void (pool.connect(callback as never) as Promise<Client> | void)?.then(take, reject);
  });
  session.isInDoubt = false;
  const release = (isClean: boolean): void => {
    client.release(!isClean);
    if (isClean) client.off('error', onError);
  };
  return session.run(() => transact(guardClient(client, session), session), release);
}

/**
 * For a `pg` pool. `current()` gives a client of the pool, which the manager releases.
 *
 * @example
 * const tx = transactions({ manager: pgManager(pool) });
 * await tx.db.query('select 1');
 */
export function pgManager<Client extends PgClientLike>(pool: PgPoolLike<Client>): TransactionManager<Client> {
  if (!isPgPool(pool)) {
    throw badArgument(
      'pgManager() takes a pg.Pool',
      pool,
      'In place of a single pg.Client, use new Pool({ max: 1 }).',
    );
  }
  const run: RunSql<Client> = (client, sql) => client.query(sql);
  return {
    db: pool,
    appliesSettings: true,
    connections: sizeOf(pool) ?? 1,
    savepoint: savepointsInSql(run),
    watch: watchSession,
    // The session rolls back whatever has not been committed.
    transaction: (work, settings) =>
      withPgClient(pool, async (client, session) => {
        await run(client, `begin ${modesOf(settings)}`.trim());
        await session.lend(client, work, run);
        await run(client, 'commit');
      }),
  };
}
