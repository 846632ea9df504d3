import { isDeepStrictEqual, types } from 'node:util';

// devalue passes over what it does not expect, such as an array's extra properties or what a subclass of Map adds.
// A hit would then differ from its miss, and two different arguments would share a key. So values are checked first.

const builtIns = new Set(['Array', 'Map', 'Set', 'Date', 'RegExp', 'URL', 'URLSearchParams', 'ArrayBuffer']);

const prototypeOf = Reflect.getPrototypeOf;

/** Throws unless encoding keeps all of this one object. What the object holds is not looked at. */
export function checkPlainData(value: object): void {
  const kind = kindOfData(value);
  if (kind === undefined) {
    const name = prototypeOf(value)?.constructor?.name;
    throw new Error(`an instance of ${name && name !== 'Object' ? name : 'a class'} is not plain data`);
  }
  if (hasExtraProperties(value, kind)) throw new Error('it has properties that are not plain data');
}

/** A plain object of any realm, or one whose prototype is an empty object with none, as query parsers make. */
export function isDictionary(value: object): boolean {
  const prototype = prototypeOf(value);
  if (prototype === null || prototype === Object.prototype) return true;
  if (prototypeOf(prototype) !== null) return false;
  const isOtherRealm = Object.hasOwn(prototype, 'isPrototypeOf');
  return isOtherRealm || Reflect.ownKeys(prototype).length === 0;
}

/** `'Object'`, the name of the built-in class that `value` is a direct instance of, or `undefined`. */
function kindOfData(value: object): string | undefined {
  if (isDictionary(value)) return 'Object';
  if (Buffer.isBuffer(value)) return 'Buffer';
  const tag = Object.prototype.toString.call(value).slice('[object '.length, -1);
  if (!builtIns.has(tag) && !ArrayBuffer.isView(value)) return undefined;
  // By name, and not with `instanceof`, so that a value from another realm counts too.
  const prototype = prototypeOf(value) as object;
  const isSubclass = prototype.constructor?.name !== tag || prototypeOf(prototype)?.constructor?.name === tag;
  return isSubclass ? undefined : tag;
}

function hasExtraProperties(value: object, kind: string): boolean {
  // Listing a typed array's keys would make a string for each of its elements. A second view has only the elements.
  if (types.isTypedArray(value)) return !isDeepStrictEqual(value, value.subarray());
  const keys = Reflect.ownKeys(value);
  if (kind === 'Object') return keys.length !== Object.keys(value).length;
  // An array lists its indexes first, then `length`, and then anything else.
  if (kind === 'Array') return keys.at(-1) !== 'length';
  if (kind === 'RegExp') return keys.length > 1 || (value as RegExp).lastIndex !== 0;
  // Node keeps the state of these two under symbols in some versions.
  if (kind === 'URL' || kind === 'URLSearchParams') return keys.some((key) => typeof key === 'string');
  return keys.length > 0;
}
