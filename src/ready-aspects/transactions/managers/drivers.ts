import { HeddleError } from '../../../errors/heddle-error.js';
import { safely } from '../../faults.js';
import type { Session } from './session.js';

// What the managers need of the drivers beneath the libraries: pg, mysql2, PGlite, Postgres.js and libsql.

type DriverMethod = (...args: unknown[]) => unknown;
type Statement = string | { readonly text?: string; readonly sql?: string; readonly submit?: unknown };

const statementMethods = new Set<unknown>(['query', 'execute', 'exec', 'sql', 'batch']);
/** Each gives the client of a transaction or a savepoint: to its callback, or else as its result. */
const transactionMethods = new Set<unknown>(['transaction', 'begin', 'savepoint']);

/** A view of a driver's client whose statements go through the session. A pool gives the client itself to later transactions. */
export function guardClient<Client extends object>(client: Client, session: Session): Client {
  const methodOf = (key: unknown): DriverMethod | undefined => {
    const value: unknown = Reflect.get(client, key as PropertyKey);
    return typeof value === 'function' ? (value.bind(client) as DriverMethod) : undefined;
  };
  session.sendDirectly = (sql) => (methodOf('query') ?? methodOf('execute'))?.(sql) as Promise<unknown>;

  function sendStatement(key: unknown, args: unknown[]): unknown {
    const method = methodOf(key) as DriverMethod;
    const [statement, callback] = [args[0] as Statement, args.at(-1)];
    const sql =
      typeof statement === 'string' ? statement : (statement.text ?? statement.sql ?? String(args[0]));
    // A cursor, a call with a callback and a query of Postgres.js give no plain promise, so their fate goes unseen.
    if (
      key !== 'unsafe' &&
      typeof callback !== 'function' &&
      !(Object(statement) as { submit?: unknown }).submit
    )
      return session.send(sql, () => method(...args) as Promise<unknown>);
    session.isInDoubt = true;
    session.check(sql);
    return method(...args);
  }

  function begin(key: unknown, args: unknown[]): unknown {
    const method = methodOf(key) as DriverMethod;
    const guard = (inner: unknown): object => guardClient(inner as object, session);
    const callback = args.at(-1);
    if (typeof callback !== 'function') return (method(...args) as Promise<unknown>).then(guard);
    return method(...args.slice(0, -1), (inner: unknown) => (callback as DriverMethod)(guard(inner)));
  }

  return new Proxy(client, {
    get(_, key) {
      const value: unknown = Reflect.get(client, key);
      if (typeof value !== 'function' || key === 'constructor') return value;
      if (key === 'release') return refuseRelease;
      if (statementMethods.has(key) || key === 'unsafe')
        return (...args: unknown[]) => sendStatement(key, args);
      return transactionMethods.has(key) ? (...args: unknown[]) => begin(key, args) : methodOf(key);
    },
  });
}

function refuseRelease(): never {
  throw new HeddleError(
    'TRANSACTION_STATE',
    'Do not release the client that current() gives. The manager releases it when the transaction ends.',
  );
}

/** A connection of pg or mysql2. */
export interface Connection {
  on?(event: 'error', listener: (error: unknown) => void): unknown;
  off?(event: 'error', listener: (error: unknown) => void): unknown;
  destroy?(): unknown;
  end?(): unknown;
}

/** Closes a connection, after which its pool drops it. The database then rolls back whatever is open on it. */
export function closeConnection(connection: Connection): void {
  safely(
    () => (connection.destroy ? connection.destroy() : connection.end?.()),
    () => undefined,
  );
}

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

/** Lets the users of one connection take turns. Their statements would otherwise be mixed into one transaction. */
export class Turns {
  #last: Promise<void> = Promise.resolve();

  /** Resolves, when it is the caller's turn, to the function that ends the turn. */
  wait(): Promise<() => void> {
    const previous = this.#last;
    let end: () => void;
    this.#last = new Promise((resolve) => (end = resolve));
    return previous.then(() => end);
  }

  async take<Result>(work: () => Promise<Result>): Promise<Result> {
    const end = await this.wait();
    return work().finally(end);
  }
}
