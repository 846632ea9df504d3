import { readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { HeddleError } from '../../errors/heddle-error.js';
import { decode } from './decode.js';
import { formats, unreadable } from './formats.js';
import { Branch, Leaf, overlay, plant } from './tree.js';

const maxBytes = 1024 * 1024;

/** `application`, and over it `application-<profile>` for each profile in turn. */
export async function readConfigFiles(
  dir: string,
  profiles: readonly string[],
  encoding: string | undefined,
): Promise<Branch> {
  if (!(await stat(dir).catch(() => undefined))?.isDirectory()) {
    throw new HeddleError('CONFIG_FILE_INVALID', `config.dir must be a folder, but there is none at ${dir}.`);
  }
  let merged = new Branch();
  for (const name of ['application', ...profiles.map((profile) => `application-${profile}`)]) {
    const level = new Branch();
    for (const [extension, parse] of formats) {
      const file = join(dir, `${name}.${extension}`);
      const bytes = await readIfPresent(file);
      const text = bytes === undefined ? '' : decode(bytes, file, encoding);
      const data = text.trim() === '' ? null : parse(text, file);
      if (data === null || (data instanceof Leaf && data.value === null)) continue;
      if (!(data instanceof Map))
        throw new HeddleError(
          'CONFIG_FILE_INVALID',
          `${file} must hold keys and values, not a list or a single value.`,
        );
      plant(level, data, file);
    }
    merged = overlay(merged, level);
  }
  return merged;
}

async function readIfPresent(file: string): Promise<Uint8Array | undefined> {
  let problem: string;
  try {
    const stats = await stat(file);
    if (stats.isFile() && stats.size <= maxBytes) return await readFile(file);
    problem = stats.isFile() ? 'it is larger than 1 MB' : 'it is not a regular file';
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return undefined;
    problem = String(code);
  }
  throw unreadable(file, problem);
}
