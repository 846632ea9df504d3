import { realpathSync, statSync } from 'node:fs';
import { basename, extname, resolve } from 'node:path';
import { glob, isDynamicPattern } from 'tinyglobby';
import { anything, checkOptions, describe, isRecord } from '../../errors/bad-input.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { classInfoOf, type ClassInfo } from '../../metadata/class-info.js';
import { instancePrototype, isClass, type Class } from '../../metadata/classes.js';
import { recordOrigin } from '../../metadata/packages.js';
import { Component } from '../../metadata/stereotypes.js';
import type { PointcutLike } from '../../pointcut/contracts.js';
import { toSelector } from '../../pointcut/to-selector.js';
import { aPath, toPath } from '../config/environment.js';
import { importFile } from './import-file.js';

/** Folders, files or globs. A relative one starts from the working directory. */
export type ScanPaths = string | URL | readonly (string | URL)[];

/** Where to look for components, and which to keep. */
export interface ScanOptions {
  /** Where to look. */
  paths: ScanPaths;
  /** Keeps only the components that one of these class filters accepts. */
  include?: PointcutLike | readonly PointcutLike[];
  /** Drops the components that one of these class filters accepts. */
  exclude?: PointcutLike | readonly PointcutLike[];
}

const sourceFile = /\.[cm]?[jt]sx?$/;
const skipped = [
  '**/{node_modules,__tests__,__mocks__,test,tests}/**',
  '**/*.{test,spec}.*',
  '**/*.d.{ts,mts,cts}',
];

/**
 * The components that the files export. `running` lists the files that are waiting for `bootstrap`. They are
 * skipped, since importing one would wait for ever.
 */
export async function scan(option: ScanPaths | ScanOptions, running: readonly string[]): Promise<Class[]> {
  const options = (isRecord(option) && !aPath[1](option) ? option : { paths: option }) as ScanOptions;
  checkOptions('scan', options, { paths: anything, include: anything, exclude: anything });
  const [include, exclude] = [classTest(options, 'include'), classTest(options, 'exclude')];
  const patterns = [options.paths].flat().map((place) => {
    if (aPath[1](place)) return toPath(place);
    throw new HeddleError(
      'INVALID_OPTION',
      `scan takes folders, globs and file URLs, but got ${describe(place)}.`,
    );
  });
  const skip = new Set(running.map((file) => withoutExtension(realPath(toPath(file)))));
  const prefersTypeScript = running.some((file) => /\.[cm]?tsx?$/.test(file));

  const found = new Set<Class>();
  for (const pattern of patterns) {
    const files = (await filesOf(pattern, prefersTypeScript)).filter(
      (file) => !skip.has(withoutExtension(file)),
    );
    const components: Class[] = [];
    for (const file of files) {
      for (const type of exportedClasses(await importFile(file))) {
        recordOrigin(instancePrototype(type), file);
        if (classInfoOf(type).hasAnnotation(Component)) components.push(type);
      }
    }
    if (components.length === 0) {
      const reason =
        files.length === 0
          ? 'there is no source file to import'
          : `none of its ${files.length} files exports a class marked @Service(), @Component() or the like`;
      throw new HeddleError(
        'SCAN_EMPTY',
        `Scanning ${resolve(pattern)} found nothing: ${reason}. For a folder beside your code, pass new URL('./folder/', import.meta.url).`,
      );
    }
    for (const type of components) found.add(type);
  }
  const kept = [...found].filter(
    (type) => (include?.(classInfoOf(type)) ?? true) && !exclude?.(classInfoOf(type)),
  );
  if (kept.length > 0) return kept;
  throw new HeddleError(
    'SCAN_EMPTY',
    `Scanning found ${found.size} components, and its include and exclude filters left none.`,
  );
}

function classTest(
  options: ScanOptions,
  name: 'include' | 'exclude',
): ((type: ClassInfo) => boolean) | undefined {
  if (!(name in options)) return undefined;
  const selectors = [options[name]].flat().map((filter) => toSelector(filter, `scan.${name}`));
  return (type) => selectors.some((selector) => selector.forClass(type) !== false);
}

async function filesOf(pattern: string, prefersTypeScript: boolean): Promise<string[]> {
  const stats = statSync(pattern, { throwIfNoEntry: false });
  if (stats?.isFile()) return [realPath(pattern)];
  // The folders in `skipped` count only below the root, which may itself lie in a test folder.
  const [root, rest] = stats ? [pattern, '**/*'] : splitGlob(pattern);
  const matches = await glob(rest, { cwd: resolve(root), absolute: true, ignore: skipped });

  // A source and its compiled form, side by side, are one module.
  const byModule = new Map<string, string>();
  for (const file of matches
    .filter((match) => sourceFile.test(match))
    .map(realPath)
    .sort()) {
    const isPreferred = /tsx?$/.test(file) === prefersTypeScript;
    if (isPreferred || !byModule.has(withoutExtension(file))) byModule.set(withoutExtension(file), file);
  }
  // An index file re-exports, and should not be taken for a class's home.
  const isIndex = (file: string): number => Number(basename(file).startsWith('index.'));
  return [...byModule.values()].sort((a, b) => isIndex(a) - isIndex(b));
}

/** `src/shop/*.ts` gives `src/shop` and `*.ts`. A folder that exists, such as `[id]`, is no wildcard. */
function splitGlob(pattern: string): [root: string, rest: string] {
  const segments = pattern.split(process.platform === 'win32' ? /[\\/]/ : '/');
  const exists = (index: number): boolean =>
    statSync(segments.slice(0, index + 1).join('/'), { throwIfNoEntry: false }) !== undefined;
  const wildcard = segments.findIndex(
    (segment, index) => segment !== '' && isDynamicPattern(segment) && !exists(index),
  );
  if (wildcard < 0) return [pattern, '**/*'];
  return [segments.slice(0, wildcard).join('/'), segments.slice(wildcard).join('/')];
}

function realPath(file: string): string {
  try {
    return realpathSync(file);
  } catch {
    return resolve(file);
  }
}

function withoutExtension(file: string): string {
  return sourceFile.test(file) ? file.slice(0, -extname(file).length) : file;
}

// CommonJS exports arrive inside the default export.
function exportedClasses(module: Record<string, unknown>): Class[] {
  return [
    ...Object.values(module),
    ...(isRecord(module.default) ? Object.values(module.default) : []),
  ].filter(isClass);
}
