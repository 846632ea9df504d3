import { withChecks } from '../../advice/advisor-checks.js';
import { around, type Advisor, type ClassInfo, type MethodInfo } from '../../index.js';
import { nearestAnnotations } from '../../metadata/declarations.js';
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
import type { TransactionManager } from './manager.js';
import { Pool } from './pool.js';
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
}

/** The transactions aspect. */
export interface Transactions<Transaction> extends Advisor {
  /** The transaction that the calling code is in, or `undefined`. It throws if that one has ended. */
  current(): Transaction | undefined;
}

/**
 * Runs methods in transactions, which follow the async flow of each request.
 *
 * @example
 * const tx = transactions({ manager: knexManager(knex) });
 * const db = () => tx.current() ?? knex;
 */
export function transactions<Transaction>(
  options: TransactionsOptions<Transaction>,
): Transactions<Transaction> {
  checkAspectOptions(
    'transactions',
    options,
    { ...transactionalRules, manager: anObjectWith('transaction'), connectionTimeout: aDuration },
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
    method: (method, type) =>
      beginsTransaction(optionsOf(method, type))
        ? syncMethodProblem('transactions()', Transactional, method, type)
        : undefined,
    covers: (caller, callee) =>
      onlyJoins(optionsOf(caller.method, caller.type), optionsOf(callee.method, callee.type)),
  });
  return { ...advisor, current: () => coordinator.current() };
}
