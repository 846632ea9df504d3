import { types } from 'node:util';
import { isDictionary } from './plain-data.js';

/**
 * Names the part of a result that its first reader uses up, such as "a stream", if it has one. It looks inside
 * plain objects, arrays, maps and sets. It does not look inside class instances: a client holds a socket, and can
 * still be used again.
 */
export function findReadOncePart(result: unknown): string | undefined {
  if (typeof result !== 'object' || result === null) return undefined;
  // A Set's loop also visits what is added while it runs, and each object once.
  const objects = new Set<object>([result]);
  for (const object of objects) {
    try {
      const kind = readOnceKind(object);
      if (kind !== undefined) return kind;
      for (const part of partsOf(object)) if (typeof part === 'object' && part !== null) objects.add(part);
    } catch {
      // A Proxy that throws for unknown properties is none of these kinds.
    }
  }
  return undefined;
}

function readOnceKind(object: object): string | undefined {
  const hasMethod = (key: PropertyKey): boolean =>
    key in object && typeof Reflect.get(object, key) === 'function';
  if (hasMethod('next') && hasMethod(Symbol.iterator)) return 'an iterator';
  if (hasMethod(Symbol.asyncIterator) || (hasMethod('pipe') && 'readable' in object)) return 'a stream';
  if ('bodyUsed' in object && hasMethod('arrayBuffer')) return 'a Response or Request';
  if (!hasMethod('subscribe')) return undefined;
  // A client for a message broker has `subscribe` too, but none of these marks.
  const observableKey = (Symbol as { observable?: symbol }).observable ?? '@@observable';
  return hasMethod(observableKey) || hasMethod('pipe') || isDictionary(object) ? 'an observable' : undefined;
}

/** No getter is run. */
function partsOf(object: object): Iterable<unknown> {
  if (Array.isArray(object)) return object as unknown[];
  if (types.isMap(object) || types.isSet(object)) return object.values();
  if (!isDictionary(object)) return [];
  return Object.keys(object).map((key): unknown => Object.getOwnPropertyDescriptor(object, key)?.value);
}
