import { nearest } from '../../errors/bad-input.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { childKey, variableNames } from './keys.js';
import { findNode, type ConfigNode } from './tree.js';

const keyCharacters = /^[\p{L}\p{N}_.${}[\]-]+$/u;

/** The error for a key that has no value in `tree`. `neededBy` is the key whose placeholder asked for it. */
export function missingKeyError(
  tree: ConfigNode,
  path: readonly string[],
  key: string,
  neededBy: string | undefined,
): HeddleError {
  // A "key" with odd characters is probably part of a password that contains "${", so it is not shown.
  if (neededBy !== undefined && !keyCharacters.test(key)) {
    return new HeddleError(
      'CONFIG_MISSING',
      `The value of "${neededBy}" has a placeholder that names no key. Write \\\${ for a literal \${.`,
    );
  }
  return new HeddleError(
    'CONFIG_MISSING',
    `The configuration key "${key}"${neededBy ? `, which "${neededBy}" uses,` : ''} has no value.${hint(tree, path)} ` +
      `Set it in a file or as ${variableNames(path)[0]}, or give a default: \${${key}:default}.`,
  );
}

function hint(tree: ConfigNode, path: readonly string[]): string {
  if (findNode(tree, path) !== undefined) return ' It is empty or null.';
  const parentPath = path.slice(0, -1);
  const siblings = findNode(tree, parentPath)?.children.keys() ?? [];
  const sibling = nearest(path.at(-1) ?? '', siblings);
  return sibling === undefined ? '' : ` Did you mean "${[...parentPath, sibling].reduce(childKey)}"?`;
}
