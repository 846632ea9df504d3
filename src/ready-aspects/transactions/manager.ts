import type { Rule } from '../../errors/bad-input.js';
import type { Problem } from '../../errors/finding.js';

/** How far a transaction is shielded from others. */
export type Isolation = 'read uncommitted' | 'read committed' | 'repeatable read' | 'serializable';

/** What a method asks of the transaction that it begins. */
export interface TransactionSettings {
  /** By default, the database's own. */
  isolation?: Isolation;
  /** Has the database refuse writes. */
  readOnly?: boolean;
}

/**
 * What `transactions()` needs of a database. Only `transaction` is required. A method that asks for something that its manager does not declare gets an error.
 */
export interface TransactionManager<Transaction = unknown> {
  /** Commits if `work` resolves, and rolls back and rejects if it rejects. */
  transaction(
    work: (transaction: Transaction) => Promise<void>,
    settings: TransactionSettings,
  ): Promise<unknown>;
  /** The same, for a savepoint within `transaction`. `NESTED` needs it. */
  savepoint?(transaction: Transaction, work: (transaction: Transaction) => Promise<void>): Promise<unknown>;
  /**
   * Is called once for each transaction, before its method runs. From then on the manager calls `listener` just
   * before each statement that is sent through that handle or a savepoint's, in the sender's async context, and
   * refuses the statement if `listener` throws. That shows when a savepoint's rollback has undone work beside it.
   */
  watch?(transaction: Transaction, listener: (sql: string) => void): void;
  /** The library's client, which `tx.db` reaches outside a transaction. */
  readonly db?: object;
  /** Says that `transaction` applies its settings. */
  readonly appliesSettings?: boolean;
  /** The size of the pool; 1 by default. `REQUIRES_NEW` and `NOT_SUPPORTED` need a second connection. */
  readonly connections?: number;
}

export const aPoolSize: Rule = ['a number that is 1 or more', (value) => Number(value) >= 1];

/** Why a ready manager cannot keep its promise as it was set up. */
export const managerFlaws = new WeakMap<object, string>();

/** A member that marks a library's client or transaction, and the manager that is made for it. */
const readyManagers = Object.entries({
  queryBuilder: 'knexManager',
  $queryRaw: 'prismaManager',
  selectFrom: 'kyselyManager',
  getRepository: 'typeormManager',
  $with: 'drizzleManager',
  escapeLiteral: 'pgManager',
  exec: 'pgliteManager',
  sequelize: 'a manager with `watch` that sends `select 1` before its commit',
});

/** The warning for a manager that cannot tell when the database has given a transaction up. `client` shows its library. */
export function flawOf(manager: { readonly watch?: unknown }, client: unknown): Problem | undefined {
  const [, ready] = (!manager.watch && readyManagers.find(([member]) => member in Object(client))) || [];
  const message = ready
    ? `This transaction manager does not see a statement fail. If the error is caught, the call can succeed without its writes. Use ${ready}.`
    : managerFlaws.get(manager);
  return message === undefined ? undefined : { code: 'UNSAFE_MANAGER', message };
}
