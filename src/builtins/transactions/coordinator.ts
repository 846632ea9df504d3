import { AsyncResource } from 'node:async_hooks';
import { HeddleError, type ProceedingJoinPoint } from '../../index.js';
import { asyncOnly } from '../ready-aspect.js';
import type { TransactionManager } from './managers.js';
import { frameOf, frames, Scope } from './scope.js';
import { rollsBack, type TransactionalOptions } from './transactional.js';

type Outcome = { readonly value: unknown } | { readonly error: unknown };

/** Carries out the propagation modes for one manager. */
export class Coordinator<Transaction> {
  /** Transactions that hold a connection while they wait for work on another, and for how many calls. */
  readonly #waiting = new Map<Scope, number>();

  constructor(private readonly manager: TransactionManager<Transaction>) {}

  current(user = 'current()'): Scope | undefined {
    const scope = frameOf(this)?.scope;
    if (scope === undefined || scope.isOpen) return scope;
    throw new HeddleError(
      'TRANSACTION_ENDED',
      `${user} was called after its transaction had ended. Await the work before the method returns, or give it a transaction of its own with REQUIRES_NEW.`,
    );
  }

  run(call: ProceedingJoinPoint, options: TransactionalOptions): unknown {
    const { propagation = 'REQUIRED' } = options;
    const startsAfresh =
      propagation === 'REQUIRES_NEW' || propagation === 'NOT_SUPPORTED' || propagation === 'NEVER';
    const found = startsAfresh ? frameOf(this)?.scope : this.current(call.signature);
    const scope = found?.isOpen ? found : undefined;
    const refuse = (problem: string): never => {
      throw new HeddleError(
        'TRANSACTION_STATE',
        `${call.signature} is ${propagation}, but was called ${problem}.`,
      );
    };
    switch (propagation) {
      case 'REQUIRED':
        return scope ? this.#join(call, options, scope) : this.#begin(call, options);
      case 'SUPPORTS':
        return scope ? this.#join(call, options, scope) : call.proceed();
      case 'MANDATORY':
        return scope
          ? this.#join(call, options, scope)
          : refuse('outside a transaction. Call it from a @Transactional method');
      case 'NEVER':
        return scope
          ? refuse('inside a transaction. Call it outside, or make it NOT_SUPPORTED')
          : this.#within(undefined, () => call.proceed());
      case 'NESTED':
        return scope ? this.#nest(call, options, scope) : this.#begin(call, options);
      case 'REQUIRES_NEW': {
        const release = this.#suspend(call, scope);
        try {
          return this.#begin(call, options).finally(release);
        } catch (error) {
          release();
          throw error;
        }
      }
      case 'NOT_SUPPORTED': {
        const release = this.#suspend(call, scope);
        return this.#within(undefined, () => call.proceedAndObserve({ returned: release, threw: release }));
      }
    }
  }

  #within<Result>(scope: Scope | undefined, run: () => Result): Result {
    return frames.run({ owner: this, scope, outer: frames.getStore() }, run);
  }

  /** If every connection were held by a transaction that waits for another, none could ever go on. */
  #suspend(call: ProceedingJoinPoint, scope: Scope | undefined): () => void {
    if (scope === undefined) return () => undefined;
    const { connections = 1 } = this.manager;
    const { root } = scope;
    if (!this.#waiting.has(root) && this.#waiting.size + 1 >= connections) {
      const state =
        connections === 1
          ? 'the manager has only one'
          : `all ${connections} are held by transactions that wait for another`;
      throw unsupported(
        call,
        `needs a second connection, and ${state}. Use NESTED or REQUIRED, or a larger pool`,
      );
    }
    this.#waiting.set(root, (this.#waiting.get(root) ?? 0) + 1);
    return () => {
      const left = (this.#waiting.get(root) ?? 1) - 1;
      if (left > 0) this.#waiting.set(root, left);
      else this.#waiting.delete(root);
    };
  }

  #join(call: ProceedingJoinPoint, options: TransactionalOptions, scope: Scope): unknown {
    checkIsolation(call, options, scope);
    return call.proceedAndObserve({
      threw: (error) =>
        void (rollsBack(options, error) && (scope.doom ??= { error, signature: call.signature })),
    });
  }

  #begin(call: ProceedingJoinPoint, options: TransactionalOptions): Promise<unknown> {
    const { isolation, readOnly } = options;
    if ((isolation !== undefined || readOnly) && !this.manager.appliesSettings) {
      throw unsupported(
        call,
        'asks for isolation or readOnly, which the manager does not apply. Use pgliteManager, knexManager or kyselyManager',
      );
    }
    const proceed = asyncOnly('transactions()', call);
    return this.#complete(call, options, proceed, undefined, (work) =>
      this.manager.transaction(work, { isolation, readOnly }),
    );
  }

  #nest(call: ProceedingJoinPoint, options: TransactionalOptions, parent: Scope): Promise<unknown> {
    const savepoint = this.manager.savepoint?.bind(this.manager);
    if (savepoint === undefined)
      throw unsupported(
        call,
        'is NESTED, and the manager has no savepoints. Use pgliteManager, knexManager or kyselyManager',
      );
    checkIsolation(call, options, parent);
    const proceed = asyncOnly('transactions()', call);
    const result = parent.lastSavepoint.then(() => {
      this.current(call.signature);
      return this.#complete(call, options, proceed, parent, (work) =>
        savepoint(parent.handle as Transaction, work),
      );
    });
    parent.lastSavepoint = result.catch(() => undefined);
    // The queue has handled `result`, and a rejection that the caller ignores must still be reported.
    return result.then();
  }

  /** The method's outcome goes round the manager, which might await a result or swallow a falsy error. */
  async #complete(
    call: ProceedingJoinPoint,
    options: TransactionalOptions,
    proceed: () => Promise<unknown>,
    parent: Scope | undefined,
    open: (work: (transaction: Transaction) => Promise<void>) => Promise<unknown>,
  ): Promise<unknown> {
    const beganAt = parent?.beganAt ?? process.hrtime.bigint();
    let attempt = undefined as { scope: Scope; outcome: Outcome; rollback?: Error } | undefined;
    const work = async (handle: Transaction): Promise<void> => {
      const scope = new Scope(handle, parent ? parent.isolation : options.isolation, parent, beganAt);
      const outcome = await this.#within(scope, proceed).then(
        (value): Outcome => ({ value }),
        (error: unknown): Outcome => ({ error }),
      );
      scope.ended = true;
      attempt = { scope, outcome };
      const failed = 'error' in outcome && rollsBack(options, outcome.error);
      if (!failed && scope.doom === undefined) return;
      if (!failed) attempt.outcome = { error: rolledBack(call, scope) };
      throw (attempt.rollback = new Error('Rolling back.', {
        cause: 'error' in outcome ? outcome.error : undefined,
      }));
    };
    try {
      // A pool calls back in the async context of whoever freed the connection.
      await open(AsyncResource.bind(work));
    } catch (error) {
      if (attempt?.rollback === undefined) throw error;
    }
    if (attempt === undefined)
      throw unsupported(
        call,
        'did not run, because the manager never called it back. For Kysely, use kyselyManager',
      );
    const { scope, outcome, rollback } = attempt;
    if (rollback === undefined && parent !== undefined) parent.afterCommit.push(...scope.afterCommit);
    else if (rollback === undefined) for (const action of scope.afterCommit) await action();
    if ('error' in outcome) throw outcome.error;
    return outcome.value;
  }
}

function unsupported({ signature }: ProceedingJoinPoint, problem: string): HeddleError {
  return new HeddleError('TRANSACTION_UNSUPPORTED', `${signature} ${problem}.`);
}

function rolledBack({ signature }: ProceedingJoinPoint, { doom }: Scope): HeddleError {
  const message = `The transaction of ${signature} was rolled back, because ${doom?.signature} failed in it and the error was caught. To go on after its failure, make that method NESTED.`;
  return new HeddleError('TRANSACTION_ROLLED_BACK', message, { cause: doom?.error });
}

function checkIsolation(
  { signature }: ProceedingJoinPoint,
  { isolation }: TransactionalOptions,
  scope: Scope,
): void {
  if (isolation === undefined || isolation === scope.isolation) return;
  throw new HeddleError(
    'TRANSACTION_STATE',
    `${signature} asks for ${isolation} isolation, but would join a transaction with ${scope.isolation ?? 'the default'}. Ask for the same where it begins, or use REQUIRES_NEW.`,
  );
}
