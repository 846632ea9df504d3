import { HeddleError } from '../../errors/heddle-error.js';
import { childKey, keyPath, variableNames } from './keys.js';
import { membersOf, pathInTree, withMapEntries, withoutEntries } from './map-entries.js';
import { missingKeyError } from './missing-key.js';
import { parseTemplate, printKey, type Placeholder, type Template } from './placeholders.js';
import { JoinedText, Leaf, UnreadableValue, UntypedText, type Setting } from './setting.js';
import { findNode, isSection, merge, type ConfigNode } from './tree.js';

export type Variables = Readonly<Record<string, string | undefined>>;

/** The state of one look-up, with which it detects placeholders that are circular or that multiply without end. */
interface Resolution {
  /** The keys that are being resolved, outermost first. */
  readonly keys: readonly string[];
  readonly counter: { steps: number; characters: number };
  /** The reader has asked for a type that no section can be. */
  readonly wantsValue?: boolean;
  /** A value in a section that cannot be read becomes an `UnreadableValue`, and does not throw. */
  readonly isLenient?: boolean;
}

/** `type` is what the result will be read as. */
export function newResolution(type?: unknown): Resolution {
  return {
    keys: [],
    counter: { steps: 0, characters: 0 },
    wantsValue: type !== undefined && type !== Object,
  };
}

const maxSteps = 200_000;
const maxDepth = 200;
const maxLength = 1024 * 1024;
const maxLengthOfSection = 256 * maxLength;

/** Looks keys up in `config.values`, the variables, the files and the parent's sources. The first of these wins. */
export class Sources {
  readonly #asWritten: ConfigNode;
  readonly #merged: ConfigNode;

  constructor(
    private readonly values: ConfigNode,
    readonly variables: Variables,
    files: ConfigNode,
    private readonly parent: Sources | undefined,
  ) {
    this.#asWritten = merge(parent && parent.#asWritten, merge(files, values));
    this.#merged = withMapEntries(this.#asWritten);
  }

  /** The key's value, or `undefined` if it is missing or null. */
  lookUp(key: string, type?: unknown): Setting | undefined {
    return this.#resolve(this.pathOf(key), key, newResolution(type));
  }

  /** Whether any source mentions the key. Its placeholders are not filled in, so this never throws. */
  defines(key: string): boolean {
    const path = this.pathOf(key);
    return findNode(this.#merged, path) !== undefined || this.#variable(path) !== undefined;
  }

  /** Like `lookUp`, but each value within a section that cannot be read is an `UnreadableValue`. */
  lookUpLeniently(path: readonly string[], shownAs: string): Setting | undefined {
    return this.#resolve(path, shownAs, { ...newResolution(), isLenient: true });
  }

  /** The names in a key, with its brackets read as the sources use them. */
  pathOf(key: string): string[] {
    const names = keyPath(key);
    const path = pathInTree(this.#merged, names);
    const isOnlyVariable = findNode(this.#merged, path) === undefined && this.#variable(names) !== undefined;
    return isOnlyVariable ? names : path;
  }

  /** The path that a placeholder names, once the placeholders within its key are filled in. */
  pathIn({ key }: Placeholder, resolution = newResolution()): string[] {
    return this.pathOf(concatenate([this.fill(key, { ...resolution, wantsValue: true })], resolution).trim());
  }

  /** Fills in a template. One that is a single placeholder gives that key's value with its type, also a list or a section. */
  fill(template: Template, outer = newResolution()): Setting {
    const resolution = template.length > 1 ? { ...outer, wantsValue: true } : outer;
    const parts = template.map((part): Setting => {
      if (typeof part === 'string') return new UntypedText(part);
      const shownAs = printKey(part.key);
      const found = this.#resolve(this.pathIn(part, resolution), shownAs, resolution);
      if (found !== undefined) return found;
      if (part.fallback === undefined) throw this.missing(shownAs, resolution.keys.at(-1));
      return this.fill(part.fallback, resolution);
    });
    return parts.length === 1 ? (parts[0] as Setting) : new JoinedText(concatenate(parts, resolution));
  }

  /** Whether a variable's name starts like those of the keys below `path`: `DB_HOST` for `db`. */
  hasVariablesBelow(path: readonly string[]): boolean {
    // A single value in `config.values`, such as `false`, wins over those variables too.
    if (this.#isInValues(path) && findNode(this.#merged, path)?.leaf !== undefined) return false;
    const prefixes = variableNames(path).map((name) => `${name}_`);
    return Object.keys(this.variables).some((name) => prefixes.some((prefix) => name.startsWith(prefix)));
  }

  /** The error for a key without a value. `neededBy` is the key whose placeholder asked for it. */
  missing(key: string, neededBy?: string): HeddleError {
    return missingKeyError(this.#merged, this.pathOf(key), key, neededBy);
  }

  #resolve(path: readonly string[], shownAs: string, resolution: Resolution): Setting | undefined {
    const found = findNode(this.#merged, path);
    const readsReplaced = resolution.wantsValue && found?.replaced !== undefined && isSection(found);
    const node = readsReplaced ? { ...found, leaf: found.replaced } : found;
    const ignoresVariable = (node !== undefined && isSection(node)) || this.#isInValues(path);
    const variable = ignoresVariable ? undefined : this.#variable(path);
    // A variable is literal text and never a template, because a password may well contain "${".
    if (variable !== undefined) return new UntypedText(variable);
    if (node === undefined || node.leaf?.value === null) return undefined;

    const keys = [...resolution.keys, shownAs];
    if (resolution.keys.includes(shownAs)) {
      throw new HeddleError('CONFIG_CIRCULAR', `The placeholders are circular: ${keys.join(' -> ')}.`);
    }
    if (++resolution.counter.steps > maxSteps || resolution.keys.length > maxDepth)
      throw tooLarge(resolution);
    return this.#read(node, path, shownAs, { ...resolution, keys });
  }

  #read(node: ConfigNode, path: readonly string[], shownAs: string, resolution: Resolution): Setting {
    const { leaf, isList } = node;
    if (leaf !== undefined) {
      const isTemplate = typeof leaf.value === 'string' && leaf.value.includes('${');
      if (!isTemplate) return leaf;
      return this.fill(parseTemplate(leaf.text, `The value of "${shownAs}"`), {
        ...resolution,
        isLenient: false,
      });
    }
    const read = (name: string, child: ConfigNode, steps: readonly string[] = [name]): Setting => {
      try {
        return this.#readChild(child, [...path, ...steps], childKey(shownAs, name), resolution);
      } catch (error) {
        if (resolution.isLenient && error instanceof HeddleError) return new UnreadableValue(error);
        throw error;
      }
    };
    if (!isList)
      return new Map(membersOf(node).map(({ name, node, steps }) => [name, read(name, node, steps)]));
    const { children } = withoutEntries(node);
    return Array.from(children, (_, index) => {
      const item = children.get(String(index));
      if (item !== undefined) return read(String(index), item);
      throw new HeddleError(
        'CONFIG_INVALID',
        `The list "${shownAs}" has no item ${index}. Number its items from 0, without gaps.`,
      );
    });
  }

  #readChild(
    { leaf, children }: ConfigNode,
    path: readonly string[],
    key: string,
    resolution: Resolution,
  ): Setting {
    if (leaf !== undefined && children.size > 0) {
      throw new HeddleError(
        'CONFIG_INVALID',
        `"${key}" has both a value and keys below it, which no object can hold. Read those keys one by one.`,
      );
    }
    const setting = this.#resolve(path, key, { ...resolution, wantsValue: false }) ?? new Leaf(null);
    if (setting instanceof JoinedText) resolution.counter.characters += setting.text.length;
    if (resolution.counter.characters > maxLengthOfSection) throw tooLarge(resolution);
    const replacesLeaf = setting instanceof UntypedText && leaf !== undefined && setting !== leaf;
    return replacesLeaf ? new UntypedText(setting.text, { key, leaf }) : setting;
  }

  /** Whether `config.values` sets the key, here or in a parent. Those values win over variables. */
  #isInValues(path: readonly string[]): boolean {
    const written = findNode(this.#merged, path)?.writtenPath ?? path;
    if (findNode(this.values, written) !== undefined) return true;
    return this.parent !== undefined && this.parent.#isInValues(written);
  }

  #variable(path: readonly string[]): string | undefined {
    const names = variableNames(path).filter((name) => Object.hasOwn(this.variables, name));
    return names.map((name) => this.variables[name]).find((value) => value !== undefined);
  }
}

function concatenate(parts: readonly Setting[], resolution: Resolution): string {
  let text = '';
  for (const part of parts) {
    if (!(part instanceof Leaf)) {
      throw new HeddleError(
        'CONFIG_INVALID',
        `A placeholder in "${resolution.keys.at(-1) ?? '@Value'}" puts a list or a section into text. Name a single value.`,
      );
    }
    text += part.text;
    if (text.length > maxLength) throw tooLarge(resolution);
  }
  return text;
}

function tooLarge({ keys }: Resolution): HeddleError {
  return new HeddleError(
    'CONFIG_INVALID',
    `The placeholders of "${keys[0] ?? '@Value'}" expand too far: a value may grow to 1 MB, and a section to 256 MB. Look for keys that use each other, or a long value, repeatedly.`,
  );
}
