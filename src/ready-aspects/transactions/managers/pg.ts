import { describe } from '../../../errors/bad-input.js';
import { HeddleError } from '../../../index.js';
import type { TransactionManager } from '../manager.js';
import { GuardedHandles } from './handles.js';
import { sizeOf } from './pool-size.js';
import { assertAlive, modesOf, savepointsBy, type RunSql } from './sql.js';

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
  /** Unused. TypeScript infers `Client` by pairing these overloads with those of `pg`. */
  connect(callback: never): void;
  /** How many clients it has. A single client lacks this. */
  readonly totalCount: number;
}

export function isPgPool(value: unknown): value is PgPoolLike<PgClientLike> {
  const pool = value as Partial<PgPoolLike<unknown>> | null | undefined;
  return typeof pool?.connect === 'function' && typeof pool.totalCount === 'number';
}

/**
 * Lends `transact` a client of the pool, on which it runs `body` between BEGIN and COMMIT or ROLLBACK. If one of
 * those three fails, the client may still be in a transaction, so it is closed and not given to the next request.
 */
export async function withPooledClient<Client extends PgClientLike, Handle>(
  pool: PgPoolLike<Client>,
  body: (handle: Handle) => Promise<void>,
  transact: (client: Client, body: (handle: Handle) => Promise<void>) => Promise<unknown>,
): Promise<void> {
  const client = await pool.connect();
  // Without a listener a lost connection ends the process. The next statement fails, and so reports it.
  const ignore = (): void => undefined;
  client.on('error', ignore);
  let bodyError: unknown;
  let isBroken = false;
  try {
    await transact(client, (handle) =>
      body(handle).catch((error: unknown) => {
        bodyError = error;
        throw error;
      }),
    );
  } catch (error) {
    isBroken = error !== bodyError;
    // A failed ROLLBACK must not hide why it was sent.
    throw bodyError ?? error;
  } finally {
    client.release(isBroken);
    if (!isBroken) client.off('error', ignore);
  }
}

/**
 * For a `pg` pool. `current()` gives a client of the pool, which the manager releases.
 *
 * @example
 * const tx = transactions({ manager: pgManager(pool) });
 * const db = () => tx.current() ?? pool;
 */
export function pgManager<Client extends PgClientLike>(pool: PgPoolLike<Client>): TransactionManager<Client> {
  if (!isPgPool(pool)) {
    throw new HeddleError(
      'INVALID_OPTION',
      `pgManager() takes a pg.Pool, but got ${describe(pool)}. In place of a single pg.Client, use new Pool({ max: 1 }).`,
    );
  }
  const handles = new GuardedHandles<Client>();
  const run: RunSql<Client> = (client, sql) => client.query(sql);
  return {
    appliesSettings: true,
    connections: sizeOf(pool) ?? 1,
    savepoint: savepointsBy(run),
    watch: handles.watch,
    transaction(work, settings) {
      const body = async (client: Client): Promise<void> => {
        await handles.lend(guard(client, handles), work);
        await assertAlive(run, client);
      };
      return withPooledClient(pool, body, async (client, runBody) => {
        await run(client, `begin ${modesOf(settings)}`.trim());
        try {
          await runBody(client);
        } catch (error) {
          await run(client, 'rollback');
          throw error;
        }
        await run(client, 'commit');
      });
    },
  };
}

/** The pool gives the same client to later transactions, so each one gets a Proxy of its own. */
function guard<Client extends PgClientLike>(client: Client, handles: GuardedHandles<Client>): Client {
  const query = (...args: [string | { text?: string; submit?: unknown }, ...unknown[]]): unknown => {
    const [statement] = args;
    const config = typeof statement === 'string' ? { text: statement } : statement;
    const send = (): unknown => {
      handles.beforeStatement(handle, config.text ?? '');
      return client.query(...(args as [string]));
    };
    // With a callback, or a cursor or stream, pg returns no promise.
    const givesPromise = config.submit === undefined && typeof args.at(-1) !== 'function';
    return givesPromise ? new Promise((resolve) => resolve(send())) : send();
  };
  const release = (): never => {
    throw new HeddleError(
      'TRANSACTION_STATE',
      'Do not release the client that current() gives. The manager releases it when the transaction ends.',
    );
  };
  const handle: Client = new Proxy(client, {
    get: (target, key) => (key === 'query' ? query : key === 'release' ? release : Reflect.get(target, key)),
  });
  return handle;
}
