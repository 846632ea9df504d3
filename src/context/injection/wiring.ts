import type { Container, ServiceIdentifier } from 'inversify';
import type { Problem } from '../../errors/finding.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { planningProblem } from '../../hosts/inversify/resolution-errors.js';
import type { Environment } from '../config/environment.js';
import type { Aliases } from '../definition/aliases.js';
import { pointsOf, type BeanDefinition } from '../definition/bean-definition.js';
import type { BeanRegistry, Query } from '../definition/bean-registry.js';
import type { WiringProblem } from '../definition/problem.js';
import { dependenciesFirst } from './graph.js';
import type { BeanPoint, InjectionPoint } from './injection-points.js';
import type { BindingRequest, ResolvedDependency } from './resolved-dependency.js';

/** A problem at one injection point of one bean. */
interface Fault extends WiringProblem {
  readonly definition: BeanDefinition;
  readonly label: string;
}

type Lookup = Query & Partial<Pick<BeanPoint, 'isList' | 'required' | 'inversify'>>;

type ValuePoint = Extract<InjectionPoint, { kind: 'value' }>;

const nothing: ResolvedDependency = { beans: [] };

/** Decides what every injection point receives, before any bean is made, and reports all that cannot be decided. */
export class Wiring {
  readonly #dependencies = new Map<InjectionPoint, ResolvedDependency>();
  readonly #faults: Fault[] = [];
  readonly warnings: Problem[] = [];

  constructor(
    private readonly container: Container,
    private readonly registry: BeanRegistry,
    private readonly aliases: Aliases,
    private readonly environment: Environment,
  ) {}

  /** Resolves the beans' injection points. Their problems wait for `check`. It is async since a schema may be. */
  async connect(): Promise<void> {
    for (const definition of this.registry.definitions) {
      for (const point of pointsOf(definition)) {
        const answer =
          point.kind === 'value' ? await this.#readValue(point) : this.#resolve(point, definition);
        if ('code' in answer) this.#faults.push({ ...answer, definition, label: point.label });
        else this.#dependencies.set(point, answer);
      }
    }
  }

  /** Once all beans are connected and bound: throws one error for all missing, ambiguous and circular dependencies. */
  check(): void {
    const cycles = this.#cycles();
    // Inversify's planner would only report the same cycles again.
    const asksModules =
      cycles.length === 0 && [...this.#dependencies.values()].some(({ request }) => request);
    const moduleFaults = asksModules
      ? this.registry.definitions.flatMap((one) => this.#moduleFaults(one))
      : [];
    const reports = [...this.#describe([...this.#faults, ...moduleFaults]), ...cycles];
    const [first] = reports;
    if (first === undefined) return;
    const heading = reports.length > 1 ? [`The application has ${reports.length} wiring problems.`] : [];
    throw new HeddleError(first.code, [...heading, ...reports.map(({ text }) => text)].join('\n\n'));
  }

  dependencyAt(point: InjectionPoint): ResolvedDependency {
    return this.#dependencies.get(point) ?? nothing;
  }

  /** The bean on which this one's `@Bean` method is called, as a list of one or none. */
  ownerOf({ source }: BeanDefinition): BeanDefinition[] {
    const owner = source.kind === 'factory' && source.ownerId && this.registry.withId(source.ownerId);
    return owner ? [owner] : [];
  }

  /** The beans that must exist before this one can be made. */
  dependenciesOf(definition: BeanDefinition): BeanDefinition[] {
    return this.ownerOf(definition).concat(this.#injectedBeans(definition, false));
  }

  /** Both kinds of dependency: those that must exist first, and those that it looks up later. */
  allDependenciesOf(definition: BeanDefinition): BeanDefinition[] {
    return this.dependenciesOf(definition).concat(this.lazyDependenciesOf(definition));
  }

  /** The beans, and those that they need before they can be made, each after what it needs. */
  inCreationOrder(definitions: readonly BeanDefinition[]): BeanDefinition[] {
    return dependenciesFirst(definitions, (one) => this.dependenciesOf(one));
  }

  /** The beans that this one looks up when it uses them: lazy ones, and scoped ones behind their proxy. */
  lazyDependenciesOf(definition: BeanDefinition): BeanDefinition[] {
    return this.#injectedBeans(definition, true);
  }

  /** The one look-up behind injection, `get` and `getAll`. */
  find(query: Lookup): ResolvedDependency | WiringProblem {
    const { id, qualifier, asker, isList = false, required = true } = query;
    const request = this.#userBindingRequest(query);
    if (isList) {
      const isWanted = (one: BeanDefinition): boolean => {
        const comesWithRequest = one.source.kind === 'binding' && one.source.id === id;
        return one !== asker && !comesWithRequest && (qualifier === undefined || qualifier === one.name);
      };
      return { request, beans: this.registry.all(id as ServiceIdentifier).filter(isWanted), isList };
    }
    // The user's binding wins over the beans, unless a qualifier names a bean.
    const chosen = request === undefined || qualifier !== undefined ? this.registry.choose(query) : undefined;
    if (chosen !== undefined) return 'code' in chosen ? chosen : { beans: [chosen] };
    if (request !== undefined) return { request, beans: [] };
    return required ? this.registry.missing(query) : nothing;
  }

  #userBindingRequest({ id, qualifier, isList, required, inversify }: Lookup): BindingRequest | undefined {
    if (id === undefined || !this.aliases.resolvesToUserBinding(id)) return undefined;
    return {
      serviceIdentifier: id,
      name: inversify?.name ?? qualifier,
      tags: [...(inversify?.tags ?? [])],
      optional: required === false,
      ...(isList && { isMultiple: true, chained: inversify?.chained }),
    };
  }

  async #readValue(point: ValuePoint): Promise<ResolvedDependency | WiringProblem> {
    const value = await point.readValue(this.environment, point.emitted);
    if ('code' in value) return value;
    this.warnings.push(...(value.warnings ?? []));
    return { beans: [], constant: value.constant };
  }

  #resolve(
    point: Exclude<InjectionPoint, ValuePoint>,
    asker: BeanDefinition,
  ): ResolvedDependency | WiringProblem {
    switch (point.kind) {
      case 'skipped':
        return nothing;
      case 'name':
        return { beans: [], constant: () => asker.name };
      case 'unknown':
        return { code: 'UNKNOWN_TYPE', cause: 'its type cannot be known', fix: point.fix };
      case 'bean': {
        const found = this.find({ ...point, asker });
        const isEmpty = 'code' in found || (found.beans.length === 0 && found.request === undefined);
        return point.lazy && !isEmpty ? { ...found, lazy: true } : found;
      }
    }
  }

  #injectedBeans(definition: BeanDefinition, lazy: boolean): BeanDefinition[] {
    const beans: BeanDefinition[] = [];
    for (const point of pointsOf(definition)) {
      const dependency = this.dependencyAt(point);
      for (const bean of dependency.beans) {
        const getsProxy = bean.scope === 'scoped' && definition.scope !== 'scoped';
        if ((dependency.lazy === true || getsProxy) === lazy) beans.push(bean);
      }
    }
    return beans;
  }

  #cycles(): { code: string; text: string }[] {
    const paths: string[] = [];
    dependenciesFirst(
      this.registry.definitions,
      (one) => this.dependenciesOf(one),
      (path) => paths.push(path.map(({ label }) => label).join(' -> ')),
    );
    return paths.map((path) => ({
      code: 'CIRCULAR_DEPENDENCY',
      text: `These beans need each other: ${path}.\n  Break the cycle with @Lazy() on one of the injections.`,
    }));
  }

  // Only Inversify knows what a module's bindings need in turn. Its planner finds out, and constructs nothing.
  #moduleFaults(definition: BeanDefinition): Fault[] {
    return pointsOf(definition).flatMap((point) => {
      const { request } = this.dependencyAt(point);
      const problem = request && planningProblem(this.container, request, definition.label);
      if (problem === undefined) return [];
      const cause = "a module's binding cannot be resolved";
      const fix = ['Inversify says:', ...problem.lines].join('\n    ');
      return { code: problem.code, definition, label: point.label, cause, fix };
    });
  }

  #describe(faults: readonly Fault[]): { code: string; text: string }[] {
    if (faults.length === 0) return [];
    const firstDependent = new Map<BeanDefinition, BeanDefinition>();
    for (const one of this.registry.definitions.reverse()) {
      for (const dependency of this.dependenciesOf(one)) firstDependent.set(dependency, one);
    }
    return faults.map(({ code, definition, label, cause, fix }) => {
      const bottomUp = new Set([definition]);
      // Iterating over a Set also visits what is added meanwhile, and a cycle adds nothing.
      for (const one of bottomUp) bottomUp.add(firstDependent.get(one) ?? one);
      const neededBy = [...bottomUp].reverse().map((one) => one.label);
      return {
        code,
        text: `Cannot inject ${label}: ${cause}.\n  Needed by: ${neededBy.join(' -> ')}\n  ${fix}`,
      };
    });
  }
}
