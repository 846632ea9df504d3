import type { MemberKey } from './classes.js';

// What a bundler destroys, the build plugin writes into the bundle. Its code cannot import Heddle, since it also goes
// into libraries, so the two meet at a global. `build/runtime.ts` has the other side.

/** What the plugin knew of one class or object literal. */
export interface BuiltFacts {
  /** Stands for its file: see `builtOrigin`. */
  readonly origin: string;
  /** The parameter names of its methods, and of its fields that are written as functions. */
  readonly parameters: Readonly<Record<string, readonly string[]>>;
}

interface Registry {
  /** By prototype, and for an object literal by each of its functions. */
  readonly facts: WeakMap<object, BuiltFacts>;
  /** The origin of the file that is calling `annotate` or `createAnnotation` at this moment. */
  caller?: string;
}

export const registryKey = 'heddle.build.1';
/** Marks what the plugin has put in place of a scan's paths. */
export const builtScanKey = 'heddle.scan.1';

const registrySymbol = Symbol.for(registryKey);
const registry = (): Registry | undefined => Reflect.get(globalThis, registrySymbol) as Registry | undefined;

export const isBuiltWithPlugin = (): boolean => registry() !== undefined;

export function builtFactsOf(holder: object): BuiltFacts | undefined {
  return registry()?.facts.get(holder);
}

export function takeBuiltCaller(): string | undefined {
  const found = registry();
  const caller = found?.caller;
  if (found !== undefined) found.caller = undefined;
  return caller;
}

/** A file by its package and its path within its project, which says nothing of the build machine. */
export function builtOrigin(packageName: string, path: string): string {
  return `built|${packageName}|${path}`;
}

/** `undefined` if the origin is an ordinary file. */
export function readBuiltOrigin(
  origin: string | undefined,
): { packageName: string; path: string } | undefined {
  if (!origin?.startsWith('built|')) return undefined;
  const [, packageName = '', path = ''] = origin.split('|');
  return { packageName, path };
}

/** The parameter names that the member had in the source, by the first of these prototypes or functions that has it. */
export function builtParameterNames(
  holders: readonly object[],
  key: MemberKey,
): readonly string[] | undefined {
  const declaring = holders.map(builtFactsOf).find((facts) => facts && Object.hasOwn(facts.parameters, key));
  return declaring?.parameters[key as string];
}
