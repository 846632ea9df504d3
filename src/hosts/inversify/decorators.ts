import { inject, injectable, LazyServiceIdentifier, multiInject } from 'inversify';
import type { Class } from '../../metadata/classes.js';
import { addContainerConvention } from '../../metadata/container-conventions.js';
import { resolveToken, type Dependency, type Token } from '../../metadata/dependency.js';

// Loading this file makes Inversify's `@injectable()` count as `@Component`, and each stereotype as `@injectable()`.

// Inversify does not export the metadata keys with which it marks a class, so it is asked to mark a blank one.
const injectableKeys = ((): unknown[] => {
  class Blank {}
  injectable()(Blank);
  return Reflect.getOwnMetadataKeys(Blank) as unknown[];
})();

function isMarkedInjectable(type: Class): boolean {
  return injectableKeys.length > 0 && injectableKeys.every((key) => Reflect.hasOwnMetadata(key, type));
}

function makeInjectable(type: Class, dependencies: readonly Dependency[] = []): void {
  dependencies.forEach((dependency, index) => {
    const isList = typeof dependency === 'object';
    const id = new LazyServiceIdentifier(() => resolveToken(isList ? dependency[0] : (dependency as Token)));
    (isList ? multiInject : inject)(id)(type, undefined, index);
  });
  if (isMarkedInjectable(type)) return;
  injectable()(type);
  // The user's own @injectable() may still follow, and would throw if it found the mark. Nothing else reads it.
  for (const key of injectableKeys) Reflect.deleteMetadata(key, type);
}

addContainerConvention({ isComponent: isMarkedInjectable, makeInjectable });
