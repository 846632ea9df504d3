import { callersOf, projectPathOf } from '../platform/index.js';
import type { AnyFunction } from '../platform/source-files.js';
import { builtFactsOf, readBuiltOrigin } from './build-facts.js';
import type { Class } from './classes.js';
import { ownersOf } from './metadata-store.js';

// A class's package comes from the file that declares it. JavaScript does not say which file that is, so it is
// taken from the call stack when the class is first decorated, or from the scan that found the class.

const sourceRoots = new Set(['src', 'dist', 'lib', 'build']);
// The functions through which tsc, esbuild, SWC and Babel apply decorators.
const compilerHelper = /^_+(?:es|ts_)?decorate|^_*apply(?:Dec|Class|Member)/i;
// Bun keeps its helpers, with minified names, in a module called `bun:wrap`.
const helperLibrary = /^bun:|[\\/]node_modules[\\/](?:reflect-metadata|tslib|@swc|@babel)[\\/]/;
const framesToSearch = 8;

const origins = new WeakMap<object, string | undefined>();
const classCounts = new Map<string, number>();

/**
 * Remembers the file of a class, unless one is known. `source` is the file, or a running function that the
 * file called. `package.json` is not read until a pointcut asks for the package.
 */
export function recordOrigin(owner: object, source: AnyFunction | string): void {
  if (origins.has(owner)) return;
  const file = typeof source === 'string' ? source : callerFile(source);
  origins.set(owner, file);
  if (file !== undefined) classCounts.set(file, (classCounts.get(file) ?? 0) + 1);
}

export function originOf(prototype: object): string | undefined {
  const owners = ownersOf(prototype).filter((owner) => origins.has(owner));
  const file = owners.map((owner) => origins.get(owner)).find((one) => one !== undefined);
  if (owners.length === 0 || readBuiltOrigin(file)) return file;
  // In a bundle the stack shows only the bundle's own file. A decorator stands in the file of its class.
  return builtFactsOf(prototype)?.origin ?? file;
}

/** Whether several classes have come from the file, as from a bundle. */
export function isSharedOrigin(file: string): boolean {
  return (classCounts.get(file) ?? 0) > 1;
}

/** The file that called `callee`. If a compiler's decorator helper called it, the file that has the decorator. */
export function callerFile(callee: AnyFunction): string | undefined {
  const frames = callersOf(callee, framesToSearch);
  const helperAt = frames.findIndex(({ functionName }) => compilerHelper.test(functionName));
  const aboveHelper = frames.slice(helperAt + 1);
  return aboveHelper.find(({ file }) => file !== '' && !helperLibrary.test(file))?.file;
}

/** The nearest `package.json` name, then the folders below the source root. Unknown is `''`. */
export function packageOfFile(file: string | undefined): string {
  const built = readBuiltOrigin(file);
  if (built !== undefined) return built.packageName;
  const place = file === undefined ? undefined : projectPathOf(file);
  if (place === undefined) return '';
  const projectSegments = place.projectName.replace(/^@/, '').split('/');
  return [...projectSegments, ...belowSourceRoot(place.folders)].join('.');
}

function belowSourceRoot(folders: readonly string[]): readonly string[] {
  const rootAt = folders.findIndex((folder) => sourceRoots.has(folder));
  if (rootAt < 0) return folders;
  // `dist/src/orders` is what tsc makes of `src/orders` when its root is the project.
  const isCompiledSource = folders[rootAt] !== 'src' && folders[rootAt + 1] === 'src';
  return folders.slice(rootAt + (isCompiledSource ? 2 : 1));
}

/** Dotted segments, without spaces or wildcards. */
export function isPackageName(value: unknown): boolean {
  return typeof value === 'string' && /^[^\s.*]+(?:\.[^\s.*]+)*$/.test(value);
}

// A scan sees only what a file exports. To tell of the components that it misses, each is noted here when it is marked.

/** A class that carries a stereotype. */
export interface MarkedClass {
  readonly name: string;
  /** Absent once nothing else refers to the class. */
  readonly type: Class | undefined;
}

// By file and then by name, so that a function which makes classes without end adds only one entry.
const byFile = new Map<string, Map<string, WeakRef<Class>>>();

/** `owner` is that of the decorator's site, under which the class's file has been recorded. */
export function noteMarkedClass(type: Class, name: string, owner: object): void {
  const file = builtFactsOf(type.prototype as object)?.origin ?? origins.get(owner);
  if (file === undefined) return;
  const classes = byFile.get(file) ?? new Map<string, WeakRef<Class>>();
  byFile.set(file, classes.set(name, new WeakRef(type)));
}

/** `file` is spelled as in a stack trace: a file URL for an ES module, and else a path. */
export function classesMarkedIn(file: string): MarkedClass[] {
  return Array.from(byFile.get(file) ?? [], ([name, reference]) => ({ name, type: reference.deref() }));
}
