import { injectFromHierarchy, type Container, type Newable } from 'inversify';
import type { AspectSource } from '../../aspect/resolve-aspects.js';
import { errorText } from '../../errors/error-text.js';
import { HeddleError } from '../../errors/heddle-error.js';
import type { Class } from '../../metadata/classes.js';
import { inheritedConstructor } from '../../metadata/source.js';
import { saysAsyncService, type InversifyHook } from './plugin-hook.js';

/** Builds each aspect class once, when its advice first runs, so its dependencies can be bound after it. */
export function containerAspects(container: Container, hook: () => InversifyHook): AspectSource {
  const resolve = (type: Newable<object>): object => {
    // Not `isBound`, which under autobind would bind the class itself, as a transient.
    if (!hook().visibleIds().has(type)) {
      if (inheritedConstructor(type) !== undefined) injectFromHierarchy()(type);
      container.bind(type).toSelf().inSingletonScope();
    }
    return container.get(type);
  };
  const getters = new WeakMap<Class, () => object>();
  return (type) => {
    const getter = getters.get(type) ?? lazily(type.name, () => resolve(type as Newable<object>));
    getters.set(type, getter);
    return getter;
  };
}

export function lazily(name: string, build: () => object): () => object {
  let instance: object | undefined;
  let building = false;
  const buildOnce = (): object => {
    if (building) {
      throw new HeddleError(
        'ASPECT_UNAVAILABLE',
        `The aspect ${name} is needed while it is being built: its constructor, or that of a dependency, calls a ` +
          'method that it advises. Make that call later, or leave the method out of the pointcut.',
      );
    }
    building = true;
    try {
      return build();
    } catch (cause) {
      throw cause instanceof HeddleError ? cause : unavailable(name, cause);
    } finally {
      building = false;
    }
  };
  return () => (instance ??= buildOnce());
}

function unavailable(name: string, cause: unknown): HeddleError {
  const reason = errorText(cause);
  const message = saysAsyncService(reason)
    ? `The aspect ${name} has an async dependency, which advice cannot wait for. Use bootstrap, or resolve the aspect with getAsync and pass the instance.`
    : `The container cannot build the aspect ${name}, so its advice cannot run: ${reason}`;
  return new HeddleError('ASPECT_UNAVAILABLE', message, { cause });
}
