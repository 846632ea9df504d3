import { HeddleError } from '../../errors/heddle-error.js';
import { Leaf } from './tree.js';

/** What a value is read as: `String`, `Number`, `Boolean`, `Array`, `Object`, or a function that parses its text. */
export type ValueType<T = unknown> = ((text: string) => T) | ArrayConstructor | ObjectConstructor;

/** A single value, a list or a section, with its placeholders filled in. */
export type Setting = Leaf | Setting[] | Map<string, Setting>;

const booleans = new Map([
  ...['true', 'yes', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0'].map((word) => [word, false] as const),
]);

const decimal = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** Throws an error that ends with `problem`. */
type Refuse = (problem: string) => never;

/** A setting as plain data, with the types that its source gave it. */
export function toData(setting: Setting): unknown {
  if (setting instanceof Leaf) return losesDigits(setting.value) ? setting.text : setting.value;
  if (Array.isArray(setting)) return setting.map(toData);
  // Unlike assignment, `Object.fromEntries` treats `__proto__` as an ordinary key.
  return Object.fromEntries([...setting].map(([key, child]) => [key, toData(child)]));
}

function losesDigits(value: unknown): boolean {
  return Number.isInteger(value) && !Number.isSafeInteger(value);
}

/** Reads a setting as `type`. Errors start with `subject`, and never show the value, which may be a secret. */
export function convert(setting: Setting, type: ValueType, subject: string): unknown {
  const refuse: Refuse = (problem) => {
    throw new HeddleError('CONFIG_INVALID', `${subject} ${problem}.`);
  };
  if (type === Object) return setting instanceof Map ? toData(setting) : refuse('is not a section of keys');
  if (type === Array && Array.isArray(setting)) return toData(setting);
  if (!(setting instanceof Leaf)) {
    const found = Array.isArray(setting) ? 'a list' : 'a section of keys';
    const wanted = type === Array ? 'a list' : 'a single value';
    return refuse(`is ${found}, and not ${wanted}`);
  }
  const text = setting.text.trim();
  if (type === String) return setting.text;
  if (type === Array) return text === '' ? [] : text.split(',').map((item) => item.trim());
  if (type === Boolean)
    return booleans.get(text.toLowerCase()) ?? refuse('is not a boolean: write true or false');
  if (type === Number) return toNumber(setting, refuse);
  return parseWith(type as (text: string) => unknown, setting.text, refuse);
}

function toNumber({ value, text }: Leaf, refuse: Refuse): number {
  const isDecimal = decimal.test(text.trim());
  const fromText = isDecimal ? Number(text) : NaN;
  // YAML has more ways to write a number, such as 0x1F and .inf, and its parser has read them already.
  const number = typeof value === 'number' ? value : fromText;
  const overflows = isDecimal && !Number.isFinite(number);
  if (Number.isNaN(number) || overflows) refuse('is not a number');
  if (losesDigits(number)) refuse('is too large for a number to hold exactly. Read it as String or BigInt');
  return number;
}

function parseWith(parser: (text: string) => unknown, text: string, refuse: Refuse): unknown {
  // Only classes and built-in constructors have a read-only `prototype`. BigInt has one too, but refuses `new`.
  const hasFixedPrototype = Object.getOwnPropertyDescriptor(parser, 'prototype')?.writable === false;
  const needsNew = hasFixedPrototype && parser !== BigInt;
  try {
    const value: unknown = needsNew ? Reflect.construct(parser, [text]) : parser(text);
    const isInvalid = Number.isNaN(value instanceof Date ? value.getTime() : value);
    if (!isInvalid) return value;
  } catch {
    // The parser's own error is dropped, because it would quote the value.
  }
  return refuse(`was refused by ${parser.name || 'its parser'}`);
}
