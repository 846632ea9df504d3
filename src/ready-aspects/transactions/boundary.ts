import { AsyncResource } from 'node:async_hooks';
import { errorText } from '../../errors/heddle-error.js';
import { HeddleError, type JoinPoint } from '../../index.js';
import { attempts } from '../attempts.js';
import { isRefusedCommit, unsupported } from './errors.js';
import { keptDespite, type Outcome, type Scope } from './scope.js';
import { rollsBack, type TransactionalOptions } from './transactional.js';

/** Has a manager run `work` in a new transaction or savepoint. */
export type Open<Transaction> = (work: (transaction: Transaction) => Promise<void>) => Promise<unknown>;

/** A method that gets a transaction or a savepoint of its own. */
export interface Boundary<Transaction> {
  readonly call: Pick<JoinPoint, 'signature' | 'type'> & Partial<Pick<JoinPoint, 'method'>>;
  readonly options: TransactionalOptions;
  readonly open: Open<Transaction>;
  createScope(handle: Transaction): Scope;
  runMethod(scope: Scope): Promise<unknown>;
}

type Result = { readonly value: unknown } | { readonly error: unknown };

/** What is to happen, now that the method has finished. */
interface Decision {
  /** What its caller gets, unless the commit fails. */
  readonly result: Result;
  /** Thrown at the manager, to make it roll back. */
  readonly rollback?: Error;
  /** Set if the method did not leave the ending to the manager. */
  readonly endedEarly?: Outcome;
}

/**
 * Runs the method and ends its scope. The manager is never given the method's value or error: it might run a
 * thenable, or swallow a falsy error.
 */
export async function runBoundary<Transaction>(boundary: Boundary<Transaction>): Promise<unknown> {
  let attempt = undefined as { scope: Scope; decided: Promise<Decision> } | undefined;
  const work = async (handle: Transaction): Promise<void> => {
    // A manager that retries has rolled the last attempt back.
    if (attempt !== undefined) await attempt.scope.settle('rolled back');
    const scope = boundary.createScope(handle);
    const decided = resultOf(() => boundary.runMethod(scope)).then((result) =>
      decide(boundary, scope, result),
    );
    attempt = { scope, decided };
    const { rollback } = await decided;
    if (rollback !== undefined) throw rollback;
  };

  // A pool calls back in the async context of whoever freed the connection. `AsyncResource.bind` would do the same as
  // this, but is slow on Node 20.
  const caller = new AsyncResource('HeddleTransaction');
  const managed = await resultOf(() =>
    boundary.open((handle) => caller.runInAsyncScope(work, undefined, handle)),
  );
  if (attempt === undefined) {
    if ('error' in managed) throw managed.error;
    throw unsupported(
      boundary.call,
      'did not run, because the manager never called it back. For Kysely, use kyselyManager',
    );
  }
  const { scope, decided } = attempt;
  const managerGaveUp = 'error' in managed && scope.isRunning && scope.endedEarly === undefined;
  if (managerGaveUp) return failWith(scope, managed.error);

  const { result, rollback, endedEarly } = await decided;
  if ('error' in managed && rollback === undefined) return failWith(scope, managed.error);
  const rollbackFailed =
    'error' in managed && managed.error !== rollback && causeOf(managed.error) !== rollback;
  if (scope.parent !== undefined && (rollbackFailed || endedEarly === 'unknown')) {
    scope.parent.rollbackOnly ??= {
      reason: `the savepoint of ${boundary.call.signature} could not be rolled back`,
      cause: 'error' in managed ? managed.error : undefined,
    };
  }
  await scope.settle(endedEarly ?? (rollback === undefined ? 'committed' : 'rolled back'));
  if ('error' in result) throw result.error;
  return result.value;
}

async function resultOf(run: () => Promise<unknown>): Promise<Result> {
  try {
    return { value: await run() };
  } catch (error) {
    return { error };
  }
}

function causeOf(error: unknown): unknown {
  return (error as { cause?: unknown } | null | undefined)?.cause;
}

/** Ends a scope whose manager has failed. A commit that times out or loses its connection may still have been made. */
async function failWith(scope: Scope, failure: unknown): Promise<never> {
  if (scope.parent !== undefined || scope.isRunning || isRefusedCommit(failure)) {
    await scope.settle('rolled back');
    throw failure;
  }
  // Advice outside the transaction sees only the error, and only an object can be marked.
  const isObject = typeof failure === 'object' && failure !== null;
  const error = isObject
    ? (failure as Error)
    : new Error(`The commit failed: ${errorText(failure)}`, { cause: failure });
  keptDespite.add(error);
  await scope.settle('unknown');
  throw error;
}

function decide({ call, options }: Omit<Boundary<never>, 'open'>, scope: Scope, result: Result): Decision {
  const { signature } = call;
  const cause = 'error' in result ? result.error : undefined;
  const failed = 'error' in result && applyRollbackRules(options, result.error);
  const endedEarly = earlyOutcome(scope);
  if (endedEarly === 'rolled back') {
    scope.rollbackOnly = {
      reason:
        'the method rolled its handle back itself. Throw an error instead, and leave the rollback to @Transactional',
      cause,
    };
  }
  const [unfinished] = scope.running;
  if (unfinished !== undefined) {
    scope.rollbackOnly ??= {
      reason: `${unfinished.signature} was still running in it. Await that call, as with Promise.allSettled`,
    };
  }

  // To Prisma, the release of a savepoint that is already gone would mean a commit of the whole transaction.
  if (scope.parent?.isUndone)
    scope.rollbackOnly ??= { reason: 'the transaction around it has been rolled back' };
  noteAbandonment(scope, call);

  const { rollbackOnly } = scope;
  const commits = !failed && rollbackOnly === undefined && endedEarly === undefined;
  scope.close(commits ? 'committing' : 'rolling back');
  if (commits && scope.parent === undefined) attempts.getStore()?.noteCommit(call.method);
  if (commits) return { result };

  const rollback = new Error('Rolling back.', { cause });
  if (endedEarly === 'unknown') {
    const how = scope.endedEarly === 'committed' ? 'committed' : 'committed or rolled back';
    const message = `${signature} ${how} its transaction itself, so what it wrote until then may have been kept. Return or throw instead, and leave the commit and the rollback to @Transactional.`;
    const error = new HeddleError('TRANSACTION_STATE', message, { cause });
    keptDespite.add(error);
    return { result: { error }, rollback, endedEarly };
  }
  if (failed) return { result, rollback, endedEarly };
  const message = `The transaction of ${signature} was rolled back, because ${rollbackOnly?.reason}.`;
  const error = new HeddleError('TRANSACTION_ROLLED_BACK', message, { cause: rollbackOnly?.cause });
  return { result: { error }, rollback, endedEarly };
}

/** The caller of an abandoned attempt has been told that it failed, and may be running another. */
export function noteAbandonment(scope: Scope, { signature }: Pick<JoinPoint, 'signature'>): void {
  if (attempts.getStore()?.isAbandoned)
    scope.rollbackOnly ??= { reason: `a @Resilient policy had given up on ${signature}` };
}

/** The outcome of a scope that the method has ended itself. Whether its own commit succeeded is not known here. */
function earlyOutcome(scope: Scope): 'rolled back' | 'unknown' | undefined {
  if (scope.endedEarly !== undefined) return scope.endedEarly === 'committed' ? 'unknown' : 'rolled back';
  if (!scope.isOpen || scope.root.endedEarly !== undefined) return undefined;
  // The handles of PGlite and Knex tell this much even when no manager watches their statements.
  const handle = scope.handle as { closed?: unknown; isCompleted?: () => unknown } | null | undefined;
  if (handle?.closed === true) return 'rolled back';
  return handle?.isCompleted?.() === true ? 'unknown' : undefined;
}

/** Says whether `error` rolls back, and remembers one that does not. */
export function applyRollbackRules(options: TransactionalOptions, error: unknown): boolean {
  if (rollsBack(options, error)) return true;
  if (typeof error === 'object' && error !== null) keptDespite.add(error);
  return false;
}
