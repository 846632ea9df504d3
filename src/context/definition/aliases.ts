import type { Container, ServiceIdentifier } from 'inversify';
import type { ContainerBindings } from '../../hosts/inversify/hook.js';
import { HeddleError } from '../../errors/heddle-error.js';
import type { BeanRegistry } from './bean-registry.js';
import { replaceSource, type BeanDefinition } from './bean-definition.js';

/**
 * Makes each bean's name and types lead to it in the container, and tells those bindings from the user's own.
 * A binding that a module or the `configure` hook wrote wins over the beans.
 */
export class Aliases {
  readonly #ours = new Set<number>();

  constructor(
    private readonly container: Container,
    private readonly bindings: ContainerBindings,
    private readonly registry: BeanRegistry,
    private readonly parent: Aliases | undefined,
  ) {}

  bind(): void {
    for (const [id, definitions] of this.registry.aliases) {
      if (!this.#isBoundByUser(id)) {
        this.#lead(id, definitions);
      } else if (typeof id === 'string') {
        throw new HeddleError(
          'DUPLICATE_BEAN',
          `A module binds "${id}", which is also the name of ${definitions[0]?.label}. Rename one.`,
        );
      }
    }
  }

  /** Where the user has bound a bean's class or name anew, or unbound it, every route to the bean follows. */
  adoptChanges(): void {
    const { registry, bindings } = this;
    for (const definition of [...registry.definitions]) {
      const { name, type, source } = definition;
      const isSole = type !== undefined && (source.kind === 'class' || registry.own(type).length === 1);
      const routes = isSole ? [type, name] : [name];
      const id = routes.find(
        (route) =>
          this.#isBoundByUser(route) && !bindings.ownBindings(route).every((binding) => binding.isIndirect),
      );
      if (id !== undefined && source.kind !== 'value') replaceSource(definition, { kind: 'binding', id });
      if (routes.some((route) => bindings.ownBindings(route).length === 0)) registry.remove(definition);
    }
    for (const [id, definitions] of registry.aliases) {
      if (this.#isBoundByUser(id) || bindings.ownBindings(id).length <= definitions.length) continue;
      this.container.unbind(id);
      this.#lead(id, definitions);
    }
  }

  /** Whether Inversify, and not the registry, says what this identifier stands for. */
  isUsers(id: ServiceIdentifier): boolean {
    return this.bindings.ownBindings(id).length > 0
      ? this.#isBoundByUser(id)
      : (this.parent?.isUsers(id) ?? false);
  }

  #lead(id: ServiceIdentifier, definitions: readonly BeanDefinition[]): void {
    for (const definition of definitions) this.container.bind(id).toService(definition.id);
    for (const { key } of this.bindings.ownBindings(id)) this.#ours.add(key);
  }

  #isBoundByUser(id: ServiceIdentifier): boolean {
    return this.bindings.ownBindings(id).some(({ key }) => !this.#ours.has(key));
  }
}
