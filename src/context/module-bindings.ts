import { HeddleError } from '../errors/heddle-error.js';
import { instancePrototype, prototypeChain } from '../metadata/classes.js';
import { beanTraits, callbacks } from './definition/bean-decorators.js';
import { idName } from './definition/bean-registry.js';
import { injectionMetadata } from './injection/injection-decorators.js';
import type { ApplicationContext } from './application-context.js';

/** Inversify builds what a module binds, and would pass over the decorators of `bootstrap` in silence. */
export function refuseUnmanagedComponents({ bindings }: ApplicationContext): void {
  for (const { type } of bindings.ownIds().flatMap((id) => bindings.ownBindings(id))) {
    const levels = prototypeChain(type ? instancePrototype(type) : null);
    if (
      levels.every((level) =>
        [injectionMetadata, callbacks, beanTraits].every((notes) => notes.of(level).length === 0),
      )
    )
      continue;
    throw new HeddleError(
      'INVALID_BEAN',
      `A module binds the class ${type?.name}, so its decorators from heddle/context would have no effect. List it in "components" instead, and lead other identifiers to it with toService.`,
    );
  }
}

/** Singletons from modules take their turn among the beans when the application closes. */
export function watchModuleBindings({ container, bindings, aliases, lifetimes }: ApplicationContext): void {
  for (const id of bindings.ownIds()) {
    if (!aliases.isUsers(id) || !bindings.ownBindings(id).some((binding) => binding.isSingleton)) continue;
    const teardown = {
      label: idName(id),
      run: async () => (bindings.ownBindings(id).length > 0 ? container.unbindAsync(id) : undefined),
    };
    container.onActivation(id, (_, value) => (lifetimes.add(teardown), value));
  }
}
