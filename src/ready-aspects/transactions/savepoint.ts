import { runBoundary, type Boundary } from './boundary.js';
import { calledTooLate } from './errors.js';
import { createFrame, frames, Scope, type Frame, type Savepoint } from './scope.js';

interface NestedCall<Transaction> extends Pick<Boundary<Transaction>, 'call' | 'options' | 'open'> {
  readonly proceed: () => Promise<unknown>;
}

/**
 * Runs a `NESTED` call once the earlier savepoints of `parent` have ended. A rollback to a savepoint undoes all that
 * the connection has done since, whoever sent it. If that includes other work, `parent` must not commit without it.
 */
export function runInSavepoint<Transaction>(
  aspect: Frame['aspect'],
  parent: Scope,
  { call, options, open, proceed }: NestedCall<Transaction>,
): Promise<unknown> {
  const { signature } = call;
  const savepoint: Savepoint = { isShared: false };
  const managerFrame: Frame = { ...createFrame(aspect, call, parent), savepoint };

  async function run(): Promise<unknown> {
    if (!parent.isOpen) throw calledTooLate(signature);
    savepoint.isShared = mayBeInUse(parent);
    parent.savepoint = savepoint;
    try {
      return await runBoundary<Transaction>({
        call,
        options,
        open: (work) => frames.run(managerFrame, () => open(work)),
        createScope: (handle) =>
          (savepoint.scope = new Scope(handle, parent.isolation, parent, parent.beganAt)),
        runMethod: (scope) => frames.run(createFrame(aspect, call, scope), proceed),
      });
    } finally {
      parent.savepoint = undefined;
      if (savepoint.isShared && savepoint.scope?.outcome === 'rolled back') {
        parent.rollbackOnly ??= {
          reason: `it was used while the savepoint of ${signature} was open, whose rollback undid that work too. Await the NESTED call first`,
        };
      }
    }
  }

  // The callers are taken to be waiting for this call.
  for (let caller = managerFrame.outer; caller?.scope === parent; caller = caller.outer)
    caller.mayUseHandle = false;
  parent.running.add(managerFrame);
  const result = parent.lastSavepoint.then(run);
  parent.lastSavepoint = result.catch(() => undefined);
  // The `catch` above marks `result` as handled. Return another promise, so that an ignored rejection is reported.
  return result.finally(() => parent.running.delete(managerFrame));
}

/**
 * Whether another call may be sending statements through a handle that it took earlier. This is a guess, which a
 * manager with `watch` replaces by what is really sent.
 */
function mayBeInUse(scope: Scope): boolean {
  const isSharedFurtherOut = scope.parent?.savepoint?.isShared ?? false;
  return isSharedFurtherOut || [...scope.running].some(({ mayUseHandle }) => mayUseHandle);
}
