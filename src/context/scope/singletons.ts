import type { Container, GetAllOptions, ResolutionContext } from 'inversify';
import { BindingGraph, type BindingQuery } from '../../hosts/inversify/binding-graph.js';
import type { ContainerBindings } from '../../hosts/inversify/hook.js';
import type { ServiceIdentifier } from '../../metadata/dependency.js';
import type { Scopes } from './scopes.js';

type Getter = (id: ServiceIdentifier, options?: GetAllOptions) => unknown;
/** A container's ways to resolve, without the overloads that keep one from being chosen by its name. */
export type Getters = Record<'get' | 'getAll' | 'getAsync' | 'getAllAsync', Getter>;

/**
 * Inversify makes a singleton, and the transient objects that it needs, in the async context of whoever asks first.
 * They could then keep that request's user. So within a scope, each resolution first makes its singletons outside it.
 */
export function makeSingletonsOutsideScopes(
  container: Container,
  bindings: ContainerBindings,
  scopes: Scopes,
): void {
  const graph = new BindingGraph(bindings);
  const { get, getAll, getAsync, getAllAsync } = container as unknown as Getters;
  const make = (query: BindingQuery, [one, all]: [Getter, Getter]): unknown => {
    const { id, name, tags, chained, isMultiple } = query;
    const options = { name, tag: tags[0], chained, optional: true };
    return scopes.outside(() => (isMultiple ? all : one).call(container, id, options));
  };

  function guard(holder: Getters, method: keyof Getters): void {
    const resolve = holder[method].bind(holder);
    const isMultiple = method.startsWith('getAll');
    holder[method] = (id, options = {}) => {
      if (scopes.find() === undefined) return resolve(id, options);
      const { name, tag, chained = false } = options;
      const root: BindingQuery = { id, name, tags: tag ? [tag] : [], chained, isMultiple };
      const unmade = graph.unmadeSingletons(root);
      if (unmade.length === 0) return resolve(id, options);
      // A binding that only `whenInjectedInto` selects cannot be asked for by itself, and is still unmade.
      const finish = (): unknown =>
        graph.unmadeSingletons(root).length > 0
          ? scopes.outside(() => resolve(id, options))
          : resolve(id, options);
      const dependencies = unmade.filter((query) => query !== root);
      if (method.endsWith('Async'))
        return Promise.all(dependencies.map((query) => make(query, [getAsync, getAllAsync]))).then(finish);
      for (const query of dependencies) make(query, [get, getAll]);
      return finish();
    };
  }

  for (const holder of [resolutionContextOf(container), container]) {
    for (const method of ['get', 'getAll', 'getAsync', 'getAllAsync'] as const) guard(holder, method);
  }
}

/** The one object that a container gives to all its factories, through which they resolve further bindings. */
function resolutionContextOf(container: Container): ResolutionContext {
  const id = Symbol('heddle.context');
  let found: ResolutionContext | undefined;
  // The context is not the binding's value, which aspects would be applied to.
  container.bind(id).toDynamicValue((context) => void (found = context));
  container.get(id);
  container.unbind(id);
  return found as ResolutionContext;
}
