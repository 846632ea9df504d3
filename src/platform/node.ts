import type { AnyFunction, Platform, ProjectPath, StackFrame } from './platform.js';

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
    callersOf,
    projectPathOf: projectFinder(process),
  };
}

function callersOf(callee: AnyFunction, limit: number): StackFrame[] {
  const saved = {
    prepareStackTrace: Reflect.get(Error, 'prepareStackTrace') as unknown,
    stackTraceLimit: Error.stackTraceLimit,
  };
  const keepFrames = (_: Error, frames: NodeJS.CallSite[]): unknown => frames;
  // Under --frozen-intrinsics, Error cannot be changed.
  if (!Reflect.set(Error, 'prepareStackTrace', keepFrames)) return [];
  try {
    Error.stackTraceLimit = limit;
    const holder: { stack?: unknown } = {};
    Error.captureStackTrace(holder, callee);
    const frames = Array.isArray(holder.stack) ? (holder.stack as NodeJS.CallSite[]) : [];
    return frames.map((frame) => ({
      file: frame.getFileName() ?? '',
      functionName: frame.getFunctionName() ?? '',
    }));
  } finally {
    Object.assign(Error, saved);
  }
}

function projectFinder(process: NodeJS.Process): Platform['projectPathOf'] {
  const fs = process.getBuiltinModule('node:fs');
  const path = process.getBuiltinModule('node:path');
  const url = process.getBuiltinModule('node:url');
  const byFolder = new Map<string, ProjectPath | undefined>();

  // A manifest without a name, such as `{ "type": "module" }` in a build folder, does not start a project.
  function manifestName(folder: string): string | undefined {
    try {
      const text = fs.readFileSync(path.join(folder, 'package.json'), 'utf8').replace(/^\uFEFF/, '');
      const { name } = JSON.parse(text) as { name?: unknown };
      return typeof name === 'string' && name !== '' ? name : undefined;
    } catch {
      return undefined;
    }
  }

  function locate(folder: string): ProjectPath | undefined {
    const projectName = manifestName(folder);
    if (projectName !== undefined) return { projectName, folders: [] };
    const parent = path.dirname(folder);
    const above = parent === folder ? undefined : locateOnce(parent);
    return above && { ...above, folders: [...above.folders, path.basename(folder)] };
  }

  function locateOnce(folder: string): ProjectPath | undefined {
    if (!byFolder.has(folder)) byFolder.set(folder, locate(folder));
    return byFolder.get(folder);
  }

  return (file) => {
    const filePath = file.startsWith('file:') ? url.fileURLToPath(file) : file;
    return path.isAbsolute(filePath) ? locateOnce(path.dirname(filePath)) : undefined;
  };
}
