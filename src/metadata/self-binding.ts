import { keyName, ownDescriptor, prototypeChain, type MemberKey } from './classes.js';
import { outlineOf, type MemberOutline } from './outline.js';
import { codeOf, sourceOf } from './source.js';

// A decorator such as `@autobind` replaces a method with a getter that gives the method bound to the instance. It is
// still a method to its callers, and must keep its advice. Running a getter to find out could have side effects, so
// the evidence is taken from metadata and source.

/** `method.bind(this)`, or a nested function that calls `.apply` or `.call`. */
const bindsAFunction = /\bbind\s*\(|(?:=>|\S\s+function\b)[\s\S]*\.\s*(?:apply|call)\s*\(/;

/** Whether the nearest member with this key, from the prototype `start` up, is a method that became a getter. */
export function isSelfBindingMethod(start: object | null, key: MemberKey): boolean {
  const holder = prototypeChain(start).find((level) => ownDescriptor(level, key) !== undefined);
  const getter =
    holder && (Reflect.get(ownDescriptor(holder, key) ?? {}, 'get') as (() => unknown) | undefined);
  // A getter that is written in the class has this name, and is meant as a getter.
  if (holder === undefined || getter === undefined || getter.name === `get ${keyName(key)}`) return false;
  if (Reflect.hasOwnMetadata('design:returntype', holder, key)) return true;
  const written = outlineOf(holder).get(keyName(key))?.kind;
  if (written === 'method' || written === 'getter') return written === 'method';
  // The class was compiled to a function, or the member was put on it from outside. Only the getter is left to go by.
  return bindsAFunction.test(codeOf(sourceOf(getter)));
}

/** How such a method of `prototype` was written. Its getter gives only a bound function, which has no source. */
export function selfBindingDeclaration(prototype: object, key: MemberKey): MemberOutline | undefined {
  if (ownDescriptor(prototype, key)?.get === undefined || !isSelfBindingMethod(prototype, key))
    return undefined;
  return outlineOf(prototype).get(keyName(key));
}
