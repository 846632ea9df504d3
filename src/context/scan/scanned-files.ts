import { resolve } from 'node:path';
import { HeddleError } from '../../errors/heddle-error.js';
import { toPath } from '../config/environment.js';
import { exclusionOf, isNegated, oneFilePerModule, sourceFilesOf } from './files.js';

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
