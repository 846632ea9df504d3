import { AsyncResource } from 'node:async_hooks';
import { HeddleError, type ProceedingJoinPoint } from '../../index.js';
import { asyncOnly } from '../ready-aspect.js';
import type { TransactionManager } from './manager.js';
import { Pool, unsupported, withDeadline, type Open } from './pool.js';
import { frameOf, frames, keptDespite, Scope } from './scope.js';
import { rollsBack, type TransactionalOptions } from './transactional.js';

type Result = { readonly value: unknown } | { readonly error: unknown };

/** Carries out the propagation modes for one manager. */
export class Coordinator<Transaction> {
  readonly #pool: Pool;

  constructor(
    private readonly manager: TransactionManager<Transaction>,
    private readonly connectionTimeout: number,
  ) {
    this.#pool = new Pool(manager.connections ?? 1);
  }

  current(caller = 'current()'): Scope | undefined {
    const scope = frameOf(this)?.scope;
    if (scope === undefined || scope.isOpen) return scope;
    throw new HeddleError(
      'TRANSACTION_ENDED',
      `${caller} was called after its transaction had ended. Await the work before the method returns, or give it a transaction of its own with REQUIRES_NEW.`,
    );
  }

  run(call: ProceedingJoinPoint, options: TransactionalOptions): unknown {
    const { propagation = 'REQUIRED' } = options;
    const neverJoins =
      propagation === 'REQUIRES_NEW' || propagation === 'NOT_SUPPORTED' || propagation === 'NEVER';
    const found = neverJoins ? frameOf(this)?.scope : this.current(call.signature);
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
        const release = this.#pool.suspend(call, scope);
        try {
          return this.#begin(call, options, scope !== undefined).finally(release);
        } catch (error) {
          release();
          throw error;
        }
      }
      case 'NOT_SUPPORTED': {
        const release = this.#pool.suspend(call, scope);
        return this.#within(undefined, () => call.proceedAndObserve({ returned: release, threw: release }));
      }
    }
  }

  #within<Value>(scope: Scope | undefined, run: () => Value): Value {
    return frames.run({ owner: this, scope, outer: frames.getStore() }, run);
  }

  #join(call: ProceedingJoinPoint, options: TransactionalOptions, scope: Scope): unknown {
    checkIsolation(call, options, scope);
    scope.running.add(call);
    return call.proceedAndObserve({
      returned: () => void scope.running.delete(call),
      threw(error) {
        scope.running.delete(call);
        if (!applyRollbackRules(options, error)) return;
        const reason = `${call.signature} failed in it and the error was caught. To go on after its failure, make that method NESTED`;
        scope.rollbackOnly ??= { reason, cause: error };
      },
    });
  }

  #begin(call: ProceedingJoinPoint, options: TransactionalOptions, isSecond = false): Promise<unknown> {
    const { isolation, readOnly } = options;
    if ((isolation !== undefined || readOnly) && !this.manager.appliesSettings) {
      throw unsupported(
        call,
        'asks for isolation or readOnly, which the manager does not apply. Use pgliteManager, knexManager or kyselyManager',
      );
    }
    const proceed = asyncOnly('transactions()', call);
    const open: Open<Transaction> = (work) => this.manager.transaction(work, { isolation, readOnly });
    return this.#complete(
      call,
      options,
      proceed,
      undefined,
      isSecond ? withDeadline(call, open, this.connectionTimeout) : open,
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
    parent.running.add(call);
    const result = parent.lastSavepoint.then(() => {
      this.current(call.signature);
      return this.#complete(call, options, proceed, parent, (work) =>
        savepoint(parent.handle as Transaction, work),
      );
    });
    parent.lastSavepoint = result.catch(() => undefined);
    // The `catch` above marks `result` as handled. Return another promise, so that an ignored rejection is reported.
    return result.finally(() => parent.running.delete(call));
  }

  /** The manager is never given the method's value or error: it might run a thenable, or swallow a falsy error. */
  async #complete(
    call: ProceedingJoinPoint,
    options: TransactionalOptions,
    proceed: () => Promise<unknown>,
    parent: Scope | undefined,
    open: Open<Transaction>,
  ): Promise<unknown> {
    const beganAt = parent?.beganAt ?? process.hrtime.bigint();
    const parentUses = parent?.uses;
    let attempt = undefined as { scope: Scope; result: Result; rollback?: Error } | undefined;
    const work = async (handle: Transaction): Promise<void> => {
      const scope = new Scope(handle, parent ? parent.isolation : options.isolation, parent, beganAt);
      const result = await this.#within(scope, proceed).then(
        (value): Result => ({ value }),
        (error: unknown): Result => ({ error }),
      );
      scope.ended = true;
      attempt = { scope, result };
      const failed = 'error' in result && applyRollbackRules(options, result.error);
      const [unfinished] = scope.running;
      if (unfinished)
        scope.rollbackOnly ??= {
          reason: `${unfinished.signature} was still running in it. Await that call, as with Promise.allSettled`,
        };
      if (!failed && scope.rollbackOnly === undefined) return;
      if (!failed) attempt.result = { error: rolledBack(call, scope) };
      const cause = 'error' in result ? result.error : undefined;
      attempt.rollback = new Error('Rolling back.', { cause });
      throw attempt.rollback;
    };
    try {
      // A pool calls back in the async context of whoever freed the connection.
      await open(AsyncResource.bind(work));
    } catch (error) {
      if (parent !== undefined && parent.uses !== parentUses) {
        parent.rollbackOnly ??= {
          reason: `it was used while the savepoint of ${call.signature} was open, whose rollback undid that work too. Await the NESTED call first`,
        };
      }
      if (attempt?.rollback === undefined) {
        const isRolledBack =
          parent !== undefined || (error instanceof HeddleError && error.code === 'TRANSACTION_ROLLED_BACK');
        await attempt?.scope.settle(isRolledBack ? 'rolled back' : 'unknown');
        throw error;
      }
    }
    if (attempt === undefined)
      throw unsupported(
        call,
        'did not run, because the manager never called it back. For Kysely, use kyselyManager',
      );
    const { scope, result, rollback } = attempt;
    if (rollback === undefined && parent !== undefined) parent.afterCommit.push(...scope.afterCommit);
    else if (rollback === undefined) for (const action of scope.afterCommit) await action();
    await scope.settle(rollback === undefined ? 'committed' : 'rolled back');
    if ('error' in result) throw result.error;
    return result.value;
  }
}

/** Says whether `error` rolls back, and remembers one that does not. */
function applyRollbackRules(options: TransactionalOptions, error: unknown): boolean {
  if (rollsBack(options, error)) return true;
  if (typeof error === 'object' && error !== null) keptDespite.add(error);
  return false;
}

function rolledBack({ signature }: ProceedingJoinPoint, { rollbackOnly }: Scope): HeddleError {
  const message = `The transaction of ${signature} was rolled back, because ${rollbackOnly?.reason}.`;
  return new HeddleError('TRANSACTION_ROLLED_BACK', message, { cause: rollbackOnly?.cause });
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
