import { errorText, HeddleError } from '../../../errors/heddle-error.js';
import { faultReporter } from '../../faults.js';
import { isDeadlock, statementTooLate, undoneDespite } from '../errors.js';
import type { TransactionSettings } from '../manager.js';
import { endingOf, withoutLeadingComments, type Ending } from '../statements.js';

/** What a database does with a failed statement, and how to ask it. */
export type Dialect = 'postgres' | 'mysql' | 'sqlite' | 'other';

/** Sends a statement through a library's handle. */
export type RunSql<Handle> = (handle: Handle, sql: string) => PromiseLike<unknown>;

const aliveCheck = 'select 1';
/** MySQL commits the transaction before each of these. */
const implicitCommits = [
  /^(?:create|drop)\b(?!\s+(?:or\s+replace\s+)?temporary\b)/i,
  /^(?:alter|truncate|rename|grant|revoke|flush|optimize|repair|install|uninstall)\b/i,
  /^(?:analyze|check|lock)\s+(?:\w+\s+)?tables?\b/i,
  /^(?:start\s+transaction\b|begin(?:\s+work)?\s*;?\s*$|set\s+(?:password\b|(?:session\s+|@@)?autocommit\b))/i,
];

const sessions = new WeakMap<object, Session>();

/** The `watch` of a manager whose handles a `Session` lends. */
export function watchSession(handle: object, listener: (sql: string) => void): void {
  sessionOf(handle).listener = listener;
}

export function sessionOf(handle: object): Session {
  return sessions.get(handle) as Session;
}

/**
 * One transaction's use of its connection. A ready manager sends every statement through it, the library's own COMMIT
 * and ROLLBACK too, so that it knows whether the transaction is still alive and whether the connection is clean.
 */
export class Session {
  listener: ((sql: string) => void) | undefined;
  /** PostgreSQL may have failed the transaction, since a statement failed or went unseen. */
  isInDoubt = true;
  /** The last savepoint that was rolled back to. */
  undoneSavepoint: string | undefined;
  /** Settles once all statements so far have, and never rejects. */
  idle: Promise<unknown> = Promise.resolve();
  #givenUp: { readonly cause: unknown } | undefined;
  #hasBegun = false;
  #isLent = true;
  #failure: { readonly error: unknown } | undefined;
  readonly #sent = new Set<Ending>();
  #endedBy: Ending | undefined;

  constructor(
    readonly dialect: Dialect,
    /** Sends a statement past this session. */
    public sendDirectly: (sql: string) => PromiseLike<unknown>,
    /** The library's own listeners may send statements between the method's end and the connection's release. */
    private readonly hasSubscribers = false,
  ) {}

  /** The connection is lost, or the database has rolled back. From here on only a ROLLBACK is sent. */
  readonly giveUp = (cause: unknown): void => void (this.#givenUp ??= { cause });

  /** Throws if the statement must not be sent. */
  check(sql: string): void {
    const mayBeSent =
      this.#isLent || this.hasSubscribers || sql === aliveCheck || endingOf(sql) !== undefined;
    if (!mayBeSent) throw statementTooLate();
    this.refuseIfGivenUp(sql);
    this.refuseImplicitCommit(sql);
    this.listener?.(sql);
  }

  refuseImplicitCommit(sql: string): void {
    if (this.dialect !== 'mysql' || !this.#hasBegun) return;
    const statement = withoutLeadingComments(sql);
    if (!implicitCommits.some((pattern) => pattern.test(statement))) return;
    throw new HeddleError(
      'TRANSACTION_STATE',
      'MySQL would commit half the transaction before this statement, so it is not sent. Run it outside, as in a NOT_SUPPORTED method.',
    );
  }

  refuseIfGivenUp(sql: string): void {
    if (this.#givenUp === undefined || this.#endedBy !== undefined) return;
    if (endingOf(sql) !== 'rolled back') throw rolledBack(this.#givenUp.cause);
  }

  /**
   * Once MySQL or SQLite has rolled back by itself, each further statement is committed alone. So there a statement
   * waits until the fate of the one before is known. PostgreSQL refuses all that follow a failure.
   */
  async send<Result>(sql: string, run: () => PromiseLike<Result>): Promise<Result> {
    this.check(sql);
    const sent =
      this.dialect === 'postgres' ? this.#observe(sql, run) : this.idle.then(() => this.#observe(sql, run));
    const earlier = this.idle;
    const afterEarlier = (): Promise<unknown> => earlier;
    this.idle = sent.then(afterEarlier, afterEarlier);
    return await sent;
  }

  async #observe<Result>(sql: string, run: () => PromiseLike<Result>): Promise<Result> {
    this.refuseIfGivenUp(sql);
    const ending = endingOf(sql);
    if (ending !== undefined) this.#sent.add(ending);
    const savepoint = /^rollback to (?:savepoint )?([^\s;]+)/i.exec(sql)?.[1];
    try {
      const result = await run();
      // After `commit and chain`, another transaction is open.
      if (ending !== undefined && !/chain/i.test(sql)) this.#endedBy = ending;
      this.undoneSavepoint = savepoint ?? this.undoneSavepoint;
      return result;
    } catch (error) {
      this.isInDoubt = true;
      // Some libraries swallow a failed rollback to a savepoint, whose work would then be committed.
      if (savepoint !== undefined || (ending === undefined && !(await this.#survives(error))))
        this.giveUp(error);
      throw error;
    }
  }

  async #survives(error: unknown): Promise<boolean> {
    try {
      if (this.dialect === 'sqlite') await this.sendDirectly('begin');
      if (this.dialect !== 'mysql') return this.dialect !== 'sqlite';
      // Outside a transaction, a savepoint is gone at once.
      await this.sendDirectly('savepoint heddle_check');
      await this.sendDirectly('release savepoint heddle_check');
      return !isDeadlock(error);
    } catch (answer) {
      return this.dialect === 'sqlite' && errorText(answer).includes('within a transaction');
    }
  }

  /** Runs the method with the transaction's handle. It rejects if the transaction must not be committed. */
  async lend<Handle extends object>(
    handle: Handle,
    work: (handle: Handle) => Promise<void>,
    run: RunSql<Handle>,
  ): Promise<void> {
    this.#hasBegun = true;
    const workAndEnd = (): Promise<void> => work(handle).finally(() => (this.#isLent = false));
    try {
      await this.lendSavepoint(handle, workAndEnd, run);
    } catch (error) {
      this.#failure = { error };
      throw error;
    }
  }

  async lendSavepoint<Handle extends object>(
    handle: Handle,
    work: (handle: Handle) => Promise<void>,
    run: RunSql<Handle>,
  ): Promise<void> {
    sessions.set(handle, this);
    try {
      await work(handle);
    } finally {
      await this.idle;
    }
    this.refuseIfGivenUp('');
    if (this.dialect !== 'postgres' || !this.isInDoubt) return;
    try {
      // After a failed statement PostgreSQL answers COMMIT by rolling back, and reports no error.
      await run(handle, aliveCheck);
    } catch (cause) {
      throw rolledBack(cause);
    }
  }

  /**
   * Runs the library's transaction, within which `lend` is called. Then `release` is told whether the connection is
   * known to be outside a transaction. If it is not, the next user would commit what this one left.
   */
  async run(transact: () => PromiseLike<unknown>, release?: (isClean: boolean) => unknown): Promise<void> {
    try {
      await transact();
    } catch (error) {
      // A failed ROLLBACK must not hide why it was sent.
      if (this.#failure !== undefined) throw this.#failure.error;
      if (this.#endedBy === 'committed' && !this.#isLent) return reportLateListener(error);
      if (this.#endedBy === 'rolled back' && !this.#sent.has('committed'))
        undoneDespite.add(Object(error) as object);
      throw error;
    } finally {
      if (release !== undefined && this.#endedBy === undefined && !this.#sent.has('rolled back'))
        await this.#observe('rollback', () => this.sendDirectly('rollback')).catch(() => undefined);
      await release?.(this.#endedBy !== undefined);
    }
  }
}

const reportLateListener = faultReporter(
  'TRANSACTION_HOOK_FAILED',
  "After a commit, a listener of the database's library",
);

function rolledBack(cause: unknown): HeddleError {
  const message =
    'The transaction was rolled back: a statement in it failed and the error was caught, or its connection was lost. To go on after a failed statement, use a NESTED method. After a deadlock, retry the whole transaction.';
  return new HeddleError('TRANSACTION_ROLLED_BACK', message, { cause });
}

type Savepoint<Handle> = (handle: Handle, work: (handle: Handle) => Promise<void>) => PromiseLike<unknown>;

/** A manager's `savepoint`, from the library's own. It releases one that the library has only rolled back to. */
export function savepointsOf<Handle extends object>(
  nest: Savepoint<Handle>,
  run: RunSql<Handle>,
): (...args: Parameters<Savepoint<Handle>>) => Promise<void> {
  return async (handle, work) => {
    const session = sessionOf(handle);
    const lend = (nested: Handle): Promise<void> =>
      session.lendSavepoint(nested, work, run).finally(() => (session.undoneSavepoint = undefined));
    try {
      await nest(handle, lend);
    } catch (error) {
      // A savepoint outlives a rollback to it, and holds a lock until it is released.
      const name = session.undoneSavepoint;
      session.undoneSavepoint = undefined;
      if (name !== undefined && session.dialect !== 'other') await run(handle, `release savepoint ${name}`);
      throw error;
    }
  };
}

let savepointCount = 0;

/** For a library that has no savepoints of its own. They share their transaction's handle. */
export function savepointsInSql<Handle extends object>(
  run: RunSql<Handle>,
): ReturnType<typeof savepointsOf<Handle>> {
  return savepointsOf(async (handle, work) => {
    const name = `heddle_${++savepointCount}`;
    await run(handle, `savepoint ${name}`);
    try {
      await work(handle);
      await run(handle, `release savepoint ${name}`);
    } catch (error) {
      await run(handle, `rollback to savepoint ${name}`);
      throw error;
    }
  }, run);
}

/** The settings in PostgreSQL's words, to follow `begin` or `set transaction`. It is empty if there are none. */
export function modesOf({ isolation, readOnly }: TransactionSettings): string {
  return [isolation && `isolation level ${isolation}`, readOnly && 'read only'].filter(Boolean).join(', ');
}
