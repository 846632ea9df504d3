import { createHash } from 'node:crypto';
import { types } from 'node:util';
import { parse, stringify } from 'devalue';

const builtIns = new Set([
  'Object',
  'Array',
  'Map',
  'Set',
  'Date',
  'RegExp',
  'URL',
  'URLSearchParams',
  'ArrayBuffer',
]);

const reducers = {
  Buffer: (value: unknown) => Buffer.isBuffer(value) && [value.toString('base64')],
  // Only a check: devalue would write a subclass of Map as a Map, and lose what the subclass adds.
  Subclass(value: unknown): false {
    if (typeof value !== 'object' || value === null) return false;
    const name = (Object.getPrototypeOf(value) as object | null)?.constructor?.name;
    if (name === undefined || builtIns.has(name) || ArrayBuffer.isView(value)) return false;
    throw new Error(`an instance of ${name || 'a class'} is not plain data`);
  },
};

/** Keeps types apart (`1` and `'1'`), and throws for what it could not give back: functions, symbols, class instances. */
export function encode(value: unknown): string {
  return stringify(value, reducers);
}

export function decode(text: string): unknown {
  return parse(text, { Buffer: ([base64]: [string]) => Buffer.from(base64, 'base64') });
}

// As UTF-16, since UTF-8 would turn all lone surrogates into the same character.
export function digest(text: string): string {
  return createHash('sha256').update(text, 'utf16le').digest('base64url');
}

/**
 * A copy that encodes the same for equal values, whatever the order of their keys and whichever parts they share.
 * It throws for properties that encoding would pass over, since two such values would then be confused.
 */
export function canonical(value: unknown, ancestors: readonly object[] = []): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (ancestors.includes(value)) throw new Error('it is circular');
  reducers.Subclass(value);
  const copy = (part: unknown): unknown => canonical(part, [...ancestors, value]);
  const isPlain = Object.prototype.toString.call(value) === '[object Object]';
  const isCollection = Array.isArray(value) || types.isMap(value) || types.isSet(value);
  const keys = isPlain || isCollection || types.isDate(value) ? Reflect.ownKeys(value) : [];
  const isEncoded = (key: string | symbol): boolean => {
    if (typeof key === 'symbol') return false;
    if (isPlain) return Object.prototype.propertyIsEnumerable.call(value, key);
    return Array.isArray(value) && /^(?:\d+|length)$/.test(key);
  };
  if (!keys.every(isEncoded)) throw new Error('it has properties that are not plain data');
  if (Array.isArray(value)) return value.map(copy);
  if (types.isDate(value)) return new Date(value.getTime());
  if (types.isMap(value)) return new Map([...value].map(([key, part]) => [copy(key), copy(part)]));
  if (types.isSet(value)) return new Set([...value].map(copy));
  return isPlain
    ? Object.fromEntries((keys as string[]).sort().map((key) => [key, copy(Reflect.get(value, key))]))
    : value;
}
