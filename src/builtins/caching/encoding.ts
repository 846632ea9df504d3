import { createHash } from 'node:crypto';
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
  // devalue goes by the tag, and would take a subclass of Map for a Map, without what the subclass adds.
  Subclass(value: unknown): false {
    const name =
      typeof value === 'object'
        ? (Object.getPrototypeOf(value ?? {}) as object | null)?.constructor?.name
        : undefined;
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
