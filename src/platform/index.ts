import { nodePlatform } from './node.js';
import { portablePlatform } from './portable.js';

// A bundler's stand-in for `process` has no `getBuiltinModule`, so such a page gets the portable platform too.
const { process } = globalThis as { process?: NodeJS.Process };
const platform = typeof process?.getBuiltinModule === 'function' ? nodePlatform(process) : portablePlatform;

export const {
  isProxy,
  isPromise,
  isAsyncFunction,
  isGeneratorObject,
  emitWarning,
  callersOf,
  projectPathOf,
} = platform;

/** The key of the method that Node's `util.inspect` calls to print an object. */
export const customInspect = Symbol.for('nodejs.util.inspect.custom');
