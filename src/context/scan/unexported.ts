import { relative, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Problem } from '../../errors/finding.js';
import { readBuiltOrigin } from '../../metadata/build-facts.js';
import { constructorOf, instancePrototype, prototypeChain, type Class } from '../../metadata/classes.js';
import { classesMarkedIn, type MarkedClass } from '../../metadata/packages.js';
import type { KnownBean } from '../../weaving/host.js';
import { unwrap } from '../../weaving/woven.js';

/** A marked class that a scanned file keeps to itself. */
export interface UnexportedClass extends MarkedClass {
  readonly file: string;
}

/** Call it as soon as the file is imported, before classes that nothing refers to are collected. */
export function unexportedClassesOf(file: string, exported: readonly Class[]): UnexportedClass[] {
  const spellings = new Set([file, pathToFileURL(file).href, file.replaceAll(sep, '/')]);
  // By name, since another library's decorator may have replaced the class that was marked.
  const exportedNames = new Set(exported.map(({ name }) => name));
  const marked = [...spellings].flatMap(classesMarkedIn);
  return marked.filter(({ name }) => !exportedNames.has(name)).map((one) => ({ ...one, file }));
}

/** Warns of each class that the application does not use in another way: listed, bound, or as a base class. */
export function unexportedWarnings(
  unexported: readonly UnexportedClass[],
  classes: Iterable<Class>,
  beans: readonly KnownBean[],
): Problem[] {
  const beanClasses = beans.flatMap(({ type, identity }) => [type ?? [], identity.boundAs ?? []].flat());
  const instances = beans.map(({ instance }) => Object(unwrap(instance?.value)) as object);
  const objects = [...[...classes, ...beanClasses].map(instancePrototype), ...instances];
  const inUse = new Set(objects.flatMap(prototypeChain).map(constructorOf));
  return unexported
    .filter(({ type }) => type === undefined || !inUse.has(type))
    .map(({ name, file }) => ({
      code: 'UNEXPORTED_COMPONENT',
      message: `${name || 'A class'} is marked as a component or an aspect, but ${readBuiltOrigin(file)?.path ?? relative('', file)} does not export it, so the scan leaves it out. Export it, or remove the mark.`,
    }));
}
