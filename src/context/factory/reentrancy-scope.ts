import { AsyncLocalStorage } from 'node:async_hooks';
import { stopTracking } from '../../platform/async-context.js';

// A bean's callback may call back into the application: `app.close()` within `start()`, say. Waiting there for
// the work that the callback is part of would deadlock, so such calls are told from those that are merely concurrent.

/** Work that is under way: a bean's creation, or a run of starts or stops. */
interface ReentrancyScope {
  readonly subject: object;
  readonly outer: ReentrancyScope | undefined;
  isOver: boolean;
}

const current = new AsyncLocalStorage<ReentrancyScope>();
let underWay = 0;

/** Tracking slows every promise in the process, so it is on only until each caller has called what this returns. */
export function keepTracking(): () => void {
  underWay++;
  return release;
}

function release(): void {
  if (--underWay === 0) stopTracking(current);
}

/** Runs `run`. Until it has settled, `isDuring(subject)` is true for all the code that it calls, across awaits. */
export function during<Result>(subject: object, run: () => Result): Result {
  const outer = current.getStore();
  const scope: ReentrancyScope = { subject, outer: outer?.isOver ? undefined : outer, isOver: false };
  const end = (): void => {
    scope.isOver = true;
    release();
  };
  underWay++;
  let result: Result | undefined;
  try {
    return (result = current.run(scope, run));
  } finally {
    if (result instanceof Promise) result.then(end, end);
    else end();
  }
}

/** Whether the calling code is itself part of the work on `subject`, and so must not wait for it to end. */
export function isDuring(subject: object): boolean {
  for (let scope = current.getStore(); scope !== undefined; scope = scope.outer) {
    if (scope.subject === subject && !scope.isOver) return true;
  }
  return false;
}

export function isDuringAny(): boolean {
  return current.getStore() !== undefined;
}
