import type { Container, Newable } from 'inversify';
import type { AspectSource } from '../aspect/resolve-aspects.js';
import { HeddleError } from '../errors/heddle-error.js';
import type { Class } from '../metadata/classes.js';

/** Builds each aspect class once, when its advice first runs, so its dependencies can be bound after it. */
export function containerAspects(container: Container): AspectSource {
  const getters = new WeakMap<Class, () => object>();
  return (type) => {
    const getter = getters.get(type) ?? lazily(type.name, () => resolve(container, type as Newable<object>));
    getters.set(type, getter);
    return getter;
  };
}

function resolve(container: Container, type: Newable<object>): object {
  if (!container.isBound(type)) container.bind(type).toSelf().inSingletonScope();
  return container.get(type);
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
  const reason = String((cause as Partial<Error> | undefined)?.message ?? cause);
  const message = reason.includes('Unexpected asynchronous service')
    ? `The aspect ${name} has an async dependency, which advice cannot wait for. Use bootstrap, or resolve the aspect with getAsync and pass the instance.`
    : `The container cannot build the aspect ${name}, so its advice cannot run: ${reason}`;
  return new HeddleError('ASPECT_UNAVAILABLE', message, { cause });
}
