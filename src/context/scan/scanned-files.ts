import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, extname, relative, resolve, sep } from 'node:path';
import picomatch from 'picomatch';
import { glob, isDynamicPattern } from 'tinyglobby';
import { HeddleError } from '../../errors/heddle-error.js';
import { toPath } from '../config/environment.js';

/** One file of a scan. */
export interface ScannedFile {
  /** Its path, or in a bundle what stands for that: see `builtOrigin`. */
  readonly origin: string;
  readonly load?: () => Promise<Record<string, unknown>>;
}

/** What the paths of a scan stand for. The build plugin writes this into a bundle, in place of the paths. */
export interface ScannedFiles {
  /** For each path that is not negated: what messages call it, and its files in the order to import them. */
  readonly groups: readonly { readonly place: string; readonly files: readonly ScannedFile[] }[];
  readonly isExcluded: (origin: string) => boolean;
}

/** Finds the files of these folders, files and globs, less those that `isSkipped` names. */
export async function findFiles(
  paths: readonly string[],
  isSkipped: (file: string) => boolean,
  prefersTypeScript: boolean,
): Promise<ScannedFiles> {
  const patterns = paths.filter((pattern) => !isNegated(pattern));
  const exclusions = paths.filter(isNegated).map(exclusionOf);
  if (patterns.length === 0 && exclusions.length > 0) {
    throw new HeddleError(
      'INVALID_OPTION',
      `scan has only paths that exclude. Name what to scan too, as in ['src', '!src/legacy'].`,
    );
  }
  const isExcluded = (file: string): boolean => exclusions.some((covers) => covers(toPath(file)));
  const groups: ScannedFiles['groups'][number][] = [];
  for (const pattern of patterns) {
    const candidates = (await sourceFilesOf(pattern)).filter((file) => !isSkipped(file));
    const kept = candidates.filter((file) => !isExcluded(file));
    const isExcludedOnPurpose = kept.length === 0 && candidates.length > 0;
    const files = oneFilePerModule(kept, prefersTypeScript).map((origin) => ({ origin }));
    if (!isExcludedOnPurpose) groups.push({ place: resolve(pattern), files });
  }
  return { groups, isExcluded };
}

const sourceFile = /\.[cm]?[jt]sx?$/;
const skipped = [
  '**/{node_modules,__tests__,__mocks__,test,tests}/**',
  '**/*.{test,spec}.*',
  '**/*.d.{ts,mts,cts}',
];

/** The real paths of the source files that a folder, a file or a glob stands for. */
export async function sourceFilesOf(pattern: string): Promise<string[]> {
  if (statSync(pattern, { throwIfNoEntry: false })?.isFile()) return [realPath(pattern)];
  // The folders in `skipped` count only below the root, which may itself lie in a test folder.
  const [root, rest] = splitGlob(pattern);
  const matches = await glob(rest, { cwd: resolve(root), absolute: true, ignore: skipped });
  return matches.filter((match) => sourceFile.test(match)).map(realPath);
}

/** A source and its compiled form, side by side, are one module. Gives one file for each, in the order to import them. */
function oneFilePerModule(files: readonly string[], prefersTypeScript: boolean): string[] {
  const byModule = new Map<string, string>();
  for (const file of files.toSorted()) {
    const isPreferred = /tsx?$/.test(file) === prefersTypeScript;
    if (isPreferred || !byModule.has(moduleOf(file))) byModule.set(moduleOf(file), file);
  }
  // An index file re-exports, and should not be taken for a class's home.
  const isIndex = (file: string): number => Number(basename(file).startsWith('index.'));
  return [...byModule.values()].sort((a, b) => isIndex(a) - isIndex(b));
}

/** `!(a|b)` is a glob's way to match other names, and a folder that exists may have any name. */
export function isNegated(pattern: string): boolean {
  return pattern.startsWith('!') && !pattern.startsWith('!(') && !existsSync(pattern);
}

/** Tests whether a negated folder, file or glob, such as `!src/legacy`, covers a file. */
function exclusionOf(negated: string): (file: string) => boolean {
  const pattern = toPath(negated.slice(1));
  if (statSync(pattern, { throwIfNoEntry: false })?.isFile()) {
    const excluded = moduleOf(realPath(pattern));
    return (file) => moduleOf(file) === excluded;
  }
  const [root, rest] = splitGlob(pattern);
  const realRoot = realPath(root);
  const matches = picomatch([rest, `${rest.replace(/\/$/, '')}/**`], { dot: true });
  // A glob that starts with ** applies to every scanned folder, also to one outside the working directory.
  const appliesAnywhere = pattern.startsWith('**');
  return (file) => {
    const path = relative(realRoot, file).replaceAll(sep, '/');
    const withinRoot = path.replace(/^(?:\.\.\/)+/, '');
    return (appliesAnywhere || withinRoot === path) && matches(withinRoot);
  };
}

/** `src/shop/*.ts` gives `src/shop` and `*.ts`. A folder that exists, such as `[id]`, is no wildcard. */
export function splitGlob(pattern: string): [root: string, rest: string] {
  const segments = pattern.split(process.platform === 'win32' ? /[\\/]/ : '/');
  const exists = (index: number): boolean => existsSync(segments.slice(0, index + 1).join('/'));
  const wildcard = segments.findIndex(
    (segment, index) => segment !== '' && isDynamicPattern(segment) && !exists(index),
  );
  if (wildcard < 0) return [pattern, '**/*'];
  return [segments.slice(0, wildcard).join('/'), segments.slice(wildcard).join('/')];
}

export function realPath(file: string): string {
  try {
    return realpathSync(resolve(file));
  } catch {
    return resolve(file);
  }
}

/** A source file's path without its extension. */
export function moduleOf(file: string): string {
  return sourceFile.test(file) ? file.slice(0, -extname(file).length) : file;
}
