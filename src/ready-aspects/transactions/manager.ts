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
 * What `transactions()` needs of a database. Only `transaction` is required, so a PGlite or Knex instance is
 * itself a manager. A method that asks for something that its manager does not declare gets an error.
 */
export interface TransactionManager<Transaction = unknown> {
  /** Commits if `work` resolves, and rolls back and rejects if it rejects. */
  transaction(
    work: (transaction: Transaction) => Promise<void>,
    settings: TransactionSettings,
  ): Promise<unknown>;
  /** The same, for a savepoint within `transaction`. `NESTED` needs it. */
  savepoint?(transaction: Transaction, work: (transaction: Transaction) => Promise<void>): Promise<unknown>;
  /** Says that `transaction` applies its settings. */
  readonly appliesSettings?: boolean;
  /** The size of the pool; 1 by default. `REQUIRES_NEW` and `NOT_SUPPORTED` need a second connection. */
  readonly connections?: number;
}
