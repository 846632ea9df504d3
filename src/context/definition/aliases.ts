import type { Container, ServiceIdentifier } from 'inversify';
import type { ContainerBindings } from '../../hosts/inversify/hook.js';
import { HeddleError } from '../../errors/heddle-error.js';
import type { BeanRegistry } from './bean-registry.js';
import { withSource, type BeanDefinition } from './bean-definition.js';

/**
 * Makes each bean's name and types lead to it in the container, and tells those bindings from the user's own.
 * A binding that a module or the `configure` hook wrote wins over the beans.
 */
export class Aliases {
  readonly #aliasKeys = new Set<number>();
  #areBound = false;

  constructor(
    private readonly container: Container,
    private readonly bindings: ContainerBindings,
    private readonly registry: BeanRegistry,
    private readonly parent: Aliases | undefined,
  ) {}

  /** Call it before the container is handed to the user's code. Calling it again does nothing. */
  bind(): void {
    if (this.#areBound) return;
    this.#areBound = true;
    for (const [id, definitions] of this.registry.aliases) {
      if (!this.#isBoundByUser(id)) {
        this.#bindAlias(id, definitions);
      } else if (typeof id === 'string') {
        throw new HeddleError(
          'DUPLICATE_BEAN',
          `A module binds "${id}", which is also the name of ${definitions[0]?.label}. Rename one.`,
        );
      }
    }
  }

  /** After `configure`: if it rebound or unbound a bean's class or name, all the bean's aliases follow. */
  adoptChanges(): void {
    const { registry, bindings } = this;
    for (const definition of registry.definitions) this.#adoptChange(definition);
    // Drop the aliases of the beans that have just been removed.
    for (const [id, definitions] of registry.aliases) {
      if (this.#isBoundByUser(id) || bindings.ownBindings(id).length <= definitions.length) continue;
      this.container.unbind(id);
      this.#bindAlias(id, definitions);
    }
  }

  /** Whether the nearest container that binds `id` has a binding that the user wrote. */
  resolvesToUserBinding(id: ServiceIdentifier): boolean {
    return this.bindings.ownBindings(id).length > 0
      ? this.#isBoundByUser(id)
      : (this.parent?.resolvesToUserBinding(id) ?? false);
  }

  #adoptChange(definition: BeanDefinition): void {
    const { registry, bindings } = this;
    const { name, type, source } = definition;
    // Several `@Bean` methods may declare one class, which then identifies none of them.
    const isIdentifiedByType =
      type !== undefined && (source.kind === 'class' || registry.own(type).length === 1);
    const ids = isIdentifiedByType ? [type, name] : [name];
    const isRebound = (id: ServiceIdentifier): boolean =>
      this.#isBoundByUser(id) && bindings.ownBindings(id).some((binding) => !binding.isIndirect);
    const reboundId = ids.find(isRebound);
    if (ids.some((id) => bindings.ownBindings(id).length === 0)) {
      registry.remove(definition);
    } else if (reboundId !== undefined && source.kind !== 'value') {
      registry.replace(withSource(definition, { kind: 'binding', id: reboundId }));
    }
  }

  #bindAlias(id: ServiceIdentifier, definitions: readonly BeanDefinition[]): void {
    for (const definition of definitions) this.container.bind(id).toService(definition.id);
    for (const { key } of this.bindings.ownBindings(id)) this.#aliasKeys.add(key);
  }

  #isBoundByUser(id: ServiceIdentifier): boolean {
    return this.bindings.ownBindings(id).some(({ key }) => !this.#aliasKeys.has(key));
  }
}
