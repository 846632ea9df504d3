import { HeddleError } from '../../errors/heddle-error.js';
import { isObjectPrototype, prototypeOf } from '../../metadata/classes.js';

/** A single value, with the text that it was written as: `1.10` is the number 1.1 and the text "1.10". */
export class Leaf {
  constructor(
    readonly value: unknown,
    readonly text: string = String(value),
  ) {}
}

/** One key of the configuration. It may have both a value and children, as with `log=info` beside `log.sql=debug`. */
export class ConfigNode {
  leaf: Leaf | undefined;
  /** The file or option that gave the leaf, for messages. */
  source = '';
  isList = false;
  /** A Map, so that `__proto__` is a key like any other. */
  readonly children = new Map<string, ConfigNode>();
}

const maxDepth = 100;
const maxNodes = 200_000;

/** Splits a key into its segments. `db.hosts[0]` and `db.hosts.0` are the same key. */
export function keyPath(key: string): string[] {
  return key.replace(/\[(\d+)\]/g, '.$1').split('.');
}

export function findNode(root: ConfigNode, path: readonly string[]): ConfigNode | undefined {
  return path.reduce<ConfigNode | undefined>((node, segment) => node?.children.get(segment), root);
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
  if (node.leaf !== undefined) {
    const sources = node.source === source ? source : `${source} and ${node.source}`;
    throw new HeddleError(
      'CONFIG_FILE_INVALID',
      `The key "${path.join('.')}" is set twice, in ${sources}. Keep one.`,
    );
  }
  node.leaf = value instanceof Leaf ? value : new Leaf(value);
  node.source = source;
}

/** The node for `key` below `start`. Missing nodes on the way are created. */
function createPath(start: ConfigNode, key: string, source: string): ConfigNode {
  const listIndexes: string[] = key.match(/\[\d+\]/g) ?? [];
  let node = start;
  for (const segment of keyPath(key)) {
    // Indentation pasted from a web page would become part of the key, and the real key would silently stay unset.
    if (/^[\s\u200b]|[\s\u200b]$/.test(segment)) {
      throw new HeddleError(
        'CONFIG_FILE_INVALID',
        `${source} has a key that starts or ends with an invisible character, such as a no-break space. Type its line again.`,
      );
    }
    node.isList ||= listIndexes.includes(`[${segment}]`);
    const child = node.children.get(segment) ?? new ConfigNode();
    node.children.set(segment, child);
    node = child;
  }
  return node;
}

/** The entries of a list, a Map or a plain object. Anything else, such as a `Date`, is a single value. */
function entriesOf(value: unknown): Iterable<[unknown, unknown]> | undefined {
  if (Array.isArray(value) || value instanceof Map) return value.entries();
  if (typeof value !== 'object' || value === null) return undefined;
  const prototype = prototypeOf(value);
  return prototype === null || isObjectPrototype(prototype) ? Object.entries(value) : undefined;
}

/** Lays `override` over `base`. Sections merge key by key; a list or `false` replaces whatever was there. */
export function merge(base: ConfigNode | undefined, override: ConfigNode): ConfigNode {
  if (base === undefined) return override;
  // YAML reads a section whose keys are all commented out as null. That must not erase the base's keys.
  const baseIsSection = base.leaf === undefined && !base.isList;
  if (override.leaf?.value === null && baseIsSection) return base;
  const isValueOverList = override.leaf !== undefined && base.isList;
  if (override.isList || isValueOverList || override.leaf?.value === false) return override;

  const merged = new ConfigNode();
  const { leaf, source } = override.leaf === undefined ? base : override;
  merged.leaf = leaf;
  merged.source = source;
  merged.isList = base.isList;
  for (const [key, child] of base.children) merged.children.set(key, child);
  for (const [key, child] of override.children)
    merged.children.set(key, merge(base.children.get(key), child));
  return merged;
}
