import { describe } from '../../../errors/bad-input.js';
import { HeddleError } from '../../../index.js';
import { managerFlaws, type Isolation, type TransactionManager } from '../manager.js';
import { watchOwnStatements } from '../outside-writes.js';
import { closeConnection, guardClient, sizeOf, Turns, type Connection } from './drivers.js';
import { isPgPool, withPgClient } from './pg.js';
import { savepointsOf, Session, watchSession, type Dialect, type RunSql } from './session.js';

/** The part of a Drizzle database that `drizzleManager` uses. */
export interface DrizzleLike<Transaction> {
  /** Runs a transaction. */
  transaction(
    work: (transaction: Transaction) => Promise<void>,
    config?: { isolationLevel?: Isolation; accessMode?: 'read only' },
  ): Promise<unknown>;
}

/** The fields that are no public API. The tests hold them to Drizzle 0.45 and 1.0. */
interface Internals<Transaction> {
  readonly dialect?: { readonly constructor: Record<symbol, unknown> };
  readonly session: DrizzleLike<Transaction> & { readonly client: object };
}

/** What every transaction of Drizzle has. SQLite's has `run` where the others have `execute`. */
interface Handle extends DrizzleLike<Handle> {
  execute?(sql: string): PromiseLike<unknown>;
  run?(sql: string): PromiseLike<unknown>;
}

interface MysqlPool {
  getConnection(): Promise<Connection & { release(): void }>;
}

const run: RunSql<Handle> = (handle, sql) =>
  (handle.run?.(sql) ?? handle.execute?.(sql)) as PromiseLike<unknown>;
const nest = savepointsOf<Handle>(
  (handle, work) => handle.transaction((nested) => work(withPlainRefusals(nested))),
  run,
);

/** Postgres.js neither shows its savepoints nor releases them. Releasing one that is set around it does. */
const nestInPostgresJs: typeof nest = async (handle, work) => {
  await run(handle, 'savepoint heddle');
  await nest(handle, work).finally(() => run(handle, 'release savepoint heddle'));
};

/**
 * For Drizzle on PostgreSQL, PGlite, MySQL, MariaDB and libsql. `current()` gives Drizzle's transaction, with the
 * database's schema.
 *
 * @example
 * const tx = transactions({ manager: drizzleManager(database) });
 * await tx.db.select().from(users);
 */
export function drizzleManager<Transaction extends object>(
  database: DrizzleLike<Transaction>,
): TransactionManager<Transaction>;
/** For Drizzle on libsql, whose transactions take other options. */
export function drizzleManager<Transaction extends object>(database: {
  transaction(work: (transaction: Transaction) => Promise<void>): Promise<unknown>;
}): TransactionManager<Transaction>;
export function drizzleManager(database: DrizzleLike<Handle>): TransactionManager<Handle> {
  const dialect = dialectOf(database);
  const { session: drizzleSession } = database as unknown as Internals<Handle>;
  const { client = {} } = drizzleSession;
  const connections = dialect === 'sqlite' ? 1 : (sizeOf(client) ?? 1);
  const turns = new Turns();

  watchOwnStatements(database, (onStatement) =>
    wrapStatements(database, (send, sql) => {
      onStatement(sql);
      return send();
    }),
  );

  const manager: TransactionManager<Handle> = {
    db: database,
    appliesSettings: dialect !== 'sqlite',
    connections,
    savepoint: 'unsafe' in client ? nestInPostgresJs : nest,
    watch: watchSession,
    transaction(work, { isolation, readOnly }) {
      // Given any config, even an empty one, Drizzle sends `set transaction`.
      const config =
        isolation || readOnly
          ? { isolationLevel: isolation, accessMode: readOnly ? ('read only' as const) : undefined }
          : undefined;
      // Drizzle runs its own transaction, on a client whose statements go through the session.
      const transact = (guarded: object, session: Session): Promise<unknown> => {
        const onClient = Object.create(drizzleSession, { client: { value: guarded } }) as DrizzleLike<Handle>;
        return onClient.transaction((handle) => session.lend(withPlainRefusals(handle), work, run), config);
      };
      // Left to take a connection itself, Drizzle gives it back in whatever state it is.
      if (isPgPool(client)) return withPgClient(client, transact);
      const session = new Session(dialect, () => Promise.resolve());
      if ('getConnection' in client) return withMysqlConnection(client as MysqlPool, session, transact);
      const onOwnClient = (): Promise<void> =>
        session.run(() => transact(guardClient(client, session), session));
      return connections > 1 ? onOwnClient() : turns.take(onOwnClient);
    },
  };
  const isSingleConnection = 'connect' in client && !isPgPool(client) && !('getConnection' in client);
  if (isSingleConnection)
    managerFlaws.set(
      manager,
      'Drizzle has a single connection, so a query of another request becomes part of whichever transaction is running. Give Drizzle a pool.',
    );
  return manager;
}

interface PreparingSession {
  prepareQuery: (
    query: { sql: string },
    ...rest: unknown[]
  ) => Record<string, ((...args: unknown[]) => unknown) | undefined>;
}

const preparingSessionOf = (holder: object): PreparingSession =>
  (holder as { session: PreparingSession }).session;

/** Has `wrap` run each statement of a database or a transaction, whenever its builder was made. */
function wrapStatements(holder: object, wrap: (send: () => unknown, sql: string) => unknown): void {
  const session = preparingSessionOf(holder);
  const { prepareQuery } = session;
  session.prepareQuery = function (query, ...rest) {
    const prepared = prepareQuery.call(this, query, ...rest);
    // The session of a transaction may inherit from that of its database.
    if (this !== session) return prepared;
    for (const name of ['execute', 'run', 'all', 'get', 'values']) {
      const send = prepared[name];
      if (send) prepared[name] = (...args) => wrap(() => send.apply(prepared, args), query.sql);
    }
    return prepared;
  };
}

/** Drizzle wraps whatever its driver throws in an error that names only the query. Heddle's own errors keep their codes. */
function withPlainRefusals(handle: Handle): Handle {
  if (!Object.hasOwn(preparingSessionOf(handle), 'prepareQuery'))
    wrapStatements(handle, (send) => Promise.resolve(send()).catch(unwrapRefusal));
  return handle;
}

function unwrapRefusal(error: Error): never {
  throw error.cause instanceof HeddleError ? error.cause : error;
}

async function withMysqlConnection(
  pool: MysqlPool,
  session: Session,
  transact: (connection: object, session: Session) => Promise<unknown>,
): Promise<void> {
  const connection = await pool.getConnection();
  const release = (isClean: boolean): void => (isClean ? connection.release() : closeConnection(connection));
  return session.run(() => transact(guardClient(connection, session), session), release);
}

/** Throws for a driver whose transactions cannot be watched, or cannot wait for a method. */
function dialectOf(database: unknown): Dialect {
  const { dialect, session } = (database ?? {}) as Internals<Handle>;
  const kind = String(dialect?.constructor[Symbol.for('drizzle:entityKind')]);
  const has = (method: string): boolean => typeof Reflect.get(Object(session?.client), method) === 'function';
  if (kind === 'PgDialect') return 'postgres';
  if (kind === 'MySqlDialect' && has('query')) return 'mysql';
  if (kind.startsWith('SQLite') && has('executeMultiple')) return 'sqlite';
  const isSync = kind.startsWith('SQLite') && (has('prepare') || has('prepareSync')) && !has('batch');
  const other = isSync
    ? 'a SQLite driver whose transactions are synchronous, and would end before the method does'
    : 'another dialect or driver';
  throw new HeddleError(
    'INVALID_OPTION',
    `drizzleManager() takes what drizzle() gives for PostgreSQL, PGlite, mysql2 or libsql, but got ${dialect ? other : describe(database)}. Use one of those, or write a manager.`,
  );
}
