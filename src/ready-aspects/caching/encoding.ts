import { createHash } from 'node:crypto';
import { types } from 'node:util';
import { defaultStringifyOperations, parse, stringify } from 'devalue';
import { checkPlainData, isDictionary } from './plain-data.js';

const reducers = {
  // Only a check, which devalue runs on every value that it meets.
  NotPlain(value: unknown): false {
    if (typeof value === 'object' && value !== null) checkPlainData(value);
    return false;
  },
  Buffer: (value: unknown) => Buffer.isBuffer(value) && [value.toString('base64')],
};

/** devalue would write a view's whole buffer. That may be Node's pool, which holds the data of other requests. */
function viewInfo(view: ArrayBufferView): ReturnType<typeof defaultStringifyOperations.viewInfo> {
  const { buffer } = new Uint8Array(view.buffer, view.byteOffset, view.byteLength).slice();
  const info = defaultStringifyOperations.viewInfo(view);
  return { ...info, buffer, byteOffset: 0, bufferByteLength: view.byteLength };
}

/** Keeps types apart (`1` and `'1'`), and throws for what it could not give back: functions, symbols, class instances. */
function encode(value: unknown): string {
  return stringify(value, reducers, { operations: { viewInfo } });
}

/** Half a surrogate pair is escaped, since a store that keeps UTF-8 would replace it. */
export function encodeResult(result: unknown): string {
  return encode(result).replace(/\p{Surrogate}/gu, (half) => `\\u${half.charCodeAt(0).toString(16)}`);
}

export function decodeResult(text: string): unknown {
  return parse(text, { Buffer: ([base64]: [string]) => unpooledBuffer(base64) });
}

function unpooledBuffer(base64: string): Buffer {
  return Buffer.alloc(Buffer.byteLength(base64, 'base64'), base64, 'base64');
}

/** Equal values give the same text, whatever the order of their objects' keys and whichever parts they share. */
export function encodeArguments(args: readonly unknown[]): string {
  return encode(canonical(args, []));
}

// As UTF-16, since UTF-8 would turn all lone surrogates into the same character.
export function digest(text: string): string {
  return createHash('sha256').update(text, 'utf16le').digest('base64url');
}

/** A copy with sorted keys, in which no object appears twice: devalue writes a repeated object as a reference. */
function canonical(value: unknown, ancestors: readonly object[]): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (ancestors.includes(value)) throw new Error('it is circular');
  checkPlainData(value);
  const copy = (part: unknown): unknown => canonical(part, [...ancestors, value]);
  if (isDictionary(value)) {
    const keys = Object.keys(value).sort();
    return Object.fromEntries(keys.map((key) => [key, copy(Reflect.get(value, key))]));
  }
  if (Array.isArray(value)) return value.map(copy);
  if (types.isMap(value)) return new Map([...value].map(([key, part]) => [copy(key), copy(part)]));
  if (types.isSet(value)) return new Set([...value].map(copy));
  if (types.isDate(value)) return new Date(value.getTime());
  if (types.isTypedArray(value)) return value.subarray();
  return decodeResult(encode(value));
}
