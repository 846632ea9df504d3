import { nearest } from '../../errors/bad-input.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { convert, type Setting } from './convert.js';
import { parseTemplate, printKey, type Template } from './placeholders.js';
import { find, keyPath, Leaf, overlay, type Branch } from './tree.js';

export type Variables = Readonly<Record<string, string | undefined>>;

/** What one look-up has done so far. Placeholders that each use another twice would otherwise never finish. */
interface Walk {
  readonly path: string[];
  steps: number;
}

const maxSteps = 200_000;
const maxLength = 1024 * 1024;

/** `db.maxPool` and `db.max-pool` are `DB_MAX_POOL`, and also `DB_MAXPOOL`. */
function variableNames(key: string): string[] {
  const joined = keyPath(key).join('_');
  return [joined.replace(/([a-z\d])([A-Z])/g, '$1_$2').replaceAll('-', '_'), joined.replaceAll('-', '')].map(
    (name) => name.toUpperCase(),
  );
}

/** The sources of configuration, from the strongest to the weakest. */
export class Sources {
  readonly #merged: Branch;

  constructor(
    private readonly values: Branch,
    readonly variables: Variables,
    files: Branch,
    private readonly parent: Sources | undefined,
  ) {
    this.#merged = overlay(parent && parent.#merged, overlay(files, values));
  }

  /** `undefined` if the key is missing or null. */
  lookUp(key: string, walk: Walk = { path: [], steps: 0 }, shownAs = key): Setting | undefined {
    const path = keyPath(key);
    const branch = find(this.#merged, path);
    const given = this.#given(path);
    const isSection = branch !== undefined && branch.leaf === undefined && !branch.isList;
    const variable = given || isSection ? undefined : this.#variable(key);
    // Whoever sets a variable has not written a template, and a password may well contain "${".
    if (variable !== undefined) return new Leaf(variable);
    if (branch === undefined || branch.leaf?.value === null) return undefined;

    if (walk.path.includes(shownAs)) {
      throw new HeddleError(
        'CONFIG_CIRCULAR',
        `The placeholders are circular: ${[...walk.path, shownAs].join(' -> ')}.`,
      );
    }
    if (++walk.steps > maxSteps || walk.path.length > 200) throw tooLarge(walk);
    walk.path.push(shownAs);
    const setting = this.#read(branch, key, walk, shownAs);
    walk.path.pop();
    return setting;
  }

  /** A template that is one placeholder gives that key's value whole, be it a number or a list. */
  fill(template: Template, walk: Walk = { path: [], steps: 0 }): Setting {
    const parts = template.map((part): Setting => {
      if (typeof part === 'string') return new Leaf(part);
      const shownAs = printKey(part.key);
      const found = this.lookUp(this.#text([this.fill(part.key, walk)], walk).trim(), walk, shownAs);
      if (found !== undefined) return found;
      if (part.fallback === undefined) throw this.missing(shownAs, walk.path.at(-1));
      return this.fill(part.fallback, walk);
    });
    return parts.length === 1 ? (parts[0] as Setting) : new Leaf(this.#text(parts, walk));
  }

  missing(key: string, neededBy?: string): HeddleError {
    // What does not look like a key is more likely a piece of a password.
    if (neededBy !== undefined && !/^[\p{L}\p{N}_.${}[\]-]+$/u.test(key)) {
      return new HeddleError(
        'CONFIG_MISSING',
        `The value of "${neededBy}" has a placeholder that names no key. Write \\\${ for a literal \${.`,
      );
    }
    const path = keyPath(key);
    const last = path.pop() ?? '';
    const sibling = nearest(
      last,
      [...(find(this.#merged, path)?.children.keys() ?? [])].filter((name) => name !== last),
    );
    const isEmpty = find(this.#merged, keyPath(key)) !== undefined;
    const hint = isEmpty
      ? ' It is empty or null.'
      : sibling === undefined
        ? ''
        : ` Did you mean "${[...path, sibling].join('.')}"?`;
    return new HeddleError(
      'CONFIG_MISSING',
      `The configuration key "${key}"${neededBy ? `, which "${neededBy}" uses,` : ''} has no value.${hint} ` +
        `Set it in a file or as ${variableNames(key)[0]}, or give a default: \${${key}:default}.`,
    );
  }

  #read(branch: Branch, key: string, walk: Walk, shownAs: string): Setting {
    const { leaf } = branch;
    if (leaf !== undefined) {
      const isTemplate = typeof leaf.value === 'string' && leaf.value.includes('${');
      return isTemplate ? this.fill(parseTemplate(leaf.text, `The value of "${shownAs}"`), walk) : leaf;
    }
    const child = (name: string, written: Branch | undefined): Setting => {
      const place = `${shownAs}.${name}`;
      if (written?.leaf !== undefined && written.children.size > 0) {
        throw new HeddleError(
          'CONFIG_INVALID',
          `"${place}" has both a value and keys below it, which no object can hold. Read those keys one by one.`,
        );
      }
      const setting = lookUpChild(name);
      // Nobody names the types within a section, so a variable takes that of the value which it replaces.
      const type = { boolean: Boolean, number: Number }[typeof written?.leaf?.value as string];
      const isReplaced = type !== undefined && setting instanceof Leaf && typeof setting.value === 'string';
      return isReplaced ? new Leaf(convert(setting, type, `The value of "${place}"`), setting.text) : setting;
    };
    const lookUpChild = (name: string): Setting =>
      this.lookUp(`${key}.${name}`, walk, `${shownAs}.${name}`) ?? new Leaf(null);
    if (!branch.isList)
      return new Map([...branch.children].map(([name, written]) => [name, child(name, written)]));
    return Array.from(branch.children, (_, index) => {
      if (branch.children.has(String(index))) return child(String(index), branch.children.get(String(index)));
      throw new HeddleError(
        'CONFIG_INVALID',
        `The list "${shownAs}" has no item ${index}. Number its items from 0, without gaps.`,
      );
    });
  }

  #given(path: readonly string[]): boolean {
    return find(this.values, path) !== undefined || (this.parent !== undefined && this.parent.#given(path));
  }

  #variable(key: string): string | undefined {
    const name = variableNames(key).find(
      (one) => Object.hasOwn(this.variables, one) && this.variables[one] !== undefined,
    );
    return name === undefined ? undefined : this.variables[name];
  }

  #text(parts: readonly Setting[], walk: Walk): string {
    let text = '';
    for (const part of parts) {
      if (!(part instanceof Leaf)) {
        throw new HeddleError(
          'CONFIG_INVALID',
          `A placeholder in "${walk.path.at(-1) ?? '@Value'}" puts a list or a section into text. Name a single value.`,
        );
      }
      if ((text += part.text).length > maxLength) throw tooLarge(walk);
    }
    return text;
  }
}

function tooLarge({ path }: Walk): HeddleError {
  return new HeddleError(
    'CONFIG_INVALID',
    `The placeholders of "${path[0] ?? '@Value'}" expand too far. Look for keys that use each other repeatedly.`,
  );
}
