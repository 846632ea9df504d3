import { Leaf } from '../setting.js';
import { readingOfType, type InputNode, type Reading } from './input-node.js';
import type { SchemaResult, Search } from './standard-schema.js';

/**
 * A schema may accept the wrong reading without an issue: `z.number().catch(5)` makes 5 of the text "80", and
 * `z.coerce.boolean()` makes true of "off". Where a value came out as another type, it is tried as that type, and
 * that input is kept if it lets a value through unchanged that was changed before.
 */
export function* undoFallbacks(root: InputNode, result: SchemaResult): Search {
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
