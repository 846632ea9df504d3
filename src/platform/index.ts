import type { HeddleWarning } from '../errors/heddle-error.js';
import { sourceFiles as noSourceFiles } from './no-source-files.js';
import { answersProbe, inheritedTag } from './portable.js';
import { sourceFiles, type AnyFunction } from './source-files.js';

// All that the `heddle` entry point needs beyond standard JavaScript. Node, Bun and Deno give their built-in modules
// through `process.getBuiltinModule`, so a bundler for the browser finds no import to complain about or to polyfill.
// A bundler's stand-in for `process` has no such function, so that page gets the portable forms too.
const { process } = globalThis as { process?: NodeJS.Process };
const node = typeof process?.getBuiltinModule === 'function' ? process : undefined;
const types = node?.getBuiltinModule('node:util').types;

/** Where the engine cannot tell, true only for a Proxy that answers for members which it does not have. */
export const isProxy: (value: object) => boolean = types?.isProxy ?? answersProbe;

/** A native promise of any realm, or an instance of a subclass of one. */
export const isPromise: (value: object) => boolean =
  types?.isPromise ?? ((value) => inheritedTag(value) === 'Promise');

/** Written with `async`, and not only made to look so. False where the engine cannot tell. */
export const isAsyncFunction: (value: AnyFunction) => boolean = types?.isAsyncFunction ?? (() => false);

/** What a generator function returns, sync or async. */
export const isGeneratorObject: (value: unknown) => value is Generator =
  types?.isGeneratorObject ??
  ((value): value is Generator => /^(?:Async)?Generator$/.test(inheritedTag(value)));

/** Shows a warning for which the user has given no `onWarning`. */
export function emitWarning({ code, message }: HeddleWarning): void {
  if (node) node.emitWarning(message, { type: 'HeddleWarning', code });
  else console.warn(`[${code}] HeddleWarning: ${message}`);
}

export const { callersOf, projectPathOf, startOfFile } = node ? sourceFiles(node) : noSourceFiles();

/** The key of the method that Node's `util.inspect` calls to print an object. */
export const customInspect = Symbol.for('nodejs.util.inspect.custom');
