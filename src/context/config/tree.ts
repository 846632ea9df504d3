import { HeddleError } from '../../errors/heddle-error.js';
import { isPlainObject } from '../../metadata/classes.js';
import { invisibleCharacter } from './formats/decode.js';
import { childKey, hasInvisibleEdge, keyPath, keySegments } from './keys.js';
import { Leaf } from './setting.js';

/** One key of the configuration. It may have both a value and children, as with `log=info` beside `log.sql=debug`. */
export class ConfigNode {
  leaf: Leaf | undefined;
  /** The file or option that gave the leaf, for messages. */
  source = '';
  isList = false;
  /** The `false` or empty value that this section has replaced. A read that asks for a single value still gets it. */
  replaced: Leaf | undefined;
  /** Its path in the sources, where the brackets of `[localhost]` are still part of the name. */
  writtenPath: readonly string[] | undefined;
  /** A Map, so that `__proto__` is a key like any other. */
  readonly children = new Map<string, ConfigNode>();
}

const maxDepth = 100;
export const maxNodes = 200_000;

export function findNode(root: ConfigNode, path: readonly string[]): ConfigNode | undefined {
  return path.reduce<ConfigNode | undefined>((node, segment) => node?.children.get(segment), root);
}

export function isSection({ leaf, isList }: ConfigNode): boolean {
  return leaf === undefined && !isList;
}

/** Adds nested data to a tree. Dots in a key nest too, and a key that is given twice is refused. */
export function addData(root: ConfigNode, data: unknown, source: string): void {
  let nodeCount = 0;
  const add = (node: ConfigNode, value: unknown, path: readonly string[]): void => {
    if (++nodeCount > maxNodes || path.length > maxDepth) {
      throw new HeddleError(
        'CONFIG_FILE_INVALID',
        `${source} expands to more than ${maxNodes} values or ${maxDepth} levels. Look for aliases that repeat or contain themselves.`,
      );
    }
    const entries = entriesOf(value);
    if (entries === undefined) return setLeaf(node, value, path, source);
    node.isList ||= Array.isArray(value);
    for (const [name, child] of entries) {
      if (child === undefined) continue;
      const key = String(name);
      add(createPath(node, key, source), child, [...path, ...keyPath(key)]);
    }
  };
  add(root, data, []);
}

function setLeaf(node: ConfigNode, value: unknown, path: readonly string[], source: string): void {
  const leaf = value instanceof Leaf ? value : new Leaf(value);
  if (node.leaf !== undefined) {
    const sources = node.source === source ? source : `${source} and ${node.source}`;
    const lines = [leaf.line, node.leaf.line];
    const places = lines.includes(undefined) ? '' : `, at line ${lines.join(' and line ')}`;
    throw new HeddleError(
      'CONFIG_FILE_INVALID',
      `The key "${path.reduce(childKey)}" is set twice, in ${sources}${places}. Keep one.`,
    );
  }
  // An empty `db:` beside `db.port: 1`, before or after it, must not hide the section.
  if (leaf.value === null && node.children.size > 0) return;
  node.leaf = leaf;
  node.source = source;
}

/** The node for `key` below `start`. Missing nodes on the way are created. */
function createPath(start: ConfigNode, key: string, source: string): ConfigNode {
  if (hasInvisibleEdge(key)) {
    throw new HeddleError('CONFIG_FILE_INVALID', `${source} has a key that ${invisibleCharacter}.`);
  }
  let node = start;
  for (const { name, isIndex } of keySegments(key)) {
    if (node.leaf?.value === null) node.leaf = undefined;
    node.isList ||= isIndex;
    const child = node.children.get(name) ?? new ConfigNode();
    node.children.set(name, child);
    node = child;
  }
  return node;
}

/** The entries of a list, a Map or a plain object. Anything else, such as a `Date`, is a single value. */
function entriesOf(value: unknown): Iterable<[unknown, unknown]> | undefined {
  if (Array.isArray(value) || value instanceof Map) return value.entries();
  return isPlainObject(value) ? Object.entries(value) : undefined;
}

/**
 * Lays `override` over `base`. Sections merge key by key. A list or `false` replaces whatever was there, and a section
 * replaces a value that is `false` or empty. Any other value stays beside the keys below it, as log levels need.
 */
export function merge(base: ConfigNode | undefined, override: ConfigNode): ConfigNode {
  if (base === undefined) return override;
  // YAML reads a section whose keys are all commented out as null. That must not erase the base's keys.
  if (override.leaf?.value === null && isSection(base)) return base;
  const isValueOverList = override.leaf !== undefined && base.isList;
  if (override.isList || isValueOverList || override.leaf?.value === false) return override;
  // `hosts.0` over an empty list sets an item of that list.
  const setsItem = base.isList && override.children.has('0');
  if (override.leaf === undefined && override.children.size > 0 && isOffOrEmpty(base) && !setsItem)
    return { ...override, replaced: override.replaced ?? base.leaf ?? new Leaf(null) };

  const merged = new ConfigNode();
  const { leaf, source } = override.leaf === undefined ? base : override;
  merged.leaf = leaf;
  merged.source = source;
  merged.isList = base.isList;
  merged.replaced = override.replaced ?? base.replaced;
  for (const [key, child] of base.children) merged.children.set(key, child);
  for (const [key, child] of override.children)
    merged.children.set(key, merge(base.children.get(key), child));
  return merged;
}

/** Null, `false`, no text or an empty list; or a placeholder with such a default, as in `${SSL:false}`. */
function isOffOrEmpty({ leaf, children }: ConfigNode): boolean {
  if (children.size > 0) return false;
  if (leaf === undefined || leaf.value === null) return true;
  const text = leaf.text.trim().replace(/^\$\{[^:{}]+:([^{}]*)\}$/, '$1');
  return text === '' || text.toLowerCase() === 'false';
}
