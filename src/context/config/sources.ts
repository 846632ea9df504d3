import { nearest } from '../../errors/bad-input.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { convert, type Setting } from './convert.js';
import { parseTemplate, printKey, type Template } from './placeholders.js';
import { findNode, keyPath, Leaf, merge, type ConfigNode } from './tree.js';

export type Variables = Readonly<Record<string, string | undefined>>;

/** The state of one look-up, with which it detects placeholders that are circular or that multiply without end. */
interface Resolution {
  /** The keys that are being resolved, outermost first. */
  readonly path: string[];
  steps: number;
}

const maxSteps = 200_000;
const maxDepth = 200;
const maxLength = 1024 * 1024;
const keyCharacters = /^[\p{L}\p{N}_.${}[\]-]+$/u;

/** `db.maxPool` and `db.max-pool` are `DB_MAX_POOL`, and also `DB_MAXPOOL`. */
function variableNames(key: string): string[] {
  const joined = keyPath(key).join('_');
  const wordsApart = joined.replace(/([a-z\d])([A-Z])/g, '$1_$2').replaceAll('-', '_');
  const wordsTogether = joined.replaceAll('-', '');
  return [wordsApart.toUpperCase(), wordsTogether.toUpperCase()];
}

/** Looks keys up in `config.values`, the variables, the files and the parent's sources. The first of these wins. */
export class Sources {
  readonly #merged: ConfigNode;

  constructor(
    private readonly values: ConfigNode,
    readonly variables: Variables,
    files: ConfigNode,
    private readonly parent: Sources | undefined,
  ) {
    this.#merged = merge(parent && parent.#merged, merge(files, values));
  }

  /** The key's value, or `undefined` if it is missing or null. Errors call the key `shownAs`. */
  lookUp(key: string, resolution: Resolution = { path: [], steps: 0 }, shownAs = key): Setting | undefined {
    const path = keyPath(key);
    const node = findNode(this.#merged, path);
    const isSection = node !== undefined && node.leaf === undefined && !node.isList;
    const variable = isSection || this.#isInValues(path) ? undefined : this.#variable(key);
    // A variable is literal text and never a template, because a password may well contain "${".
    if (variable !== undefined) return new Leaf(variable);
    if (node === undefined || node.leaf?.value === null) return undefined;

    if (resolution.path.includes(shownAs)) {
      throw new HeddleError(
        'CONFIG_CIRCULAR',
        `The placeholders are circular: ${[...resolution.path, shownAs].join(' -> ')}.`,
      );
    }
    if (++resolution.steps > maxSteps || resolution.path.length > maxDepth) throw tooLarge(resolution);
    resolution.path.push(shownAs);
    const setting = this.#read(node, key, resolution, shownAs);
    resolution.path.pop();
    return setting;
  }

  /** Fills in a template. One that is a single placeholder gives that key's value with its type, also a list or a section. */
  fill(template: Template, resolution: Resolution = { path: [], steps: 0 }): Setting {
    const parts = template.map((part): Setting => {
      if (typeof part === 'string') return new Leaf(part);
      const shownAs = printKey(part.key);
      const key = this.#concatenate([this.fill(part.key, resolution)], resolution).trim();
      const found = this.lookUp(key, resolution, shownAs);
      if (found !== undefined) return found;
      if (part.fallback === undefined) throw this.missing(shownAs, resolution.path.at(-1));
      return this.fill(part.fallback, resolution);
    });
    return parts.length === 1 ? (parts[0] as Setting) : new Leaf(this.#concatenate(parts, resolution));
  }

  /** The error for a key without a value. `neededBy` is the key whose placeholder asked for it. */
  missing(key: string, neededBy?: string): HeddleError {
    // A "key" with odd characters is probably part of a password that contains "${", so it is not shown.
    if (neededBy !== undefined && !keyCharacters.test(key)) {
      return new HeddleError(
        'CONFIG_MISSING',
        `The value of "${neededBy}" has a placeholder that names no key. Write \\\${ for a literal \${.`,
      );
    }
    return new HeddleError(
      'CONFIG_MISSING',
      `The configuration key "${key}"${neededBy ? `, which "${neededBy}" uses,` : ''} has no value.${this.#missingKeyHint(key)} ` +
        `Set it in a file or as ${variableNames(key)[0]}, or give a default: \${${key}:default}.`,
    );
  }

  #missingKeyHint(key: string): string {
    const path = keyPath(key);
    if (findNode(this.#merged, path) !== undefined) return ' It is empty or null.';
    const parentPath = path.slice(0, -1);
    const siblings = findNode(this.#merged, parentPath)?.children.keys() ?? [];
    const sibling = nearest(path.at(-1) ?? '', siblings);
    return sibling === undefined ? '' : ` Did you mean "${[...parentPath, sibling].join('.')}"?`;
  }

  #read(node: ConfigNode, key: string, resolution: Resolution, shownAs: string): Setting {
    const { leaf, children } = node;
    if (leaf !== undefined) {
      const isTemplate = typeof leaf.value === 'string' && leaf.value.includes('${');
      return isTemplate ? this.fill(parseTemplate(leaf.text, `The value of "${shownAs}"`), resolution) : leaf;
    }
    const read = (name: string, child: ConfigNode): Setting =>
      this.#readChild(child, `${key}.${name}`, resolution, `${shownAs}.${name}`);
    if (!node.isList) return new Map([...children].map(([name, child]) => [name, read(name, child)]));
    return Array.from(children, (_, index) => {
      const item = children.get(String(index));
      if (item !== undefined) return read(String(index), item);
      throw new HeddleError(
        'CONFIG_INVALID',
        `The list "${shownAs}" has no item ${index}. Number its items from 0, without gaps.`,
      );
    });
  }

  #readChild(node: ConfigNode, key: string, resolution: Resolution, shownAs: string): Setting {
    if (node.leaf !== undefined && node.children.size > 0) {
      throw new HeddleError(
        'CONFIG_INVALID',
        `"${shownAs}" has both a value and keys below it, which no object can hold. Read those keys one by one.`,
      );
    }
    const setting = this.lookUp(key, resolution, shownAs) ?? new Leaf(null);
    // The reader of a section names no type for each key, so a variable takes the type of the value that it replaces.
    const typeInFile = { boolean: Boolean, number: Number }[typeof node.leaf?.value as string];
    const isText = setting instanceof Leaf && typeof setting.value === 'string';
    if (typeInFile === undefined || !isText) return setting;
    return new Leaf(convert(setting, typeInFile, `The value of "${shownAs}"`), setting.text);
  }

  /** Whether `config.values` sets the key, here or in a parent. Those values win over variables. */
  #isInValues(path: readonly string[]): boolean {
    if (findNode(this.values, path) !== undefined) return true;
    return this.parent !== undefined && this.parent.#isInValues(path);
  }

  #variable(key: string): string | undefined {
    const name = variableNames(key).find(
      (one) => Object.hasOwn(this.variables, one) && this.variables[one] !== undefined,
    );
    return name === undefined ? undefined : this.variables[name];
  }

  #concatenate(parts: readonly Setting[], resolution: Resolution): string {
    let text = '';
    for (const part of parts) {
      if (!(part instanceof Leaf)) {
        throw new HeddleError(
          'CONFIG_INVALID',
          `A placeholder in "${resolution.path.at(-1) ?? '@Value'}" puts a list or a section into text. Name a single value.`,
        );
      }
      text += part.text;
      if (text.length > maxLength) throw tooLarge(resolution);
    }
    return text;
  }
}

function tooLarge({ path }: Resolution): HeddleError {
  return new HeddleError(
    'CONFIG_INVALID',
    `The placeholders of "${path[0] ?? '@Value'}" expand too far. Look for keys that use each other repeatedly.`,
  );
}
