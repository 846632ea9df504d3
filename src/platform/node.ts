import type { Platform } from './platform.js';
import { sourceFiles } from './source-files.js';

/**
 * The platform of Node, Bun and Deno. Built-in modules come from `process.getBuiltinModule` and not from
 * imports, so that a bundler for the browser finds nothing to complain about or to polyfill.
 */
export function nodePlatform(process: NodeJS.Process): Platform {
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
