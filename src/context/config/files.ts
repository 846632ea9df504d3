import { readdir, readFile, stat } from 'node:fs/promises';
import { join, parse } from 'node:path';
import type { Problem } from '../../errors/finding.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { decode, unreadable } from './formats/decode.js';
import { Leaf } from './setting.js';
import { addData, ConfigNode, merge } from './tree.js';

type Parser = (text: string, file: string) => unknown;

/** By file extension. Each parser is loaded when a file needs it, so an application without such a file starts sooner. */
const parsers = new Map<string, () => Promise<Parser>>([
  ['yaml', async () => (await import('./formats/yaml.js')).parseYaml],
  ['yml', async () => (await import('./formats/yaml.js')).parseYaml],
  ['json', async () => (await import('./formats/json.js')).parseJson],
  ['properties', async () => (await import('./formats/properties.js')).parseProperties],
]);

const maxBytes = 1024 * 1024;

/** Merges `application`, and over it `application-<profile>` for each profile in turn. */
export async function readConfigFiles(
  dir: string,
  profiles: readonly string[],
  encoding: string | undefined,
  warn: (problem: Problem) => void,
): Promise<ConfigNode> {
  const stats = await stat(dir).catch(() => undefined);
  if (!stats?.isDirectory()) {
    throw new HeddleError('CONFIG_FILE_INVALID', `config.dir must be a folder, but there is none at ${dir}.`);
  }
  let merged = new ConfigNode();
  const names = ['application', ...profiles.map((profile) => `application-${profile}`)];
  for (const name of names) merged = merge(merged, await readEveryFormat(join(dir, name), encoding));
  for (const file of await readdir(dir).catch(() => [])) {
    const { name, ext } = parse(file);
    const wanted = name + ext.toLowerCase();
    // Where the system ignores case, as on macOS, the file has been read under the wanted name.
    if (wanted === file || !names.includes(name) || !parsers.has(ext.slice(1).toLowerCase())) continue;
    if (await isSameFile(join(dir, file), join(dir, wanted))) continue;
    warn({
      code: 'CONFIG_FILE_IGNORED',
      message: `${join(dir, file)} is not read, because its extension has capitals. Rename it to ${wanted}.`,
    });
  }
  return merged;
}

async function isSameFile(...files: [string, string]): Promise<boolean> {
  const [one, other] = await Promise.all(files.map((file) => stat(file).catch(() => undefined)));
  return one?.ino === other?.ino;
}

/** Files that differ only in their extension have the same rank, so they go into one tree and may not overlap. */
async function readEveryFormat(basePath: string, encoding: string | undefined): Promise<ConfigNode> {
  const tree = new ConfigNode();
  for (const [extension, loadParser] of parsers) {
    const file = `${basePath}.${extension}`;
    const bytes = await readIfPresent(file);
    const text = bytes === undefined ? '' : decode(bytes, file, encoding);
    if (text.trim() === '') continue;
    const data = (await loadParser())(text, file);
    const isEmpty = data === null || (data instanceof Leaf && data.value === null);
    if (isEmpty) continue;
    if (!(data instanceof Map)) {
      throw new HeddleError(
        'CONFIG_FILE_INVALID',
        `${file} must hold keys and values, not a list or a single value.`,
      );
    }
    addData(tree, data, file);
  }
  return tree;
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
