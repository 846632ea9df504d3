import { Leaf } from '../setting.js';
import { nodeOf, readingOfType, type InputNode, type Reading } from './input-node.js';
import { isTypeMismatch } from './issues.js';
import type { SchemaIssue, SchemaResult, Search } from './standard-schema.js';
import { sectionsWithoutKeys, trial } from './trial.js';

/** For each node, the readings that the schema has refused, and why. */
type Refusals = Map<InputNode, Map<Reading, SchemaIssue>>;

/** Ends the search for a schema that asks for ever deeper sections. */
const maxRounds = 200;
const maxCombinations = 256;

/**
 * Finds the input that a schema wants, by trying: it adds the keys that the schema asks for and variables set, and
 * gives each refused value its next reading. The result is that of the best input, which `root` is left holding.
 */
export function* searchInput(root: InputNode): Search {
  const refusals: Refusals = new Map();
  let result: SchemaResult = {};
  for (let round = 0; round < maxRounds; round++) {
    const tried = yield* trial(root);
    if (tried === undefined) continue;
    result = (yield* withdrawEmptySections(root, refusals)) ? yield root.toInput() : tried;
    if (result.issues === undefined) return yield* undoFallbacks(root, result);
    if (tryNextReadings(root, result.issues, refusals)) continue;
    if (!(yield* tryCombinations(root, result.issues))) break;
  }
  return result;
}

/** Makes a missing key missing again, if it was offered as an empty section to a schema that wants none. Gives whether any was. */
function* withdrawEmptySections(root: InputNode, refusals: Refusals): Search<boolean> {
  const offered = root.subtree.filter((node) => node.reading.kind === 'section' && !node.hasValue);
  const unwanted = yield* sectionsWithoutKeys(root, offered);
  for (const node of unwanted) {
    refusals.get(node)?.set(node.reading, { message: 'It is no section.' });
    node.reading = readingOfType(node, 'undefined') ?? node.reading;
  }
  return unwanted.length > 0;
}

/** Gives each refused value a reading that has not been refused yet. Gives whether the input has changed. */
function tryNextReadings(root: InputNode, issues: readonly SchemaIssue[], refusals: Refusals): boolean {
  const known = new Set(root.subtree);
  const refusedNow = new Map(issues.toReversed().map((issue) => [nodeOf(root, issue), issue]));
  let hasChanged = false;
  for (const [node, issue] of refusedNow) {
    // The schema has not seen the value of a key that was added just now.
    const isUnseen = !known.has(node) && node.toInput() !== undefined;
    const isFilledFromVariables =
      node.reading.kind === 'section' && node.children.some((child) => child.hasValue);
    hasChanged ||= isUnseen;
    if (isUnseen || isFilledFromVariables) continue;

    const refused = refusals.get(node) ?? new Map<Reading, SchemaIssue>();
    refusals.set(node, refused.set(node.reading, issue));
    const candidates = node.readings.filter((reading) => reading.kind === 'value' || !reading.isTentative);
    const untried = candidates.find((reading) => !refused.has(reading));
    // If all are refused, the reading of the right type gives the useful message: "too small", and not "no number".
    const ofRightType = candidates.find((reading) => !isTypeMismatch(refused.get(reading)));
    const next = untried ?? (node.isMissing ? undefined : ofRightType) ?? candidates[0] ?? node.reading;
    hasChanged ||= next !== node.reading;
    node.reading = next;
  }
  return hasChanged;
}

/**
 * A union of objects is refused as a whole, which does not tell which value to read otherwise. So each value in it
 * is tried both as text and as what it looks like. Gives whether the input has changed.
 */
function* tryCombinations(root: InputNode, issues: readonly SchemaIssue[]): Search<boolean> {
  for (const section of new Set(issues.filter(isTypeMismatch).map((issue) => nodeOf(root, issue)))) {
    const within = new Set(section.subtree);
    const choices = [...within].flatMap((node) => (node === section ? [] : textOrTyped(node)));
    if (choices.length === 0) continue;
    for (let combination = 0; combination < Math.min(2 ** choices.length, maxCombinations); combination++) {
      for (const [bit, { node, text, typed }] of choices.entries())
        node.reading = Math.floor(combination / 2 ** bit) % 2 === 1 ? text : typed;
      // ArkType reads no further keys of an alternative once one has the wrong type.
      const tried = yield* trial(root);
      if (tried === undefined) return true;
      const { issues: remaining = [] } = tried;
      const subtree = new Set(section.subtree);
      if (!remaining.some((issue) => subtree.has(nodeOf(root, issue)))) return true;
    }
    for (const { node, original } of choices) node.reading = original;
  }
  return false;
}

function textOrTyped(
  node: InputNode,
): { node: InputNode; original: Reading; text: Reading; typed: Reading }[] {
  const text = readingOfType(node, 'string');
  const list = node.readings.find((reading) => reading.kind === 'list' && reading.children.size > 1);
  const typed = readingOfType(node, 'number') ?? readingOfType(node, 'boolean') ?? list;
  return text && typed ? [{ node, original: node.reading, text, typed }] : [];
}

/**
 * A schema may accept the wrong reading without an issue: `z.number().catch(5)` makes 5 of the text "80", and
 * `z.coerce.boolean()` makes true of "off". Where a value came out as another type, it is tried as that type, and
 * that input is kept if it lets a value through unchanged that was changed before.
 */
function* undoFallbacks(root: InputNode, result: SchemaResult): Search {
  const outputs = outputsByNode(root, result.value);
  const retyped = [...outputs].flatMap(([node, output]) => {
    const reading = node.setting instanceof Leaf && !node.isMissing && readingOfType(node, typeof output);
    return reading && reading !== node.reading
      ? [{ node, reading, wasChanged: reading.value !== output }]
      : [];
  });
  const changed = retyped.filter(({ wasChanged }) => wasChanged);
  // Some of `retyped` may have been parsed from text on purpose. If together they are refused, try each alone.
  for (const group of changed.length === 0 ? [] : [retyped, ...changed.map((one) => [one])]) {
    const originals = group.map(({ node }) => node.reading);
    if (group.every(({ node, reading }) => node.reading === reading)) continue;
    for (const { node, reading } of group) node.reading = reading;
    const retried = yield root.toInput();
    const retriedOutputs = outputsByNode(root, retried.value);
    const letsAllThrough = group.every(({ node, reading }) => retriedOutputs.get(node) === reading.value);
    if (retried.issues === undefined && letsAllThrough) result = retried;
    else group.forEach(({ node }, index) => (node.reading = originals[index] as Reading));
  }
  return result;
}

/** What the output holds in the place of each node. */
function outputsByNode(
  node: InputNode,
  output: unknown,
  found = new Map<InputNode, unknown>(),
): Map<InputNode, unknown> {
  found.set(node, output);
  if (node.reading.kind === 'value' || typeof output !== 'object' || output === null) return found;
  for (const [name, child] of node.reading.children) outputsByNode(child, Reflect.get(output, name), found);
  return found;
}
