import { inject, injectable, multiInject, type ServiceIdentifier } from 'inversify';
import type { Class } from './classes.js';

/** What a constructor parameter receives: the service with this identifier or, in brackets, all of them. */
export type Dependency = ServiceIdentifier | readonly [ServiceIdentifier];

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
    const decorator = typeof dependency === 'object' ? multiInject(dependency[0]) : inject(dependency);
    decorator(type, undefined, index);
  });
  if (isMarkedInjectable(type)) return;
  injectable()(type);
  // The mark only makes a second @injectable() throw, and the user's own may be still to come.
  for (const key of marks) Reflect.deleteMetadata(key, type);
}
