import { readFileSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ownersOf } from './metadata-store.js';

type AnyFunction = (...args: never[]) => unknown;

const sourceRoots = new Set(['src', 'dist', 'lib', 'build']);
// The functions through which tsc, esbuild, SWC and Babel apply decorators.
const compilerHelper = /^_+(?:es|ts_)?decorate|^_*apply(?:Dec|Class|Member)/i;
const plumbing = /[\\/]node_modules[\\/](?:reflect-metadata|tslib|@swc|@babel)[\\/]/;

const origins = new WeakMap<object, string | undefined>();
const packagesByFolder = new Map<string, string>();

/** Remembers which file first decorated a class. Reading `package.json` waits until a pointcut asks. */
export function recordOrigin(owner: object, source: AnyFunction | string): void {
  if (!origins.has(owner)) origins.set(owner, typeof source === 'string' ? source : callerFile(source));
}

export function originOf(prototype: object): string | undefined {
  return ownersOf(prototype)
    .map((owner) => origins.get(owner))
    .find((file) => file !== undefined);
}

/** The file that called `callee` or, if that came about through decorator syntax, the file with the syntax. */
export function callerFile(callee: AnyFunction): string | undefined {
  const frames = framesAbove(callee);
  const helper = frames.findIndex((frame) => compilerHelper.test(frame.getFunctionName() ?? ''));
  return frames
    .slice(helper + 1)
    .map((frame) => frame.getFileName() ?? '')
    .find((file) => file !== '' && !plumbing.test(file));
}

export function framesAbove(callee: AnyFunction, limit = 8): NodeJS.CallSite[] {
  const saved = {
    prepareStackTrace: Reflect.get(Error, 'prepareStackTrace') as unknown,
    stackTraceLimit: Error.stackTraceLimit,
  };
  // Under --frozen-intrinsics the stack cannot be had, and the package is unknown.
  if (!Reflect.set(Error, 'prepareStackTrace', (_: Error, frames: NodeJS.CallSite[]) => frames)) return [];
  try {
    Error.stackTraceLimit = limit;
    const holder: { stack?: unknown } = {};
    Error.captureStackTrace(holder, callee);
    return Array.isArray(holder.stack) ? (holder.stack as NodeJS.CallSite[]) : [];
  } finally {
    Object.assign(Error, saved);
  }
}

/** The nearest `package.json` name, then the folders below the source root. Unknown is `''`. */
export function packageOfFile(file: string | undefined): string {
  const path = file?.startsWith('file:') ? fileURLToPath(file) : file;
  if (path === undefined || !isAbsolute(path)) return '';
  const folder = dirname(path);
  const name = packagesByFolder.get(folder) ?? packageOfFolder(folder);
  packagesByFolder.set(folder, name);
  return name;
}

/** Dotted segments, without spaces or wildcards. */
export function isPackageName(value: unknown): boolean {
  return typeof value === 'string' && /^[^\s.*]+(?:\.[^\s.*]+)*$/.test(value);
}

function packageOfFolder(folder: string): string {
  for (let root = folder; ; root = dirname(root)) {
    const name = manifestName(root);
    if (name !== undefined) {
      const folders = relative(root, folder).split(sep).filter(Boolean);
      let start = folders.findIndex((segment) => sourceRoots.has(segment)) + 1;
      // `dist/src/orders` is what tsc makes of `src/orders` when its root is the project.
      if (start > 0 && folders[start - 1] !== 'src' && folders[start] === 'src') start += 1;
      return [...name.replace(/^@/, '').split('/'), ...folders.slice(start)].join('.');
    }
    if (root === dirname(root)) return '';
  }
}

// A manifest without a name, such as `{ "type": "module" }` in a build folder, does not start a package.
function manifestName(folder: string): string | undefined {
  try {
    const text = readFileSync(join(folder, 'package.json'), 'utf8').replace(/^\uFEFF/, '');
    const { name } = JSON.parse(text) as { name?: unknown };
    return typeof name === 'string' && name !== '' ? name : undefined;
  } catch {
    return undefined;
  }
}
