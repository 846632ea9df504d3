import { constructorOf, keyName, ownDescriptor, prototypeChain, type MemberKey } from './classes.js';
import { declarationIn, sourceOf, withoutLiterals, type Declaration } from './source.js';

// A decorator such as `@autobind` replaces a method with a getter that gives the method bound to the instance. It is
// still a method to its callers, and must keep its advice. Running a getter to find out could have side effects, so
// the evidence is taken from metadata and source.

/** `method.bind(this)`, or a nested function that calls `.apply` or `.call`. */
const bindsAFunction = /\bbind\s*\(|(?:=>|.\bfunction\b)[\s\S]*\.\s*(?:apply|call)\s*\(/;

/** Whether the nearest member with this key, from the prototype `start` up, is a method that became a getter. */
export function isSelfBindingMethod(start: object | null, key: MemberKey): boolean {
  const holder = prototypeChain(start).find((level) => ownDescriptor(level, key) !== undefined);
  const getter =
    holder && (Reflect.get(ownDescriptor(holder, key) ?? {}, 'get') as (() => unknown) | undefined);
  // A getter that is written in the class has this name, and is meant as a getter.
  if (holder === undefined || getter === undefined || getter.name === `get ${keyName(key)}`) return false;
  const wasCompiledAsMethod = Reflect.hasOwnMetadata('design:returntype', holder, key);
  return wasCompiledAsMethod || bindsAFunction.test(withoutLiterals(sourceOf(getter)));
}

/** How such a method of `prototype` was written. Its getter gives only a bound function, which has no source. */
export function selfBindingDeclaration(prototype: object, key: MemberKey): Declaration | undefined {
  if (ownDescriptor(prototype, key)?.get === undefined || !isSelfBindingMethod(prototype, key))
    return undefined;
  return declarationIn(sourceOf(constructorOf(prototype)), keyName(key));
}
