import { HeddleError } from '../../errors/heddle-error.js';
import { isObjectPrototype, prototypeOf } from '../../metadata/classes.js';

/** A single value, with the text that it was written as: `1.10` is the number 1.1 and the text "1.10". */
export class Leaf {
  constructor(
    readonly value: unknown,
    readonly text: string = String(value),
  ) {}
}

/** Keys live in Maps, so `__proto__` is a key like any other. A `.properties` key can have a value and children. */
export class Branch {
  leaf: Leaf | undefined;
  /** Where the leaf came from, for messages. */
  source = '';
  isList = false;
  readonly children = new Map<string, Branch>();
}

const maxDepth = 100;
const maxNodes = 200_000;

/** `db.hosts[0]` and `db.hosts.0` are the same key. */
export function keyPath(key: string): string[] {
  return key.replace(/\[(\d+)\]/g, '.$1').split('.');
}

export function find(root: Branch, path: readonly string[]): Branch | undefined {
  return path.reduce<Branch | undefined>((branch, segment) => branch?.children.get(segment), root);
}

/** Adds nested data to a tree. Dots in a key nest too, and a key that is given twice is refused. */
export function plant(root: Branch, data: unknown, source: string): void {
  let nodes = 0;
  const visit = (branch: Branch, value: unknown, path: readonly string[]): void => {
    if (++nodes > maxNodes || path.length > maxDepth) {
      throw new HeddleError(
        'CONFIG_FILE_INVALID',
        `${source} expands to more than ${maxNodes} values or ${maxDepth} levels. Look for aliases that repeat or contain themselves.`,
      );
    }
    const entries = entriesOf(value);
    if (entries === undefined) {
      if (branch.leaf !== undefined) {
        const other = branch.source === source ? '' : ` and ${branch.source}`;
        throw new HeddleError(
          'CONFIG_FILE_INVALID',
          `The key "${path.join('.')}" is set twice, in ${source}${other}. Keep one.`,
        );
      }
      Object.assign(branch, { leaf: value instanceof Leaf ? value : new Leaf(value), source });
      return;
    }
    branch.isList ||= Array.isArray(value);
    for (const [name, child] of entries) {
      if (child === undefined) continue;
      const key = String(name);
      const segments = keyPath(key);
      // Pasted indentation would otherwise become part of a key that nothing asks for, and a default would win.
      if (segments.some((segment) => /^[\s\u200b]|[\s\u200b]$/.test(segment))) {
        throw new HeddleError(
          'CONFIG_FILE_INVALID',
          `${source} has a key that starts or ends with an invisible character, such as a no-break space. Type its line again.`,
        );
      }
      const indexes: string[] = key.match(/\[\d+\]/g) ?? [];
      const target = segments.reduce((parent, segment) => {
        parent.isList ||= indexes.includes(`[${segment}]`);
        const next = parent.children.get(segment) ?? new Branch();
        parent.children.set(segment, next);
        return next;
      }, branch);
      visit(target, child, [...path, ...segments]);
    }
  };
  visit(root, data, []);
}

function entriesOf(value: unknown): Iterable<[unknown, unknown]> | undefined {
  if (Array.isArray(value) || value instanceof Map) return value.entries();
  if (typeof value !== 'object' || value === null) return undefined;
  const prototype = prototypeOf(value);
  return prototype === null || isObjectPrototype(prototype) ? Object.entries(value) : undefined;
}

/** Sections merge key by key. A value or a list replaces whatever was there. */
export function overlay(weak: Branch | undefined, strong: Branch): Branch {
  // A section whose keys are all commented out reads as null, and says nothing about the keys below it.
  if (strong.leaf?.value === null && weak?.leaf === undefined && weak?.isList === false) return weak;
  const replaces =
    strong.isList || (strong.leaf !== undefined && weak?.isList === true) || strong.leaf?.value === false;
  if (weak === undefined || replaces) return strong;
  const merged = Object.assign(new Branch(), {
    leaf: strong.leaf ?? weak.leaf,
    source: strong.leaf ? strong.source : weak.source,
    isList: weak.isList,
  });
  for (const [key, child] of weak.children) merged.children.set(key, child);
  for (const [key, child] of strong.children)
    merged.children.set(key, overlay(weak.children.get(key), child));
  return merged;
}
