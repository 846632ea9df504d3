import { isClass, type Class } from './classes.js';
import type { Decorator } from './decorator.js';

/** What a container binds a service to: a class, a name or a symbol. */
export type ServiceIdentifier<T = unknown> = string | symbol | Class<T>;

/** A class, a bean name or another service identifier. `() => Class` reaches one that is defined later. */
export type Token = ServiceIdentifier | (() => Class);

/**
 * What a parameter receives: one service or, in brackets, all of them. Under `bootstrap` it can also be
 * `Autowired(…)`, `Value(…)` or another of its parameter decorators.
 */
export type Dependency = Token | readonly [Token] | Decorator;

export function isToken(value: unknown): value is Token {
  return typeof value === 'function' || typeof value === 'string' || typeof value === 'symbol';
}

export function resolveToken(token: Token): ServiceIdentifier {
  return typeof token === 'function' && !isClass(token) ? token() : token;
}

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
