import { convert, toMemberData } from '../convert.js';
import { childKey } from '../keys.js';
import { Leaf, UnreadableValue, UntypedText, type Setting } from '../setting.js';
import type { Sources } from '../sources.js';
import { issuePath, type SchemaIssue } from './standard-schema.js';

/** Where a value stands in the configuration. */
export interface Place {
  readonly sources: Sources;
  /** What messages call it, such as `db.port`. */
  readonly key: string;
  /** Absent for what is no key of its own, such as an item of a comma-separated text. */
  readonly path: readonly string[] | undefined;
}

/** One way to hand a value to a schema. */
export type Reading =
  | { readonly kind: 'value'; readonly value: unknown }
  | {
      readonly kind: 'list' | 'section';
      readonly children: Map<string, InputNode>;
      /** No file has this section. It is offered only to learn whether the schema names a key that a variable sets. */
      readonly isTentative?: boolean;
    };

const asValue = (value: unknown): Reading => ({ kind: 'value', value });

/**
 * One value in the input of a schema. Standard Schema cannot be asked which type it wants, so a node holds every
 * reading of its value, the likeliest first: `80` in a variable may be text, a number or a list of one item.
 */
export class InputNode {
  readonly readings: readonly Reading[];
  /** The reading that the schema is given. */
  reading: Reading;

  constructor(
    readonly setting: Setting | undefined,
    readonly place: Place,
  ) {
    const isOff = setting instanceof Leaf && setting.value === false;
    const mayBeSection = (this.isMissing || isOff) && this.hasVariablesBelow;
    const tentative: Reading[] = mayBeSection
      ? [{ kind: 'section', children: new Map(), isTentative: true }]
      : [];
    this.readings = [...tentative, ...this.#readings()];
    this.reading = this.readings[0] as Reading;
  }

  get isMissing(): boolean {
    return this.setting === undefined || (this.setting instanceof Leaf && this.setting.value === null);
  }

  /** Whether this key or one below it has a value. */
  get hasValue(): boolean {
    return !this.isMissing || this.children.some((child) => child.hasValue);
  }

  /** Whether a variable's name starts like those of the keys below this one: `DB_HOST` for `db`. */
  get hasVariablesBelow(): boolean {
    const { sources, path } = this.place;
    return path !== undefined && sources.hasVariablesBelow(path);
  }

  get children(): InputNode[] {
    return this.reading.kind === 'value' ? [] : [...this.reading.children.values()];
  }

  /** This node, and all that are below it in the current readings. */
  get subtree(): InputNode[] {
    return [this, ...this.children.flatMap((child) => child.subtree)];
  }

  /** The node of a key that the schema names and the section lacks. It has a value if a variable gives one. */
  createChild(name: string): InputNode {
    const place = this.#placeOf(name);
    return new InputNode(place.path && place.sources.lookUpLeniently(place.path, place.key), place);
  }

  /** The input for the schema. `wrapSection` may put something else in the place of each section's object. */
  toInput(wrapSection?: (section: object, node: InputNode) => object): unknown {
    const { reading } = this;
    if (reading.kind === 'value') return reading.value;
    const entries = [...reading.children].map(([name, child]) => [name, child.toInput(wrapSection)] as const);
    if (reading.kind === 'list') return entries.map(([, item]) => item);
    const section = Object.fromEntries(entries.filter(([, value]) => value !== undefined));
    return wrapSection?.(section, this) ?? section;
  }

  #placeOf(name: string): Place {
    const { sources, key, path } = this.place;
    return { sources, key: childKey(key, name), path: path && [...path, name] };
  }

  #readings(): Reading[] {
    const { setting } = this;
    // An empty section lets the defaults of its keys apply, and makes the schema name each key that is missing.
    const emptySection: Reading = { kind: 'section', children: new Map() };
    if (setting === undefined) return [asValue(undefined), emptySection];
    if (setting instanceof UnreadableValue) return [asValue(undefined)];
    if (setting instanceof Leaf) {
      if (setting.value === null) return [asValue(undefined), asValue(null), emptySection];
      const isObject = typeof setting.value === 'object' || typeof setting.value === 'function';
      return isObject
        ? [asValue(setting.value)]
        : [...scalarsOf(setting).map(asValue), ...this.#asList(setting)];
    }
    const children = new Map<string, InputNode>();
    for (const [name, child] of setting.entries())
      children.set(String(name), new InputNode(child, this.#placeOf(String(name))));
    return [{ kind: Array.isArray(setting) ? 'list' : 'section', children }];
  }

  #asList(leaf: Leaf): Reading[] {
    if (leaf instanceof ListItem) return [];
    const items = (convert(leaf, Array, this.place.key) as string[]).map((text, index) => {
      const place = { ...this.#placeOf(String(index)), path: undefined };
      return [String(index), new InputNode(new ListItem(text), place)] as const;
    });
    return [{ kind: 'list', children: new Map(items) }];
  }
}

/** The node that an issue is about. A key that the issue names and its section lacks is added. */
export function nodeOf(root: InputNode, issue: SchemaIssue): InputNode {
  let node = root;
  for (const name of issuePath(issue)) {
    const { reading } = node;
    // A path that goes on below a single value comes from a transform, and may spell out parts of that value.
    if (reading.kind === 'value') break;
    const child =
      reading.children.get(name) ?? (reading.kind === 'section' ? node.createChild(name) : undefined);
    if (child === undefined) break;
    reading.children.set(name, child);
    node = child;
  }
  return node;
}

/** The node's reading as a `'string'`, a `'number'` and so on, if it has one. */
export function readingOfType(
  { readings }: InputNode,
  type: string,
): (Reading & { kind: 'value' }) | undefined {
  return readings.filter((reading) => reading.kind === 'value').find(({ value }) => typeof value === type);
}

/** An item of a comma-separated text, which cannot be split again. */
class ListItem extends UntypedText {}

/** First the value that it looks like, and then what `String`, `Number` and so on would give. */
function scalarsOf(leaf: Leaf): unknown[] {
  const looksTrue = leaf instanceof UntypedText && /^\s*true\s*$/i.test(leaf.text);
  const attempts = [
    () => looksTrue || toMemberData(leaf),
    ...[String, Number, Boolean].map((type) => () => convert(leaf, type, '')),
    ...(/^\s*-?\d+\s*$/.test(leaf.text) ? [() => BigInt(leaf.text)] : []),
  ];
  const values = new Set<unknown>();
  for (const attempt of attempts) {
    try {
      values.add(attempt());
    } catch {
      // The text cannot be read as this type.
    }
  }
  return [...values];
}
