import type { Class } from './classes.js';
import { originOfOwner } from './packages.js';

// A scan sees only what a file exports. To tell of the components that it misses, each is noted here when it is marked.

/** A class that carries a stereotype. */
export interface MarkedClass {
  readonly name: string;
  /** Absent once nothing else refers to the class. */
  readonly type: Class | undefined;
}

// By file and then by name, so that a function which makes classes without end adds only one entry.
const byFile = new Map<string, Map<string, WeakRef<Class>>>();

/** `owner` is that of the decorator's site, under which the class's file has been recorded. */
export function noteMarkedClass(type: Class, name: string, owner: object): void {
  const file = originOfOwner(owner);
  if (file === undefined) return;
  const classes = byFile.get(file) ?? new Map<string, WeakRef<Class>>();
  byFile.set(file, classes.set(name, new WeakRef(type)));
}

/** `file` is spelled as in a stack trace: a file URL for an ES module, and else a path. */
export function classesMarkedIn(file: string): MarkedClass[] {
  return Array.from(byFile.get(file) ?? [], ([name, reference]) => ({ name, type: reference.deref() }));
}
