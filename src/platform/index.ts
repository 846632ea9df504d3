import { sourceFiles } from './source-files.js';
import type { Platform } from './platform.js';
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
  startOfFile,
} = platform;

/** The key of the method that Node's `util.inspect` calls to print an object. */
export const customInspect = Symbol.for('nodejs.util.inspect.custom');

/**
 * The platform of Node, Bun and Deno. Built-in modules come from `process.getBuiltinModule` and not from
 * imports, so that a bundler for the browser finds nothing to complain about or to polyfill.
 */
function nodePlatform(process: NodeJS.Process): Platform {
  const { types } = process.getBuiltinModule('node:util');
  return {
    isProxy: types.isProxy,
    isPromise: types.isPromise,
    isAsyncFunction: types.isAsyncFunction,
    isGeneratorObject: types.isGeneratorObject,
    emitWarning: ({ code, message }) => process.emitWarning(message, { type: 'HeddleWarning', code }),
    ...sourceFiles(process),
  };
}
