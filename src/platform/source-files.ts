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

/** What gives a class its package. The functions use no `this`. */
export interface SourceFiles {
  /** Up to `limit` callers of `callee`, which must be running, nearest first. Empty if they cannot be known. */
  readonly callersOf: (callee: AnyFunction, limit: number) => StackFrame[];
  /** Takes an absolute path or a `file:` URL. */
  readonly projectPathOf: (file: string) => ProjectPath | undefined;
  /** The first 256 kB of a file, or of the process's entry file. `undefined` if it cannot be read. */
  readonly startOfFile: (file: string | undefined) => string | undefined;
}

/**
 * Finds source files on the stack, and their projects on the disk. A browser bundle gets `no-source-files.ts` instead.
 * It stays out of the declarations, since a browser project has no types for Node.
 * @internal
 */
export function sourceFiles(process: NodeJS.Process): SourceFiles {
  return {
    callersOf,
    projectPathOf: projectFinder(process),
    startOfFile: (file) => startOfFile(process, file),
  };
}

function startOfFile(process: NodeJS.Process, file = process.argv[1] ?? ''): string | undefined {
  try {
    const bytes = process
      .getBuiltinModule('node:fs')
      .readFileSync(file.startsWith('file:') ? new URL(file) : file);
    return bytes.toString('utf8', 0, 2 ** 18);
  } catch {
    return undefined;
  }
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

function projectFinder(process: NodeJS.Process): SourceFiles['projectPathOf'] {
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
