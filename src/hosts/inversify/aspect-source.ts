import type { Container } from 'inversify';
import type { AspectSource } from '../../aspect/resolve-aspects.js';
import { errorText, HeddleError } from '../../errors/heddle-error.js';
import type { Class } from '../../metadata/classes.js';
import { inheritedConstructor } from '../../metadata/outline.js';
import { inheritInjections } from './decorators.js';
import { isVisible, type ContainerBindings } from './hook.js';
import { isAsyncServiceError } from './resolution-errors.js';

/** Builds each aspect class once, when its advice first runs, so its dependencies can be bound after it. */
export function containerAspects(container: Container, bindings: ContainerBindings): AspectSource {
  const resolve = (type: new () => object): object => {
    if (!isVisible(bindings, type)) {
      if (inheritedConstructor(type) !== undefined) inheritInjections(type);
      container.bind(type).toSelf().inSingletonScope();
    }
    return container.get(type);
  };
  const getters = new WeakMap<Class, () => object>();
  return (type) => {
    const getter = getters.get(type) ?? lazyAspect(type.name, () => resolve(type as new () => object));
    getters.set(type, getter);
    return getter;
  };
}

/** A getter that builds an aspect once, and explains why if it cannot. */
export function lazyAspect(name: string, build: () => object): () => object {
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
  const message = isAsyncServiceError(cause)
    ? `The aspect ${name} has an async dependency, which advice cannot wait for. Use bootstrap, or resolve the aspect with getAsync and pass the instance.`
    : `The container cannot build the aspect ${name}, so its advice cannot run: ${errorText(cause)}`;
  return new HeddleError('ASPECT_UNAVAILABLE', message, { cause });
}
