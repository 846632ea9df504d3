import { nodeOf, type InputNode, type Reading } from './input-node.js';
import { threw, type SchemaResult, type Search } from './standard-schema.js';

/**
 * Runs the schema on the input as it is now, and gives its result. It gives `undefined` if the run showed that the
 * input must change first, because a section has gained a key or is not wanted.
 *
 * Standard Schema does not list an object's keys, and an optional key draws no issue. But every library reads the
 * keys that it knows, so a Proxy around each section learns them, and variables can then supply them.
 */
export function* trial(root: InputNode): Search<SchemaResult | undefined> {
  const sections = root.subtree.filter((node) => node.reading.kind === 'section' && node.hasVariablesBelow);
  if (sections.length === 0) return yield root.toInput();
  const sizeBefore = root.subtree.length;
  const [result, askedFor] = yield* runWatching(root, sections);
  for (const [node, names] of askedFor) addChildren(node, names);
  // A schema that copies its input before reading it still names its required keys in issues.
  for (const issue of result.issues ?? []) nodeOf(root, issue);
  if (root.subtree.length > sizeBefore) return undefined;

  const unwanted = sections.filter(
    ({ reading, children }) =>
      reading.kind === 'section' && reading.isTentative && !children.some((child) => child.hasValue),
  );
  for (const node of unwanted) node.reading = node.readings[1] as Reading;
  if (unwanted.length > 0) return undefined;
  // An output may hold the Proxies, and a schema that clones its input throws at them. Any other refusal stands.
  return result.issues === undefined || result === threw ? yield root.toInput() : result;
}

/** What libraries read from any object, to learn what it is. */
const isInspection = (name: string): boolean =>
  name in Object.prototype || ['then', 'length', 'size'].includes(name);

/**
 * A missing key is offered as an empty section, which only an object schema may accept: `z.coerce.boolean()` would
 * make `true` of it. Gives those of the sections in which the schema names no key.
 */
export function* sectionsWithoutKeys(root: InputNode, sections: readonly InputNode[]): Search<InputNode[]> {
  if (sections.length === 0) return [];
  const [{ issues = [] }, askedFor] = yield* runWatching(root, sections);
  for (const issue of issues) nodeOf(root, issue);
  return sections.filter(
    (node) => node.children.length === 0 && [...(askedFor.get(node) ?? [])].every(isInspection),
  );
}

/** Gives the result, and the keys that the schema read in each of the sections. */
function* runWatching(
  root: InputNode,
  sections: readonly InputNode[],
): Search<[SchemaResult, Map<InputNode, Set<string>>]> {
  const askedFor = new Map(sections.map((node) => [node, new Set<string>()]));
  const result = yield root.toInput((section, node) => recordKeys(section, askedFor.get(node)));
  return [result, askedFor];
}

function recordKeys(section: object, names: Set<string> | undefined): object {
  if (names === undefined) return section;
  const record = (name: string | symbol): string | symbol => {
    if (typeof name === 'string') names.add(name);
    return name;
  };
  return new Proxy(section, {
    get: (target, name): unknown => Reflect.get(target, record(name)),
    has: (target, name) => Reflect.has(target, record(name)),
    getOwnPropertyDescriptor: (target, name) => Reflect.getOwnPropertyDescriptor(target, record(name)),
  });
}

function addChildren(node: InputNode, names: Iterable<string>): void {
  if (node.reading.kind !== 'section') return;
  const { children } = node.reading;
  for (const name of names) {
    if (children.has(name)) continue;
    const child = node.createChild(name);
    if (child.hasValue || child.hasVariablesBelow) children.set(name, child);
  }
}
