import type { Container } from 'inversify';
import { HeddleError } from '../../errors/heddle-error.js';
import { planningProblem } from '../../hosts/inversify/resolution-errors.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { dependenciesFirst } from './graph.js';
import { pointsOf, type Fault, type Wiring } from './wiring.js';

/** Reports every missing, ambiguous and circular dependency together. No constructor has run yet. */
export function checkWiring(
  definitions: ReadonlySet<BeanDefinition>,
  wiring: Wiring,
  container: Container,
): void {
  const reports: [code: string, text: string][] = [];
  dependenciesFirst(
    definitions,
    (one) => wiring.dependenciesOf(one),
    (path) => {
      const text = `These beans need each other: ${path.map(({ label }) => label).join(' -> ')}.\n  Break the cycle with @Lazy() on one of the injections.`;
      reports.push(['CIRCULAR_DEPENDENCY', text]);
    },
  );
  const faults = [
    ...wiring.faults,
    ...(reports.length > 0 ? [] : [...definitions].flatMap((one) => moduleFaults(one, wiring, container))),
  ];
  if (faults.length > 0) {
    const dependents = new Map<BeanDefinition, BeanDefinition>();
    for (const one of [...definitions].reverse())
      for (const dependency of wiring.dependenciesOf(one)) dependents.set(dependency, one);
    reports.unshift(
      ...faults.map((fault): [string, string] => [fault.code, describeFault(fault, dependents)]),
    );
  }
  const [first] = reports;
  if (first === undefined) return;
  const heading = reports.length > 1 ? [`The application has ${reports.length} wiring problems.`] : [];
  throw new HeddleError(first[0], [...heading, ...reports.map(([, text]) => text)].join('\n\n'));
}

function describeFault(
  { definition, label, cause, fix }: Fault,
  dependents: ReadonlyMap<BeanDefinition, BeanDefinition>,
): string {
  const path = new Set<BeanDefinition>();
  for (
    let one: BeanDefinition | undefined = definition;
    one !== undefined && !path.has(one);
    one = dependents.get(one)
  )
    path.add(one);
  const neededBy = [...path]
    .reverse()
    .map((one) => one.label)
    .join(' -> ');
  return `Cannot inject ${label}: ${cause}.\n  Needed by: ${neededBy}\n  ${fix}`;
}

// Only Inversify knows what a module's bindings need in turn. Planning finds out, and constructs nothing.
function moduleFaults(definition: BeanDefinition, wiring: Wiring, container: Container): Fault[] {
  return pointsOf(definition).flatMap((point) => {
    const request = wiring.supplies.get(point)?.request;
    if (request === undefined) return [];
    const problem = planningProblem(container, request, definition.label);
    if (problem === undefined) return [];
    const fix = ['Inversify says:', ...problem.lines].join('\n    ');
    return {
      code: problem.code,
      definition,
      label: point.label,
      cause: "a module's binding cannot be resolved",
      fix,
    };
  });
}
