import { isWrite, runningFrameOf, warnOfOutsideWrite } from '../outside-writes.js';
import { frameOfDatabase } from '../scope.js';
import { endingOf } from '../statements.js';
import { Turns, type Connection } from './drivers.js';
import type { Dialect } from './session.js';

// Whatever in TypeORM has no query runner of its own asks its data source for one, and releases that afterwards. So
// this is the one place where a repository's statements can be led into a transaction, or be seen to miss it.

export interface QueryRunner {
  readonly manager: object;
  connect(): Promise<Connection>;
  query: (sql: string, ...rest: unknown[]) => Promise<unknown>;
  stream: (sql: string, ...rest: unknown[]) => Promise<unknown>;
  release: () => Promise<void>;
}

export interface DataSource {
  readonly driver: {
    readonly master?: { on?(event: 'acquire', listener: (client: Connection) => void): unknown };
  };
  readonly manager: { transaction: (...args: unknown[]) => Promise<unknown> };
  createQueryRunner: (mode?: string) => QueryRunner;
  createEntityManager(runner: QueryRunner): object;
  query: (...args: unknown[]) => unknown;
  createQueryBuilder: (...args: unknown[]) => unknown;
}

const withErrorListener = new WeakSet<object>();

/** The query runners of one data source. */
export class QueryRunners {
  static readonly #bySource = new WeakMap<DataSource, QueryRunners>();
  readonly #create: DataSource['createQueryRunner'];
  /** Only for SQLite, which has one connection, and one runner for everyone. */
  readonly #turns: Turns | undefined;
  #joinsRepositories = false;

  static of(source: DataSource, dialect: Dialect): QueryRunners {
    const runners = QueryRunners.#bySource.get(source) ?? new QueryRunners(source, dialect);
    QueryRunners.#bySource.set(source, runners);
    return runners;
  }

  private constructor(
    private readonly source: DataSource,
    dialect: Dialect,
  ) {
    this.#create = source.createQueryRunner.bind(source);
    if (dialect === 'sqlite') {
      takeTurns(this.#create(), (this.#turns = new Turns()));
      // The transaction has the only connection, so what its method sends by another way is part of it.
      source.createQueryRunner = (mode) =>
        (runningFrameOf(source.manager) && this.#current()) ?? this.#create(mode);
    } else {
      source.createQueryRunner = (mode) => this.#warningOfWrites(this.#create(mode));
    }
  }

  /** Runs a transaction on a runner of its own. Those who are lent that runner meanwhile cannot release it. */
  async withOwn(transact: (runner: QueryRunner) => Promise<void>): Promise<void> {
    this.#listenForLostConnections();
    const endTurn = await this.#turns?.wait();
    const runner = this.#turns ? this.#twinOf(this.#create()) : this.#create();
    const release = runner.release.bind(runner);
    runner.release = () => Promise.resolve();
    try {
      await transact(runner);
    } finally {
      await release().finally(endTurn);
    }
  }

  /**
   * Gives the source's manager, and so its repositories and their builders, a view of the source that hands out the
   * transaction's runner. A runner that the application creates itself stays apart.
   */
  joinRepositories(): void {
    if (this.#joinsRepositories) return;
    this.#joinsRepositories = true;
    const { source } = this;
    const createQueryRunner = (mode?: string): QueryRunner => this.#current() ?? this.#create(mode);
    const joined = new Proxy(source, {
      get: (_, key): unknown => (key === 'createQueryRunner' ? createQueryRunner : Reflect.get(source, key)),
    });
    // TypeORM 0.3 calls it `connection`.
    Reflect.set(source.manager, 'dataSource' in source.manager ? 'dataSource' : 'connection', joined);
    const { manager } = source;
    const transaction = manager.transaction.bind(manager);
    manager.transaction = (...args) => frameOfDatabase(manager)?.aspect.nest(args) ?? transaction(...args);
    source.query = source.query.bind(joined);
    source.createQueryBuilder = source.createQueryBuilder.bind(joined);
  }

  #current(): QueryRunner | undefined {
    const manager = frameOfDatabase(this.source.manager)?.aspect.current();
    return (manager as { queryRunner?: QueryRunner } | undefined)?.queryRunner;
  }

  #warningOfWrites(runner: QueryRunner): QueryRunner {
    const frame = runningFrameOf(this.source.manager);
    if (frame === undefined) return runner;
    const { query } = runner;
    const fix = this.#joinsRepositories
      ? 'Make the query builder after typeormManager(), or use a runner of your own only in a NOT_SUPPORTED method'
      : 'Use tx.db, or typeormManager(dataSource, { joinRepositories: true })';
    runner.query = (sql, ...rest) => {
      if (isWrite(sql)) warnOfOutsideWrite(frame, 'a repository or a runner', fix);
      return query.call(runner, sql, ...rest);
    };
    return runner;
  }

  #twinOf(shared: QueryRunner): QueryRunner {
    const twin = Reflect.construct(shared.constructor, [this.source.driver]) as QueryRunner;
    this.source.createEntityManager(twin);
    return twin;
  }

  /** TypeORM listens to a client of pg only a moment after it has it, and an error before that would end the process. */
  #listenForLostConnections(): void {
    const pool = this.source.driver.master;
    if (pool === undefined || withErrorListener.has(pool)) return;
    withErrorListener.add(pool);
    pool.on?.('acquire', (client) => {
      if (!withErrorListener.has(client)) client.on?.('error', () => undefined);
      withErrorListener.add(client);
    });
  }
}

/** Makes SQLite's shared runner wait for a transaction, whose rollback would undo its writes. It keeps the turn during one of its own. */
function takeTurns(runner: QueryRunner, turns: Turns): void {
  const { query, release } = runner;
  let endOwnTransaction: (() => void) | undefined;
  runner.query = async (sql, ...rest) => {
    const endTurn = endOwnTransaction ?? (await turns.wait());
    try {
      const result = await query.call(runner, sql, ...rest);
      if (/^\s*begin\b/i.test(sql)) endOwnTransaction = endTurn;
      if (endingOf(sql) === 'committed') endOwnTransaction = undefined;
      return result;
    } finally {
      if (endingOf(sql) === 'rolled back') endOwnTransaction = undefined;
      if (endOwnTransaction === undefined) endTurn();
    }
  };
  // sql.js saves the database when a runner is released, which ends any transaction.
  runner.release = () => (endOwnTransaction ? release.call(runner) : turns.take(() => release.call(runner)));
}
