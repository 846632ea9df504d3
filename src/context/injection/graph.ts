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
  const path: { node: Node; dependencies: readonly Node[]; next: number }[] = [];
  const onPath = new Set<Node>();
  const enter = (node: Node): void => {
    onPath.add(node);
    path.push({ node, dependencies: dependenciesOf(node), next: 0 });
  };
  for (const root of roots) {
    if (!done.has(root)) enter(root);
    for (let step = path.at(-1); step !== undefined; step = path.at(-1)) {
      const index = step.next++;
      const dependency = step.dependencies[index];
      if (dependency === undefined) {
        path.pop();
        onPath.delete(step.node);
        done.add(step.node);
      } else if (!onPath.has(dependency)) {
        if (!done.has(dependency)) enter(dependency);
      } else if (step.dependencies.indexOf(dependency) === index) {
        // A dependency that is listed twice closes only one cycle.
        const nodes = path.map(({ node }) => node);
        onCycle?.([...nodes.slice(nodes.indexOf(dependency)), dependency]);
      }
    }
  }
  return [...done];
}
