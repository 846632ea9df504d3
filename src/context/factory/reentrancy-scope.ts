import { AsyncLocalStorage } from 'node:async_hooks';

/** A bean's creation, or a run of starts or stops, that is under way. */
interface ReentrancyScope {
  readonly subject: object;
  readonly outer: ReentrancyScope | undefined;
  isOver: boolean;
}

const current = new AsyncLocalStorage<ReentrancyScope>();
let underWay = 0;

/** Lets the user's code that `run` reaches, however many awaits later, be told from code that is merely concurrent. */
export function during<Result>(subject: object, run: () => Result): Result {
  const outer = current.getStore();
  const activity: ReentrancyScope = { subject, outer: outer?.isOver ? undefined : outer, isOver: false };
  const end = (): void => {
    activity.isOver = true;
    // Tracking slows every promise in the process, so it is on only for as long as it is needed.
    if (--underWay === 0) current.disable();
  };
  underWay++;
  let result: Result | undefined;
  try {
    return (result = current.run(activity, run));
  } finally {
    if (result instanceof Promise) result.then(end, end);
    else end();
  }
}

/** Whether the calling code is itself part of that activity, and so must not wait for it to end. */
export function isDuring(subject: object): boolean {
  for (let activity = current.getStore(); activity !== undefined; activity = activity.outer) {
    if (activity.subject === subject && !activity.isOver) return true;
  }
  return false;
}

export function isDuringAny(): boolean {
  return current.getStore() !== undefined;
}
