import { HeddleError } from '../../../index.js';
import { isDeadlock } from '../errors.js';
import type { Isolation, TransactionManager } from '../manager.js';
import { watchOwnStatements } from '../outside-writes.js';
import { closeConnection, sizeOf, type Connection } from './drivers.js';
import { savepointsOf, Session, sessionOf, type Dialect, type RunSql } from './session.js';

/** The part of Knex, and of its transactions, that `knexManager` uses. */
export interface KnexLike<Transaction> {
  /** Its dialect and its pool. */
  readonly client: { readonly dialect?: string; readonly pool?: { readonly max?: number } };
  /** Runs a statement. */
  raw(sql: string): PromiseLike<unknown>;
  /** Runs a transaction or, within one, a savepoint. */
  transaction(
    work: (transaction: Transaction) => Promise<void>,
    config?: { isolationLevel?: Isolation; readOnly?: boolean },
  ): Promise<unknown>;
}

/** What the manager uses of a Knex client beyond its public API. */
interface KnexClient {
  readonly config?: { readonly connectionPool?: unknown };
  /** A transaction's client emits `query` just before each statement, those of its savepoints included. */
  on(event: 'query', listener: (query: { sql?: string }) => void): unknown;
  on(event: 'query-error', listener: (error: unknown) => void): unknown;
  query(connection: unknown, sql: string): Promise<unknown>;
  /** Each dialect's own way to its driver, which is called once Knex has accepted a statement. */
  _query: (connection: unknown, statement: { sql: string }) => Promise<unknown>;
  acquireConnection(): Promise<Connection>;
  releaseConnection(connection: Connection): unknown;
}

const dialects: Record<string, Dialect> = {
  postgresql: 'postgres',
  mysql: 'mysql',
  mariadb: 'mysql',
  sqlite3: 'sqlite',
};

const clientOf = ({ client }: { client: unknown }): KnexClient => client as KnexClient;

/** Each transaction and each savepoint has a client of its own. */
function sendThrough<Transaction extends { client: unknown }>(
  session: Session,
  transaction: Transaction,
): Transaction {
  const client = clientOf(transaction);
  const send = client._query.bind(client);
  client._query = (connection, statement) => session.send(statement.sql, () => send(connection, statement));
  return transaction;
}

/**
 * For Knex. It reads the dialect and the size of the pool from it.
 *
 * @example
 * transactions({ manager: knexManager<Knex.Transaction>(knex) });
 */
export function knexManager<Transaction extends KnexLike<Transaction>>(
  knex: KnexLike<Transaction>,
): TransactionManager<Transaction> {
  const { dialect } = knex.client;
  const client = clientOf(knex);
  const run: RunSql<Transaction> = (transaction, sql) => transaction.raw(sql);
  const savepoint = savepointsOf<Transaction>(
    (transaction, work) =>
      transaction.transaction((nested) => work(sendThrough(sessionOf(transaction), nested))),
    run,
  );

  // A transaction's client does not inherit from this one.
  watchOwnStatements(knex, (onStatement) => {
    const send = client._query;
    client._query = function (connection, statement) {
      onStatement(statement.sql);
      return send.call(this, connection, statement);
    };
  });

  return {
    db: knex,
    // Knex passes over the settings on SQLite and Oracle, and over savepoints on Redshift.
    appliesSettings: dialect !== 'sqlite3' && dialect !== 'oracle',
    savepoint: dialect === 'redshift' ? undefined : savepoint,
    get connections() {
      // Knex wraps a driver's pool that it is given as `connectionPool`, and the wrapper has no size.
      return sizeOf(knex.client.pool) ?? sizeOf(client.config?.connectionPool) ?? 1;
    },
    async transaction(work, { isolation, readOnly }) {
      if (readOnly && dialect === 'mssql')
        throw new HeddleError(
          'TRANSACTION_UNSUPPORTED',
          'Knex does not apply readOnly on SQL Server. Leave it out.',
        );
      const known = dialects[dialect ?? ''];
      // Left to take the connection itself, Knex gives it back in whatever state it is.
      const connection = known && (await client.acquireConnection());
      const session = new Session(known ?? 'other', (sql) => client.query(connection, sql));
      const lend = (transaction: Transaction): Promise<void> => {
        // These also cover a savepoint that the method sets itself.
        clientOf(transaction).on('query', ({ sql = '' }) => {
          session.refuseIfGivenUp(sql);
          session.refuseImplicitCommit(sql);
        });
        clientOf(transaction).on('query-error', (error) => isDeadlock(error) && session.giveUp(error));
        return session.lend(sendThrough(session, transaction), work, run);
      };
      const release = (isClean: boolean): unknown => {
        if (!isClean)
          closeConnection(
            Object.assign(connection as Connection, { __knex__disposed: 'Its state is unknown.' }),
          );
        return client.releaseConnection(connection as Connection);
      };
      const config = { isolationLevel: isolation, readOnly, connection };
      return session.run(() => knex.transaction(lend, config), connection && release);
    },
    watch: (transaction, listener) => void clientOf(transaction).on('query', ({ sql = '' }) => listener(sql)),
  };
}
