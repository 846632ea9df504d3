import { describe, type Rule } from '../errors/bad-input.js';
import { HeddleError } from '../errors/heddle-error.js';

/** A class, abstract or not, whose instances are `T`. */
export type Class<T = unknown> = abstract new (...args: never[]) => T;

export type MemberKey = string | symbol;
export type Method = (this: unknown, ...args: readonly unknown[]) => unknown;

const hiddenPrototypes = new WeakSet<object>();

/** Makes `prototypeChain` skip a prototype that belongs to no class, as the one that in-place weaving inserts. */
export function hidePrototype(prototype: object): void {
  hiddenPrototypes.add(prototype);
}

// A container holds other people's proxies, whose traps may throw. Looking at one must never fail, so the functions
// in this file take what cannot be read as not being there.

/** Anything that can be called with `new`. An arrow function, a method and an annotation cannot. */
export function isClass(value: unknown): value is Class {
  return typeof value === 'function' && typeof readSafely(value, 'prototype') === 'object';
}

export const aClass: Rule = ['a class', isClass];

export function assertClass(where: string, value: unknown): asserts value is Class {
  if (!isClass(value))
    throw new HeddleError('INVALID_CLASS', `${where} needs a class, but got ${describe(value)}.`);
}

/** Written with `class`, or built in. A `function` may be meant as a class or as a plain function, and gives false. */
export function isClassSyntax(value: object): boolean {
  return isClass(value) && ownDescriptor(value, 'prototype')?.writable === false;
}

export function prototypeOf(object: object): object | null {
  try {
    return Object.getPrototypeOf(object) as object | null;
  } catch {
    return null;
  }
}

export function instancePrototype(type: Class): object {
  return type.prototype as object;
}

/** `object[key]`, which may run a getter or a trap. */
export function readSafely(object: unknown, key: MemberKey): unknown {
  try {
    return (object as Record<MemberKey, unknown>)[key];
  } catch {
    return undefined;
  }
}

export function ownKeys(object: object): MemberKey[] {
  try {
    return Reflect.ownKeys(object);
  } catch {
    return [];
  }
}

export function ownDescriptor(object: object, key: MemberKey): PropertyDescriptor | undefined {
  try {
    return Object.getOwnPropertyDescriptor(object, key);
  } catch {
    return undefined;
  }
}

/** Reads an own property without running a getter. */
export function ownValue(object: object, key: MemberKey): unknown {
  return ownDescriptor(object, key)?.value;
}

export function constructorOf(prototype: object): Class | undefined {
  const value = ownValue(prototype, 'constructor');
  return isClass(value) ? value : undefined;
}

/** Whether this is the `Object.prototype` of any realm. Jest, for one, runs tests in a realm of their own. */
export function isObjectPrototype(object: object): boolean {
  return (
    object === Object.prototype ||
    (prototypeOf(object) === null && isMethod(ownValue(object, 'isPrototypeOf')))
  );
}

/** An object literal of any realm, or an object with no prototype. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = prototypeOf(value);
  return prototype === null || isObjectPrototype(prototype);
}

const deepestChain = 200;

/** The one walk of an object's ancestors: `start` and what it inherits from, nearest first, without `Object.prototype`. */
export function prototypeChain(start: object | null): object[] {
  if (start === null || isObjectPrototype(start)) return [];
  // A list that starts with its first item, which is mostly its only one, takes a sixth of the memory of `[]` and `push`.
  const chain = hiddenPrototypes.has(start) ? [] : [start];
  for (
    let level = prototypeOf(start);
    level !== null && !isObjectPrototype(level);
    level = prototypeOf(level)
  ) {
    if (!hiddenPrototypes.has(level)) chain.push(level);
    // A Proxy can make up prototypes without end.
    if (chain.length === deepestChain) break;
  }
  return chain;
}

/** The classes whose prototypes are in `prototypeChain(start)`, nearest first. */
export function classChain(start: object | null): Class[] {
  return prototypeChain(start)
    .map(constructorOf)
    .filter((type) => type !== undefined);
}

/** The nearest class that the object is an instance of. An object literal has none. */
export function classOf(object: object): Class | undefined {
  return classChain(prototypeOf(object))[0];
}

export function findDescriptor(start: object | null, key: MemberKey): PropertyDescriptor | undefined {
  for (const level of prototypeChain(start)) {
    const descriptor = ownDescriptor(level, key);
    if (descriptor !== undefined) return descriptor;
  }
  return undefined;
}

/** Any function but a class: a class in a property is there to be constructed, and not to be called. */
export function isMethod(value: unknown): value is Method {
  return typeof value === 'function' && !isClassSyntax(value);
}

export function ownMethodKeys(object: object): MemberKey[] {
  return ownKeys(object).filter((key) => key !== 'constructor' && isMethod(ownValue(object, key)));
}

export type FunctionKind = 'Function' | 'AsyncFunction' | 'GeneratorFunction' | 'AsyncGeneratorFunction';

/** Reads `Symbol.toStringTag`, because `instanceof` would fail for a function of another realm. */
export function kindOf(value: unknown): FunctionKind {
  const tag = typeof value === 'function' ? readSafely(value, Symbol.toStringTag) : undefined;
  return typeof tag === 'string' && tag.endsWith('Function') ? (tag as FunctionKind) : 'Function';
}

export function keyName(key: MemberKey): string {
  return typeof key === 'string' ? key : `[${key.description ?? 'symbol'}]`;
}
