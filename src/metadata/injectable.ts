import { inject, injectable, LazyServiceIdentifier, multiInject, type ServiceIdentifier } from 'inversify';
import { isClass, type Class } from './classes.js';
import type { Decorator } from './decorator.js';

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

// Inversify does not export the key under which it marks a class, so it is asked to mark a blank one.
const marks = ((): unknown[] => {
  class Blank {}
  injectable()(Blank);
  return Reflect.getOwnMetadataKeys(Blank) as unknown[];
})();

/** Whether Inversify's own `@injectable()` stands on this very class. */
export function isMarkedInjectable(type: Class): boolean {
  return marks.length > 0 && marks.every((key) => Reflect.hasOwnMetadata(key, type));
}

export function makeInjectable(type: Class, dependencies: readonly Dependency[] = []): void {
  dependencies.forEach((dependency, index) => {
    const isList = typeof dependency === 'object';
    const id = new LazyServiceIdentifier(() => resolveToken(isList ? dependency[0] : (dependency as Token)));
    (isList ? multiInject : inject)(id)(type, undefined, index);
  });
  if (isMarkedInjectable(type)) return;
  injectable()(type);
  // The mark only makes a second @injectable() throw, and the user's own may be still to come.
  for (const key of marks) Reflect.deleteMetadata(key, type);
}
