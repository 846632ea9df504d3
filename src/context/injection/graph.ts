/**
 * Everything that can be reached from `roots`, each after what it depends on. An edge that would close a
 * cycle is reported and passed over. It keeps its own stack, since a chain of beans can be long.
 */
export function dependenciesFirst<Node>(
  roots: Iterable<Node>,
  dependenciesOf: (node: Node) => readonly Node[],
  onCycle?: (path: readonly Node[]) => void,
): Node[] {
  const done = new Set<Node>();
  const path: Node[] = [];
  /** For each node on the path, the dependencies that are still to be visited. */
  const remaining = new Map<Node, Iterator<Node, undefined>>();
  const visit = (node: Node): void => {
    if (remaining.has(node)) {
      onCycle?.([...path.slice(path.indexOf(node)), node]);
    } else if (!done.has(node)) {
      remaining.set(node, new Set(dependenciesOf(node)).values());
      path.push(node);
    }
  };
  for (const root of roots) {
    visit(root);
    for (let node = path.at(-1); node !== undefined; node = path.at(-1)) {
      const dependency = remaining.get(node)?.next().value;
      if (dependency !== undefined) {
        visit(dependency);
        continue;
      }
      path.pop();
      remaining.delete(node);
      done.add(node);
    }
  }
  return [...done];
}
