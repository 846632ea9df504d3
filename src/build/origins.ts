import { basename, posix } from 'node:path';
import { builtOrigin } from '../metadata/build-facts.js';
import { packageOfFile } from '../metadata/packages.js';
import { projectPathOf } from '../platform/index.js';

/** What stands for a file in a bundle. */
export function originOfFile(file: string): string {
  const path = posix.join(...(projectPathOf(file)?.folders ?? []), basename(file));
  return builtOrigin(packageOfFile(file), path);
}
