import type { Method } from '../metadata/classes.js';
import type { Link } from './call.js';
import { isPlainPromise, thenKeepingMembers } from './outcome.js';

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
