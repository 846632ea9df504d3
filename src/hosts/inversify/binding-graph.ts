import type { ServiceIdentifier } from 'inversify';
import { injectedElements, injection, type Element, type InversifyInjection } from './class-metadata.js';
import type { ContainerBindings } from './hook.js';
import type { Binding } from './plugin-internals.js';

/** What a caller, a parameter or a property asks a container for. */
export interface BindingQuery extends Pick<InversifyInjection, 'name' | 'tags' | 'chained' | 'isMultiple'> {
  readonly id: ServiceIdentifier;
}

/** What Inversify shows to a binding's `when` conditions. */
interface Constraints {
  readonly serviceIdentifier: ServiceIdentifier;
  readonly name: unknown;
  readonly tags: Map<unknown, unknown>;
  getAncestor(): Constraints | undefined;
}

/** The members of a binding of Inversify 8 that say what it needs. Their shape is not documented. */
interface Dependent extends Binding {
  isSatisfiedBy(constraints: Constraints): boolean;
  readonly targetServiceIdentifier?: ServiceIdentifier;
  readonly metadata?: { readonly arguments: readonly Element[] };
}

/** Follows the dependencies that bindings declare, without resolving any. */
export class BindingGraph {
  /** The transient bindings below which every singleton has been made. */
  readonly #complete = new WeakSet<Binding>();

  constructor(private readonly bindings: ContainerBindings) {}

  /** The queries, `query` itself or those below it, that would make a singleton. It does not look below those. */
  unmadeSingletons(
    query: BindingQuery,
    ancestor?: Constraints,
    path: readonly Binding[] = [],
  ): BindingQuery[] {
    const constraints: Constraints = {
      serviceIdentifier: query.id,
      name: query.name,
      tags: new Map(query.tags.map(({ key, value }) => [key, value])),
      getAncestor: () => ancestor,
    };
    const selected = this.#select(query, constraints);
    if (selected.some(({ scope, cache }) => scope === 'Singleton' && !cache?.isRight)) return [query];
    return selected.flatMap((binding) => {
      if (binding.scope === 'Singleton' || this.#complete.has(binding) || path.includes(binding)) return [];
      const found = needsOf(binding, query).flatMap((need) =>
        this.unmadeSingletons(need, constraints, [...path, binding]),
      );
      if (found.length === 0 && binding.targetServiceIdentifier === undefined) this.#complete.add(binding);
      return found;
    });
  }

  #select({ id, chained }: BindingQuery, constraints: Constraints): Dependent[] {
    const own = this.bindings.ownBindings(id);
    const views = own.length > 0 && !chained ? own : [...own, ...this.bindings.ancestorBindings(id)];
    return views.map(({ binding }) => binding as Dependent).filter((one) => one.isSatisfiedBy(constraints));
  }
}

function needsOf(
  { targetServiceIdentifier, implementationType, metadata }: Dependent,
  query: BindingQuery,
): BindingQuery[] {
  if (targetServiceIdentifier !== undefined) return [{ ...query, id: targetServiceIdentifier }];
  const elements = implementationType ? injectedElements(implementationType) : (metadata?.arguments ?? []);
  return elements.flatMap((element) => {
    const need = injection({ ...element, isFromTypescriptParamType: false });
    return need.id === undefined ? [] : { ...need, id: need.id };
  });
}
