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
  for (const root of roots) {
    const open = new Map<Node, Iterator<Node, undefined>>();
    const path: Node[] = [];
    for (let next: Node | undefined = root; next !== undefined || path.length > 0;) {
      if (next === undefined) {
        const finished = path.pop() as Node;
        open.delete(finished);
        done.add(finished);
      } else if (open.has(next)) {
        onCycle?.([...path.slice(path.indexOf(next)), next]);
      } else if (!done.has(next)) {
        open.set(next, new Set(dependenciesOf(next)).values());
        path.push(next);
      }
      next = open.get(path.at(-1) as Node)?.next().value;
    }
  }
  return [...done];
}
