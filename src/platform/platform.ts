import type { HeddleWarning } from '../errors/heddle-error.js';

export type AnyFunction = (...args: never[]) => unknown;

/** One frame of a stack trace. A part that the engine does not know is `''`. */
export interface StackFrame {
  readonly file: string;
  readonly functionName: string;
}

/** Where a source file lies in its project. */
export interface ProjectPath {
  /** The `name` in the nearest `package.json` that has one. */
  readonly projectName: string;
  /** The folders between that `package.json` and the file. */
  readonly folders: readonly string[];
}

/** All that the `heddle` entry point needs beyond standard JavaScript. The functions use no `this`. */
export interface Platform {
  /** Where the engine cannot tell, true only for a Proxy that answers for members which it does not have. */
  readonly isProxy: (value: object) => boolean;
  /** A native promise of any realm, or an instance of a subclass of one. */
  readonly isPromise: (value: object) => boolean;
  /** Written with `async`, and not only made to look so. False where the engine cannot tell. */
  readonly isAsyncFunction: (value: AnyFunction) => boolean;
  /** What a generator function returns, sync or async. */
  readonly isGeneratorObject: (value: unknown) => value is Generator;
  /** Shows a warning for which the user has given no `onWarning`. */
  readonly emitWarning: (warning: HeddleWarning) => void;
  /** Up to `limit` callers of `callee`, which must be running, nearest first. Empty if they cannot be known. */
  readonly callersOf: (callee: AnyFunction, limit: number) => StackFrame[];
  /** Takes an absolute path or a `file:` URL. */
  readonly projectPathOf: (file: string) => ProjectPath | undefined;
  /** The first 256 kB of a file, or of the process's entry file. `undefined` if it cannot be read. */
  readonly startOfFile: (file: string | undefined) => string | undefined;
}

/** The part of a platform that gives a class its package. */
export type SourceFiles = Pick<Platform, 'callersOf' | 'projectPathOf' | 'startOfFile'>;
