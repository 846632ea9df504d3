import { withChecks } from '../../advice/advisor-checks.js';
import { aFunction, badArgument } from '../../errors/bad-input.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { around, type Advisor, type ClassInfo, type MethodInfo } from '../../index.js';
import { nearestAnnotations } from '../../metadata/declarations.js';
import { faultReporter } from '../faults.js';
import {
  aDuration,
  adviceOptions,
  anObjectWith,
  checkAspectOptions,
  marked,
  refuseGenerators,
  syncMethodProblem,
  type ReadyAspectOptions,
} from '../ready-aspect.js';
import { Coordinator } from './coordinator.js';
import { followingClient } from './db.js';
import { flawOf, type TransactionManager } from './manager.js';
import { Pool } from './pool.js';
import type { Ending } from './statements.js';
import {
  beginsTransaction,
  mergeOptions,
  onlyJoins,
  Transactional,
  transactionalRules,
  type TransactionalOptions,
} from './transactional.js';

/** What `transactions` takes. The annotation's options win over those given here. */
export interface TransactionsOptions<Transaction> extends ReadyAspectOptions, TransactionalOptions {
  /** Begins and ends transactions: a ready one such as `pgManager`, or your own. */
  manager: TransactionManager<Transaction>;
  /** How long a call waits for a second connection, in milliseconds; 10,000 by default. */
  connectionTimeout?: number;
  /** Is told when `afterCommit` or `afterRollback` work fails. By default there is one warning. */
  onError?: (error: unknown) => unknown;
}

/** The transactions aspect. */
export interface Transactions<Transaction> extends Advisor {
  /**
   * Keep it, or inject it. Each use reaches the current transaction, or the library's client outside one. It throws if
   * that transaction has ended.
   */
  readonly db: Transaction;
  /** Runs `work` outside the transaction once that has committed, or at once if there is none. */
  afterCommit(work: () => unknown): void;
  /** Runs `work` outside the transaction once that, or the current savepoint, has been rolled back. */
  afterRollback(work: () => unknown): void;
  /** The transaction that the calling code is in, or `undefined`. It throws if that one has ended. */
  current(): Transaction | undefined;
}

/**
 * Runs methods in transactions, which follow the async flow of each request.
 *
 * @example
 * const tx = transactions({ manager: knexManager(knex) });
 * await tx.db('users').insert({ name: 'Ada' });
 */
export function transactions<Transaction>(
  options: TransactionsOptions<Transaction>,
): Transactions<Transaction> {
  checkAspectOptions(
    'transactions',
    options,
    {
      ...transactionalRules,
      manager: anObjectWith('transaction'),
      connectionTimeout: aDuration,
      onError: aFunction,
    },
    'manager',
  );
  const pool = new Pool(options.manager, options.connectionTimeout ?? 10_000);
  const coordinator = new Coordinator(options.manager, pool);
  const optionsOf = (method: MethodInfo, type: ClassInfo): TransactionalOptions =>
    mergeOptions(options, nearestAnnotations(Transactional, method, type)[0]);
  const refuseGenerator = refuseGenerators('transactions');
  const advisor = around(
    options.pointcut ?? marked(Transactional),
    (call) => coordinator.run(call, mergeOptions(options, call.annotation(Transactional))),
    {
      ...adviceOptions('transactions', options, Transactional),
      followThenables: true,
      validate(method, type) {
        refuseGenerator(method, type);
        const { propagation } = optionsOf(method, type);
        if (propagation === 'REQUIRES_NEW' || propagation === 'NOT_SUPPORTED') pool.expectSecondConnections();
      },
    },
  );
  withChecks(advisor, {
    ofOptions: [flawOf(options.manager, options.manager) ?? []].flat(),
    method: (method, type) =>
      beginsTransaction(optionsOf(method, type))
        ? syncMethodProblem('transactions()', Transactional, method, type)
        : undefined,
    covers: (caller, callee) =>
      onlyJoins(optionsOf(caller.method, caller.type), optionsOf(callee.method, callee.type)),
  });

  const report = faultReporter('TRANSACTION_HOOK_FAILED', 'Work after a transaction', options.onError);
  const after = (name: string, fate: Ending) => (work: () => unknown) => {
    if (typeof work === 'function') return coordinator.after(fate, work, report);
    throw badArgument(`${name} needs a function`, work);
  };
  const client = (): object => {
    const found = coordinator.current('tx.db') ?? coordinator.db;
    if (found !== undefined) return found;
    throw new HeddleError(
      'TRANSACTION_UNSUPPORTED',
      'tx.db was used outside a transaction, and the manager has no client for that. Give it the property "db".',
    );
  };
  return {
    ...advisor,
    db: followingClient(client, coordinator.db ?? {}, (args) => coordinator.nest(args)) as Transaction,
    current: () => coordinator.current(),
    afterCommit: after('afterCommit', 'committed'),
    afterRollback: after('afterRollback', 'rolled back'),
  };
}
