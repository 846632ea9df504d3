import { anything, badArgument, checkOptions, isRecord } from '../../errors/bad-input.js';
import { someOf } from '../../errors/finding.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { builtScanKey } from '../../metadata/build-facts.js';
import { classInfoOf, type ClassInfo } from '../../metadata/class-info.js';
import { instancePrototype, isClass, type Class } from '../../metadata/classes.js';
import { originOf, recordOrigin } from '../../metadata/packages.js';
import { Component } from '../../metadata/stereotypes.js';
import type { PointcutLike } from '../../pointcut/contracts.js';
import { toSelector } from '../../pointcut/to-selector.js';
import { aPath, toPath } from '../config/environment.js';
import { importFile } from './import-file.js';
import { findFiles, moduleOf, realPath, type ScannedFile, type ScannedFiles } from './scanned-files.js';
import { unexportedClassesOf, type UnexportedClass } from './unexported.js';

/** Folders, files or globs. A relative one starts from the working directory, and one that starts with `!` excludes. */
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

/** What a scan found, after its filters. */
export interface ScanResult {
  readonly components: readonly Class[];
  readonly unexported: readonly UnexportedClass[];
}

/**
 * Imports files, and gives the components that they export. `running` lists the files that are waiting for
 * `bootstrap`. They are skipped, since importing one would wait for ever.
 */
export async function scan(option: ScanPaths | ScanOptions, running: readonly string[]): Promise<ScanResult> {
  const options = (
    isRecord(option) && !aPath[1](option) && !(builtScanKey in option) ? option : { paths: option }
  ) as ScanOptions;
  checkOptions('scan', options, { paths: anything, include: anything, exclude: anything });
  const [include, exclude] = [classTest(options, 'include'), classTest(options, 'exclude')];
  const { groups, isExcluded } = await filesOf(options.paths, running);
  const results: ScanResult[] = [];
  for (const { files, place } of groups) results.push(await scanFiles(files, place));

  const isKept = (type: Class): boolean => {
    // A file that is scanned may re-export a class from one that is excluded.
    const origin = originOf(instancePrototype(type));
    if (origin !== undefined && isExcluded(origin)) return false;
    return (include?.(classInfoOf(type)) ?? true) && !exclude?.(classInfoOf(type));
  };
  const found = new Set(results.flatMap((result) => result.components));
  const components = [...found].filter(isKept);
  if (components.length === 0) {
    throw new HeddleError(
      'SCAN_EMPTY',
      `Scanning found ${found.size} components, and its negated paths and its include and exclude filters left none.`,
    );
  }
  const unexported = results.flatMap((result) => result.unexported);
  return { components, unexported: unexported.filter(({ type }) => type === undefined || isKept(type)) };
}

async function filesOf(paths: ScanPaths, running: readonly string[]): Promise<ScannedFiles> {
  if (isRecord(paths) && builtScanKey in paths) return paths[builtScanKey] as ScannedFiles;
  const all = [paths].flat().map((place) => {
    if (aPath[1](place)) return toPath(place);
    throw badArgument('scan takes folders, globs and file URLs', place);
  });
  const runningModules = new Set(running.map((file) => moduleOf(realPath(toPath(file)))));
  const prefersTypeScript = running.some((file) => /\.[cm]?tsx?$/.test(file));
  return findFiles(all, (file) => runningModules.has(moduleOf(file)), prefersTypeScript);
}

/** Throws if the files, which are those of `place`, export no component. */
async function scanFiles(files: readonly ScannedFile[], place: string): Promise<ScanResult> {
  const components: Class[] = [];
  const unexported: UnexportedClass[] = [];
  for (const { origin: file, load } of files) {
    const exported = exportedClasses(await importFile(file, load));
    for (const type of exported) recordOrigin(instancePrototype(type), file);
    components.push(...exported.filter((type) => classInfoOf(type).hasAnnotation(Component)));
    unexported.push(...unexportedClassesOf(file, exported));
  }
  if (components.length > 0) return { components, unexported };

  const reason =
    files.length === 0
      ? 'there is no source file to import'
      : `none of its ${files.length} files exports a class marked @Service(), @Component() or the like`;
  const fix =
    unexported.length > 0
      ? `Export ${someOf(unexported.map(({ name }) => name))}.`
      : "For a folder beside your code, pass new URL('./folder/', import.meta.url). In a bundle, use the plugin from heddle/build.";
  throw new HeddleError('SCAN_EMPTY', `Scanning ${place} found nothing: ${reason}. ${fix}`);
}

function classTest(
  options: ScanOptions,
  name: 'include' | 'exclude',
): ((type: ClassInfo) => boolean) | undefined {
  if (!(name in options)) return undefined;
  const selectors = [options[name]].flat().map((filter) => toSelector(filter, `scan.${name}`));
  return (type) => selectors.some((selector) => selector.forClass(type) !== false);
}

function exportedClasses(module: Record<string, unknown>): Class[] {
  // CommonJS exports arrive inside the default export. A mock of Vitest throws if a missing export is read.
  const commonJs = 'default' in module && isRecord(module.default) ? module.default : {};
  return [...Object.values(module), ...Object.values(commonJs)].filter(isClass);
}
