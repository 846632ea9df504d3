import { describe } from '../../../errors/bad-input.js';
import { HeddleError } from '../../../index.js';
import type { Isolation, TransactionManager } from '../manager.js';
import { GuardedHandles, intercept } from './handles.js';
import { isPgPool, withPooledClient } from './pg.js';
import { sizeOf } from './pool-size.js';
import { assertAlive, savepointsBy, type RunSql } from './sql.js';

/** The part of a Drizzle database that `drizzleManager` uses. */
export interface DrizzleLike<Transaction> {
  /** Runs a transaction. */
  transaction(
    work: (transaction: Transaction) => Promise<void>,
    config?: { isolationLevel?: Isolation; accessMode?: 'read only' },
  ): Promise<unknown>;
}

/** What Drizzle's PostgreSQL drivers have in common. It is not public API, so the tests hold it to the source. */
interface Session<Transaction> extends DrizzleLike<Transaction> {
  readonly client: unknown;
  prepareQuery(query: { sql: string }, ...rest: unknown[]): object;
}

interface Internals<Transaction> {
  readonly constructor: new (dialect: unknown, session: unknown, schema: unknown) => Transaction;
  readonly dialect?: { readonly constructor: Record<symbol, unknown> };
  readonly session: Session<Transaction>;
  readonly schema: unknown;
}

/**
 * For Drizzle on PostgreSQL or PGlite. `current()` gives Drizzle's transaction, with the database's schema.
 *
 * @example
 * const tx = transactions({ manager: drizzleManager(database) });
 * const db = () => tx.current() ?? database;
 */
export function drizzleManager<Transaction extends { execute(sql: string): PromiseLike<unknown> }>(
  database: DrizzleLike<Transaction>,
): TransactionManager<Transaction> {
  const { dialect, session } = (database ?? {}) as unknown as Internals<Transaction>;
  if (dialect?.constructor[Symbol.for('drizzle:entityKind')] !== 'PgDialect') {
    throw new HeddleError(
      'INVALID_OPTION',
      `drizzleManager() takes what drizzle() gives for PostgreSQL or PGlite, but got ${dialect ? 'another dialect' : describe(database)}. For another database, write a manager.`,
    );
  }
  const { client } = session;
  const connections = sizeOf(client) ?? 1;
  const handles = new GuardedHandles<Transaction>();
  const run: RunSql<Transaction> = (transaction, sql) => transaction.execute(sql);
  let lastTransaction: Promise<unknown> = Promise.resolve();

  return {
    appliesSettings: true,
    connections,
    savepoint: savepointsBy(run),
    watch: handles.watch,
    transaction(work, { isolation, readOnly }) {
      // Given any config, even an empty one, Drizzle sends `set transaction`.
      const config =
        isolation || readOnly
          ? { isolationLevel: isolation, accessMode: readOnly ? ('read only' as const) : undefined }
          : undefined;
      const body = async (transaction: Transaction): Promise<void> => {
        await handles.lend(guard(transaction, handles), work);
        await assertAlive(run, transaction);
      };
      // Left to take a client itself, Drizzle does not listen for its errors, and never releases it if BEGIN fails.
      if (isPgPool(client)) {
        return withPooledClient(client, body, (pooled, runBody) =>
          extend(session, { client: pooled }).transaction(runBody, config),
        );
      }
      if (connections > 1) return database.transaction(body, config);
      // On a single pg client Drizzle would mix the statements of concurrent transactions, so they take turns.
      const result = lastTransaction.then(() => database.transaction(body, config));
      lastTransaction = result.catch(() => undefined);
      return result;
    },
  };
}

/** An object that is like `base` but for `changes`. */
function extend<Base extends object>(base: Base, changes: Partial<Base>): Base {
  return Object.assign(Object.create(base) as Base, changes);
}

/** A second transaction object on the same connection. Every kind of query is prepared through its session. */
function guard<Transaction extends object>(
  transaction: Transaction,
  handles: GuardedHandles<Transaction>,
): Transaction {
  const { constructor, dialect, session, schema } = transaction as unknown as Internals<Transaction>;
  const guardedSession = extend(session, {
    prepareQuery(query, ...rest) {
      const prepared = session.prepareQuery(query, ...rest);
      for (const name of ['execute', 'all'])
        intercept(prepared, name, () => handles.beforeStatement(handle, query.sql));
      return prepared;
    },
  });
  const handle = new constructor(dialect, guardedSession, schema);
  return handle;
}
