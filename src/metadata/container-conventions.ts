import type { Class } from './classes.js';
import type { Dependency } from './dependency.js';

/**
 * How one container library marks its classes. Classes are decorated before any container exists, so a host
 * registers this once, when its module is loaded.
 */
export interface ContainerConvention {
  /** Whether the library's own decorator, such as `@injectable()`, stands on this very class. */
  isComponent(type: Class): boolean;
  /** Lets the library construct a class that has one of Heddle's stereotypes, with this `inject` list. */
  makeInjectable?(type: Class, dependencies: readonly Dependency[] | undefined): void;
}

const conventions: ContainerConvention[] = [];

export function addContainerConvention(convention: ContainerConvention): void {
  conventions.push(convention);
}

export function isContainerComponent(type: Class): boolean {
  return conventions.some((convention) => convention.isComponent(type));
}

export function makeInjectable(type: Class, dependencies: readonly Dependency[] | undefined): void {
  for (const convention of conventions) convention.makeInjectable?.(type, dependencies);
}
