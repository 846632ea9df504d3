import type { ResolvedValueMetadataInjectOptions, ServiceIdentifier } from 'inversify';
import type { BeanDefinition } from '../definition/bean-definition.js';

/** A request to Inversify for a binding that the user wrote. */
export type BindingRequest = ResolvedValueMetadataInjectOptions<unknown> & {
  readonly serviceIdentifier: ServiceIdentifier;
  readonly isMultiple?: boolean;
  readonly optional?: boolean;
};

/** What one injection point, or one call of `get`, will receive. */
export interface ResolvedDependency {
  /** In a list, what this gives comes before the beans. */
  readonly request?: BindingRequest;
  readonly beans: readonly BeanDefinition[];
  readonly isList?: boolean;
  readonly lazy?: boolean;
  /** Gives the value where it is no bean: configuration, or the bean's name. */
  readonly constant?: () => unknown;
}

/** What Inversify is asked for, to get the dependency. */
export function requestsOf({ request, beans }: ResolvedDependency): (BindingRequest | symbol)[] {
  const ids = beans.map((bean) => bean.id);
  return request ? [request, ...ids] : ids;
}

/** The dependencies, made of Inversify's answers to the requests of each in turn. */
export function splitAnswers(
  dependencies: readonly ResolvedDependency[],
  answers: readonly unknown[],
): unknown[] {
  let end = 0;
  return dependencies.map((dependency) => {
    const start = end;
    end += dependency.beans.length + (dependency.request ? 1 : 0);
    return fromAnswers(dependency, answers.slice(start, end));
  });
}

/** The dependency, made of Inversify's answers to `requestsOf`. */
export function fromAnswers({ request, isList }: ResolvedDependency, answers: readonly unknown[]): unknown {
  if (!isList) return answers[0];
  if (request === undefined) return [...answers];
  const [fromModules = [], ...beans] = answers;
  // A module's alias may lead to a bean that is in the list already.
  return [...new Set([...(fromModules as unknown[]), ...beans])];
}
