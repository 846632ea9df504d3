import { HeddleError } from '../errors/heddle-error.js';
import { instancePrototype, prototypeChain } from '../metadata/classes.js';
import type { ApplicationContext } from './application-context.js';
import { beanTraits, callbacks } from './definition/bean-decorators.js';
import { idName } from './definition/problem.js';
import { injectionMetadata } from './injection/injection-decorators.js';

/** Inversify builds what a module binds, and would pass over the decorators of `bootstrap` in silence. */
export function refuseUnmanagedComponents({ bindings }: ApplicationContext): void {
  const hasContextDecorators = (prototype: object): boolean =>
    [injectionMetadata, callbacks, beanTraits].some((store) => store.of(prototype).length > 0);
  for (const { type } of bindings.ownIds().flatMap((id) => bindings.ownBindings(id))) {
    if (type === undefined || !prototypeChain(instancePrototype(type)).some(hasContextDecorators)) continue;
    throw new HeddleError(
      'INVALID_BEAN',
      `A module binds the class ${type.name}, so its decorators from heddle/context would have no effect. List it in "components" instead, and lead other identifiers to it with toService.`,
    );
  }
}

/** Singletons from modules take their turn among the beans when the application closes. */
export function watchModuleBindings({
  container,
  bindings,
  aliases,
  singletons,
  scopes,
  weaver,
}: ApplicationContext): void {
  for (const id of bindings.ownIds()) {
    const hasSingleton = bindings.ownBindings(id).some((binding) => binding.isSingleton);
    if (!hasSingleton || !aliases.resolvesToUserBinding(id)) continue;
    const isMade = bindings
      .ownBindings(id)
      .every((binding) => binding.isSingleton && binding.constant === undefined);
    const singleton = {
      label: idName(id),
      deactivate: async () => (bindings.ownBindings(id).length > 0 ? container.unbindAsync(id) : undefined),
    };
    container.onActivation(id, (_, value) => {
      singletons.addModuleSingleton(singleton);
      // Only a plain child container can make one in a scope: see `makeSingletonsOutsideScopes`.
      if (scopes.find() !== undefined && isMade) {
        const message = `The singleton ${singleton.label} was made within a scope, through a child container, and may keep that scope's user. Get it from the application first.`;
        weaver.warnings.give({ code: 'OUTSIDE_SCOPE', message });
      }
      return value;
    });
  }
}
