import { warningsFor } from '../../advice/advisor-checks.js';
import { HeddleError, type ProceedingJoinPoint } from '../../index.js';
import { safely } from '../faults.js';
import { asyncOnly } from '../ready-aspect.js';
import { applyRollbackRules, noteAbandonment, runBoundary, type Open } from './boundary.js';
import { calledTooLate, unsupported } from './errors.js';
import { flawOf, type TransactionManager } from './manager.js';
import type { Lease, Pool } from './pool.js';
import { runInSavepoint } from './savepoint.js';
import { createFrame, frameOf, frames, openTransactionOf, Scope, type Outcome } from './scope.js';
import { checkStatement, type Ending } from './statements.js';
import { beginsTransaction, type TransactionalOptions } from './transactional.js';

import { AsyncResource } from 'node:async_hooks';

type Call = ProceedingJoinPoint;

/** Carries out the propagation modes for one manager. */
export class Coordinator<Transaction> {
  readonly #leases = new WeakMap<Scope, Lease>();

  constructor(
    private readonly manager: TransactionManager<Transaction>,
    private readonly pool: Pool,
  ) {}

  /** The library's client. A bare instance of Knex or PGlite is its own. */
  get db(): object | undefined {
    const { manager } = this;
    return manager.db ?? (typeof manager === 'function' || 'query' in manager ? manager : undefined);
  }

  /** `asker` is what an error calls the use. */
  current(asker = 'current()'): Transaction | undefined {
    const frame = frameOf(this);
    if (frame?.scope === undefined) return undefined;
    if (!frame.scope.isOpen) throw calledTooLate(asker);
    frame.mayUseHandle = true;
    frame.scope.noteUse();
    return frame.scope.handle as Transaction;
  }

  /** Runs `work` outside any transaction, once the calling code's own work has met the `wanted` fate. */
  after(wanted: Ending, work: () => unknown, report: (error: unknown) => void): void {
    const frame = frameOf(this);
    const scope = frame?.scope?.owner;
    if (frame === undefined || scope === undefined)
      return wanted === 'committed' ? safely(work, report) : undefined;
    // Bound, so that it still has the request's scope and principal.
    const hook = AsyncResource.bind(async (outcome: Outcome): Promise<void> => {
      try {
        if (outcome === 'unknown')
          throw new Error(`it was not run, because the outcome of ${frame.signature} is unknown`);
        if (outcome === wanted) await frames.run(createFrame(this, frame), async () => await work());
      } catch (error) {
        report(error);
      }
    });
    if (scope.outcome === undefined) scope.hooks.push(hook);
    else void hook(scope.outcome);
  }

  /**
   * Runs the callback of a library's own `transaction()` as a `NESTED` call, so that its rollback cannot undo other work
   * unseen. Gives nothing where there is no transaction to nest in, or `args` has no callback.
   */
  nest(args: readonly unknown[]): Promise<unknown> | undefined {
    const work = args.find((arg) => typeof arg === 'function');
    const frame = frameOf(this);
    const savepoint = this.manager.savepoint?.bind(this.manager);
    if (typeof work !== 'function' || savepoint === undefined || !frame?.scope?.isOpen) return undefined;
    const { scope: parent, type } = frame;
    return runInSavepoint<Transaction>(this, parent, {
      call: { signature: `transaction() in ${frame.signature}`, type },
      options: {},
      proceed: async () => await (work as (handle: unknown) => unknown)(this.current()),
      open: (run) => savepoint(parent.handle as Transaction, run),
    });
  }

  run(call: Call, options: TransactionalOptions): unknown {
    const { propagation = 'REQUIRED' } = options;
    const found = frameOf(this)?.scope;
    if (propagation === 'REQUIRES_NEW') return this.#begin(call, options);
    if (propagation === 'NOT_SUPPORTED') return this.#runOutside(call);
    if (propagation === 'NEVER') {
      if (!found?.isOpen) return this.#proceedWithout(call);
      throw wrongState(
        call,
        'is NEVER, but was called inside a transaction. Call it outside, or make it NOT_SUPPORTED',
      );
    }
    if (found === undefined) {
      if (propagation === 'SUPPORTS') return call.proceed();
      if (propagation !== 'MANDATORY') return this.#begin(call, options);
      throw wrongState(
        call,
        'is MANDATORY, but was called outside a transaction. Call it from a @Transactional method',
      );
    }

    const scope = found.owner;
    if (!scope.isOpen) return this.#runAfter(call, options, scope);
    checkIsolation(call, options, scope);
    return propagation === 'NESTED' ? this.#nest(call, options, scope) : this.#join(call, options, scope);
  }

  /** For a call that was started in `ended` and runs after it, as a listener does. It may go on after a commit. */
  #runAfter(call: Call, options: TransactionalOptions, ended: Scope): unknown {
    const begins = beginsTransaction(options);
    if (ended.outcome === 'committed' && options.propagation !== 'MANDATORY')
      return begins ? this.#begin(call, options) : this.#proceedWithout(call);
    const canWait = begins || call.method.isAsync;
    if (!ended.isCommitting || !canWait) throw calledTooLate(call.signature);
    return ended.settled.then(() => this.run(call, options));
  }

  #proceedWithout(call: Call, proceed = (): unknown => call.proceed()): unknown {
    return frames.run(createFrame(this, call), proceed);
  }

  /** Marks the caller's transaction, if there is one, as keeping its connection while `call` needs another. */
  #suspend(call: Call): { lease?: Lease; resume: () => void } {
    const transaction = openTransactionOf(this);
    const lease = transaction && this.#leases.get(transaction);
    if (transaction === undefined || lease === undefined) return { resume: () => undefined };
    const resume = this.pool.suspend(call, lease);
    transaction.suspensions++;
    return { lease, resume };
  }

  #runOutside(call: Call): unknown {
    const { lease, resume } = this.#suspend(call);
    const proceed = (): unknown =>
      this.#proceedWithout(call, () => call.proceedAndObserve({ returned: resume, threw: resume }));
    const wait = lease && call.method.isAsync ? this.pool.untilOneIsFree(call, lease) : undefined;
    if (wait === undefined) return proceed();
    return wait.then(proceed, (error: unknown) => {
      resume();
      throw error;
    });
  }

  #join(call: Call, options: TransactionalOptions, scope: Scope): unknown {
    const frame = createFrame(this, call, scope);
    scope.running.add(frame);
    const finish = (): void => {
      scope.running.delete(frame);
      noteAbandonment(scope, call);
    };
    return frames.run(frame, () =>
      call.proceedAndObserve({
        returned: finish,
        threw(error) {
          finish();
          if (!applyRollbackRules(options, error)) return;
          const reason = `${call.signature} failed in it and the error was caught. To go on after its failure, make that method NESTED`;
          scope.rollbackOnly ??= { reason, cause: error };
        },
      }),
    );
  }

  #begin(call: Call, options: TransactionalOptions): Promise<unknown> {
    const { manager } = this;
    const { isolation, readOnly } = options;
    if ((isolation !== undefined || readOnly) && !manager.appliesSettings) {
      throw unsupported(
        call,
        'asks for isolation or readOnly, which the manager does not apply. Leave them out, or use a ready manager on a database that has them',
      );
    }
    const proceed = asyncOnly('transactions()', call);
    const { lease: outer, resume } = this.#suspend(call);
    const beganAt = process.hrtime.bigint();
    let lease: Lease;
    const open: Open<Transaction> = (work) =>
      this.pool.withConnection(call, outer, (granted, onConnected) => {
        lease = granted;
        const connectedWork = async (handle: Transaction): Promise<void> => {
          onConnected();
          await work(handle);
        };
        return manager.transaction(connectedWork, { isolation, readOnly });
      });
    return runBoundary({
      call,
      options,
      open,
      createScope: (handle) => {
        const scope = new Scope(handle, isolation, undefined, beganAt);
        this.#leases.set(scope, lease);
        manager.watch?.(handle, (sql) => checkStatement(scope, sql));
        const flaw = manager.watch ? undefined : flawOf(manager, handle);
        if (flaw !== undefined) warningsFor(call.type).give(flaw);
        return scope;
      },
      runMethod: (scope) => frames.run(createFrame(this, call, scope), proceed),
    }).finally(resume);
  }

  #nest(call: Call, options: TransactionalOptions, parent: Scope): Promise<unknown> {
    const savepoint = this.manager.savepoint?.bind(this.manager);
    if (savepoint === undefined)
      throw unsupported(
        call,
        'is NESTED, and the manager has no savepoints. Use a ready manager, or give yours a savepoint method',
      );
    return runInSavepoint<Transaction>(this, parent, {
      call,
      options,
      proceed: asyncOnly('transactions()', call),
      open: (work) => savepoint(parent.handle as Transaction, work),
    });
  }
}

function wrongState({ signature }: Call, problem: string): HeddleError {
  return new HeddleError('TRANSACTION_STATE', `${signature} ${problem}.`);
}

function checkIsolation(call: Call, { isolation }: TransactionalOptions, scope: Scope): void {
  if (isolation === undefined || isolation === scope.isolation) return;
  throw wrongState(
    call,
    `asks for ${isolation} isolation, but would join a transaction with ${scope.isolation ?? 'the default'}. Ask for the same where it begins, or use REQUIRES_NEW`,
  );
}
