// Inversify 6.0 does not load this itself, and its `injectable` is called while this file loads.
import 'reflect-metadata/lite';
import * as inversify from 'inversify';
import { classChain, instancePrototype, isClass, type Class } from '../../metadata/classes.js';
import {
  addContainerConvention,
  resolveToken,
  type Dependency,
  type ServiceIdentifier,
  type Token,
} from '../../metadata/dependency.js';
import { hasOwnConstructor } from '../../metadata/outline.js';
import {
  dropInheritedParameters,
  hasInjectedParameters,
  markParametersAsInherited,
} from './class-metadata.js';
import { acceptStereotypes, deferListIdentifier, type MetadataReaderClass } from './v6-metadata-reader.js';

// Loading this file makes Inversify's `@injectable()` count as `@Component`, and each stereotype as `@injectable()`.

type Lazy = new (resolve: () => ServiceIdentifier) => inversify.LazyServiceIdentifier;

/** The exports that only some versions have. They are read from a copy, or bundlers would warn of the missing ones. */
const optionalExports = { ...inversify } as unknown as {
  LazyServiceIdentifier?: Lazy;
  /** The spelling of 6.0.1 and before. */
  LazyServiceIdentifer: Lazy;
  /** Only in 6. */
  MetadataReader?: MetadataReaderClass;
  /** From 7 on. */
  injectFromHierarchy?: () => (type: Class) => void;
};
const { MetadataReader, injectFromHierarchy } = optionalExports;
export const hasLoadedV6 = MetadataReader !== undefined;
const LazyIdentifier = optionalExports.LazyServiceIdentifier ?? optionalExports.LazyServiceIdentifer;

// Inversify does not export the metadata keys with which it marks a class, so it is asked to mark a blank one.
const injectableKeys = ((): unknown[] => {
  class Blank {}
  inversify.injectable()(Blank);
  return Reflect.getOwnMetadataKeys(Blank) as unknown[];
})();

const stereotyped = new WeakSet<Class>();
const injectLists = new WeakMap<Class, readonly Dependency[]>();

function isMarkedInjectable(type: Class): boolean {
  return injectableKeys.length > 0 && injectableKeys.every((key) => Reflect.hasOwnMetadata(key, type));
}

function makeInjectable(type: Class, dependencies: readonly Dependency[] | undefined): void {
  stereotyped.add(type);
  if (dependencies === undefined) {
    inheritInjectList(type);
  } else {
    // Another stereotype on the same class, which had no list, may have taken over the base's.
    dropInheritedParameters(type);
    injectLists.set(type, dependencies);
    injectParameters(type, dependencies);
  }
  if (isMarkedInjectable(type)) return;
  inversify.injectable()(type);
  // The user's own @injectable() may still follow, and would throw if it found the mark.
  for (const key of injectableKeys) Reflect.deleteMetadata(key, type);
}

function injectParameters(type: Class, dependencies: readonly Dependency[]): void {
  dependencies.forEach((dependency, index) => {
    const isList = typeof dependency === 'object';
    const token = isList ? dependency[0] : (dependency as Token);
    const isDeferred = typeof token === 'function' && !isClass(token);
    const id = isDeferred ? new LazyIdentifier(() => resolveToken(token)) : token;
    (isList ? inversify.multiInject : inversify.inject)(id)(type, undefined, index);
    if (isList && isDeferred) deferListIdentifier(type, index, () => resolveToken(token));
  });
}

/** Gives a class with no constructor of its own the `inject` list of its base. Inversify 6 does that by itself. */
export function inheritInjectList(type: Class): void {
  if (injectFromHierarchy === undefined || injectLists.has(type) || hasInjectedParameters(type)) return;
  const classes = classChain(instancePrototype(type));
  const baseAt = classes.findIndex((one) => injectLists.has(one));
  if (baseAt < 0 || classes.slice(0, baseAt).some((one) => one.length > 0 || hasOwnConstructor(one))) return;
  injectParameters(type, injectLists.get(classes[baseAt] as Class) ?? []);
  markParametersAsInherited(type);
}

/** Gives a class all that its bases inject, however they declare it. Inversify 6 does that by itself. */
export function inheritInjections(type: Class): void {
  injectFromHierarchy?.()(type);
}

if (MetadataReader !== undefined) acceptStereotypes(MetadataReader, (type) => stereotyped.has(type));
addContainerConvention({ isComponent: isMarkedInjectable, makeInjectable });
