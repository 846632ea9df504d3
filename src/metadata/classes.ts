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

/** Anything that can be called with `new`. An arrow function, a method and an annotation cannot. */
export function isClass(value: unknown): value is Class {
  return typeof value === 'function' && typeof value.prototype === 'object';
}

export const aClass: Rule = ['a class', isClass];

export function assertClass(where: string, value: unknown): asserts value is Class {
  if (!isClass(value))
    throw new HeddleError('INVALID_CLASS', `${where} needs a class, but got ${describe(value)}.`);
}

/** Written with `class`, or built in. A `function` may be meant as a class or as a plain function, and gives false. */
export function isClassSyntax(value: object): boolean {
  return isClass(value) && Object.getOwnPropertyDescriptor(value, 'prototype')?.writable === false;
}

export function prototypeOf(object: object): object | null {
  return Object.getPrototypeOf(object) as object | null;
}

export function instancePrototype(type: Class): object {
  return type.prototype as object;
}

/** Reads an own property without running a getter. */
export function ownValue(object: object, key: MemberKey): unknown {
  return Object.getOwnPropertyDescriptor(object, key)?.value;
}

export function constructorOf(prototype: object): Class | undefined {
  const value = ownValue(prototype, 'constructor');
  return isClass(value) ? value : undefined;
}

/** Whether this is the `Object.prototype` of any realm. Jest, for one, runs tests in a realm of their own. */
export function isObjectPrototype(object: object): boolean {
  return (
    object === Object.prototype || (prototypeOf(object) === null && Object.hasOwn(object, 'isPrototypeOf'))
  );
}

/** `start` and what it inherits from, nearest first, without `Object.prototype`. */
export function prototypeChain(start: object | null): object[] {
  const chain: object[] = [];
  for (let level = start; level !== null && !isObjectPrototype(level); level = prototypeOf(level)) {
    if (!hiddenPrototypes.has(level)) chain.push(level);
  }
  return chain;
}

export function findDescriptor(start: object | null, key: MemberKey): PropertyDescriptor | undefined {
  for (const level of prototypeChain(start)) {
    const descriptor = Object.getOwnPropertyDescriptor(level, key);
    if (descriptor !== undefined) return descriptor;
  }
  return undefined;
}

/** Any function but a class: a class in a property is there to be constructed, and not to be called. */
export function isMethod(value: unknown): value is Method {
  return typeof value === 'function' && !isClassSyntax(value);
}

export function ownMethodKeys(object: object): MemberKey[] {
  return Reflect.ownKeys(object).filter((key) => key !== 'constructor' && isMethod(ownValue(object, key)));
}

export type FunctionKind = 'Function' | 'AsyncFunction' | 'GeneratorFunction' | 'AsyncGeneratorFunction';

/** Reads `Symbol.toStringTag`, because `instanceof` would fail for a function of another realm. */
export function kindOf(value: unknown): FunctionKind {
  const tag = typeof value === 'function' ? (Reflect.get(value, Symbol.toStringTag) as unknown) : undefined;
  return typeof tag === 'string' && tag.endsWith('Function') ? (tag as FunctionKind) : 'Function';
}

export function keyName(key: MemberKey): string {
  return typeof key === 'string' ? key : `[${key.description ?? 'symbol'}]`;
}
