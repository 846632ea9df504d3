import { HeddleError } from '../../errors/heddle-error.js';
import { hasLeadingZero, Leaf, UntypedText, type Setting } from './setting.js';

/** What a value is read as: `String`, `Number`, `Boolean`, `Array`, `Object`, or a function that parses its text. */
export type ValueType<T = unknown> = ((text: string) => T) | ArrayConstructor | ObjectConstructor;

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
  if (Array.isArray(setting)) return setting.map(toMemberData);
  // Unlike assignment, `Object.fromEntries` treats `__proto__` as an ordinary key.
  return Object.fromEntries([...setting].map(([key, child]) => [key, toMemberData(child)]));
}

/** A value within a section or a list. Their reader names no type for it, so untyped text is given one here. */
export function toMemberData(setting: Setting): unknown {
  if (!(setting instanceof UntypedText)) return toData(setting);
  const { text, replaces } = setting;
  // A variable takes the type of the value that it replaces.
  const replaced = replaces && toData(replaces.leaf);
  const subject = `The value of "${replaces?.key}"`;
  if (typeof replaced === 'boolean') return convert(setting, Boolean, subject);
  if (typeof replaced === 'number' && !hasLeadingZero(text)) return convert(setting, Number, subject);
  // As text, "false" would count as true. All other text stays text: a program may compare it with 'true', and
  // "off" or "no" may be a log level or a country.
  // The length is looked at first, since reading a joined text makes the engine copy its parts.
  return text.length < 10_000 && text.trim().toLowerCase() === 'false' ? false : text;
}

function parseBoolean(text: string): boolean | undefined {
  return booleans.get(text.trim().toLowerCase());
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
  if (type === Boolean) return parseBoolean(text) ?? refuse('is not a boolean: write true or false');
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
