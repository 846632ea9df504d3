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

/** As its source gave it. `Object.fromEntries` defines keys, so `__proto__` stays data. */
export function toData(setting: Setting): unknown {
  if (setting instanceof Leaf) return losesDigits(setting.value) ? setting.text : setting.value;
  if (Array.isArray(setting)) return setting.map(toData);
  return Object.fromEntries([...setting].map(([key, child]) => [key, toData(child)]));
}

function losesDigits(value: unknown): boolean {
  return Number.isInteger(value) && !Number.isSafeInteger(value);
}

/** `subject` names the value in errors, which never show it. */
export function convert(setting: Setting, type: ValueType, subject: string): unknown {
  const refuse = (problem: string): never => {
    throw new HeddleError('CONFIG_INVALID', `${subject} ${problem}.`);
  };
  if (type === Object) return setting instanceof Map ? toData(setting) : refuse('is not a section of keys');
  if (!(setting instanceof Leaf)) {
    const shape = Array.isArray(setting) ? 'a list' : 'a section of keys';
    return type === Array && Array.isArray(setting)
      ? toData(setting)
      : refuse(`is ${shape}, and not ${type === Array ? 'a list' : 'a single value'}`);
  }
  const text = setting.text.trim();
  if (type === String) return setting.text;
  if (type === Array) return text === '' ? [] : text.split(',').map((item) => item.trim());
  if (type === Boolean)
    return booleans.get(text.toLowerCase()) ?? refuse('is not a boolean: write true or false');
  if (type === Number) {
    const isDecimal = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.test(text);
    const number = typeof setting.value === 'number' ? setting.value : isDecimal ? Number(text) : NaN;
    if (Number.isNaN(number) || (isDecimal && !Number.isFinite(number))) refuse('is not a number');
    return losesDigits(number)
      ? refuse('is too large for a number to hold exactly. Read it as String or BigInt')
      : number;
  }
  try {
    const parse = type as (text: string) => unknown;
    const isConstructor =
      Object.getOwnPropertyDescriptor(type, 'prototype')?.writable === false && parse !== BigInt;
    const value: unknown = isConstructor ? Reflect.construct(parse, [setting.text]) : parse(setting.text);
    if (!Number.isNaN(value instanceof Date ? value.getTime() : value)) return value;
  } catch {
    // The parser's own error would quote the value.
  }
  return refuse(`was refused by ${type.name || 'its parser'}`);
}
