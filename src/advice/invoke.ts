import type { Method } from '../metadata/classes.js';
import { isAsyncFunction } from '../platform/index.js';
import type { Link } from './call.js';
import { isPlainPromise, thenKeepingMembers, thenOnDemand } from './outcome.js';

/** The end of every chain: calls the method itself. If the method returns `this`, the caller gets the woven object. */
export const invoke: Link = (target, proxy, implementation, args) => {
  const result = applyByArity(implementation, target, args);
  // Testing the type first lets V8 compare two pointers, and not two values of any type.
  return typeof result === 'object' && result === target ? proxy : result;
};

/** `invoke`, for a method that may return a promise of `this`. Other methods are spared the tick that it adds. */
export const invokeFluent: Link = (target, proxy, implementation, args) => {
  const result = invoke(target, proxy, implementation, args);
  if (target === proxy || !isPlainPromise(result)) return result;
  return thenKeepingMembers(result, (value) => (value === target ? proxy : value));
};

const derivedPromises = new WeakMap<Promise<unknown>, { proxy: object; derived: Promise<unknown> }>();

/** `invoke`, for every method of a guarded bean: the bare instance must not get out, whatever the source looks like. */
export const invokeGuarded: Link = (target, proxy, implementation, args) => {
  const result = invoke(target, proxy, implementation, args);
  if (target === proxy || !isPlainPromise(result)) return result;
  const replaceTarget = (value: unknown): unknown => (value === target ? proxy : value);
  if (isAsyncFunction(implementation)) return result.then(replaceTarget);
  // A method that gives the same promise each time still does.
  if (derivedPromises.get(result)?.proxy !== proxy)
    derivedPromises.set(result, { proxy, derived: thenOnDemand(result, replaceTarget) });
  return derivedPromises.get(result)?.derived;
};

/** The same as `Reflect.apply`. V8 makes a direct call where it can see how many arguments there are. */
function applyByArity(implementation: Method, target: object, args: readonly unknown[]): unknown {
  switch (args.length) {
    case 0:
      return Reflect.apply(implementation, target, []);
    case 1:
      return Reflect.apply(implementation, target, [args[0]]);
    case 2:
      return Reflect.apply(implementation, target, [args[0], args[1]]);
    case 3:
      return Reflect.apply(implementation, target, [args[0], args[1], args[2]]);
    default:
      return Reflect.apply(implementation, target, args);
  }
}
