import { splitAtBrackets } from './keys.js';
import { findNode, isSection, type ConfigNode } from './tree.js';

/**
 * Copies a tree, and takes the brackets off the other entries of each map that has a name with a dot: beside
 * `limits[shop.example]`, `limits[localhost]` is the entry `localhost`. Anywhere else, brackets are part of a name.
 */
export function withMapEntries(node: ConfigNode, writtenPath: readonly string[] = []): ConfigNode {
  const copy: ConfigNode = { ...node, writtenPath, children: new Map() };
  for (const [name, child] of node.children)
    copy.children.set(name, withMapEntries(child, [...writtenPath, name]));

  for (const [name, child] of [...copy.children]) {
    const path = splitAtBrackets(name);
    const entry = path.pop() ?? name;
    const map = entry === name ? undefined : findNode(copy, path);
    if (map === undefined || !isMap(map) || map.children.has(entry)) continue;
    copy.children.delete(name);
    map.children.set(entry, child);
  }
  return copy;
}

const isMap = (node: ConfigNode): boolean => isSection(node) && [...node.children.keys()].some(hasDot);

/** Whether the name was written as `[shop.example]`. Nothing else puts a dot in a name that has no brackets. */
const hasDot = (name: string): boolean => name.includes('.') && !name.includes('[');

/** The path of a key in `tree`. `filter[name]` is one name if the tree has it, and else the entry `name` of `filter`. */
export function pathInTree(tree: ConfigNode, names: readonly string[]): string[] {
  const path: string[] = [];
  let node: ConfigNode | undefined = tree;
  for (const name of names) {
    const steps: string[] = node?.children.has(name) ? [name] : splitAtBrackets(name);
    node = node && findNode(node, steps);
    path.push(...steps);
  }
  return path;
}

/** A member of a section's object. `steps` lead from the section to its node. */
export interface Member {
  readonly name: string;
  readonly steps: readonly string[];
  readonly node: ConfigNode;
}

/** A single value or a list is no map, so beside `sort=name`, the key `sort[author.id]` is a member of its own. */
export function membersOf(section: ConfigNode): Member[] {
  return [...section.children].flatMap(([name, node]): Member[] => {
    if (isSection(node)) return [{ name, steps: [name], node }];
    const entries = [...node.children]
      .filter(([entry]) => hasDot(entry))
      .map(([entry, child]) => ({ name: `${name}[${entry}]`, steps: [name, entry], node: child }));
    return [{ name, steps: [name], node: withoutEntries(node) }, ...entries];
  });
}

/** A single value or a list, without the keys that `membersOf` puts beside it. */
export function withoutEntries(node: ConfigNode): ConfigNode {
  const children = new Map([...node.children].filter(([name]) => !hasDot(name)));
  return { ...node, children };
}
