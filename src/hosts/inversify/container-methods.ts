import { ownValue, prototypeChain, prototypeOf, type Method } from '../../metadata/classes.js';

// An application may subclass `Container`. Its overrides must go on working, and must not see Heddle's own calls.

/** A member as Inversify's own `Container` class defines it, whatever a subclass has overridden. */
export function ownMethodOfInversify(container: object, name: string): Method {
  const inversifyPrototype = prototypeChain(prototypeOf(container)).findLast((level) =>
    Object.hasOwn(level, 'bind'),
  );
  return ownValue(inversifyPrototype ?? container, name) as Method;
}

/** Runs `then` after each `container.restore()`, which keeps its arguments and its result. */
export function afterRestore(container: object, then: () => void): void {
  const assigned = ownValue(container, 'restore') as Method | undefined;
  function restore(this: unknown, ...args: readonly unknown[]): unknown {
    const original = assigned ?? (prototypeOf(container) as { restore: Method }).restore;
    const result = original.apply(this, [...args]);
    then();
    return result;
  }
  Object.defineProperty(container, 'restore', { value: restore, writable: true, configurable: true });
}

/** For the test binding with which a hook proves that it works. */
export function checkProbe(wasIntercepted: boolean): void {
  if (!wasIntercepted) throw new Error('A test binding was not intercepted.');
}
