import type { Class } from './classes.js';
import { sourceOf } from './source.js';

const nativeCode = /\{\s*\[native code\]\s*\}$/;

/** Whether the class comes with the language or the runtime, as `Map`, `URL` and `Buffer` do. */
export function isBuiltIn(type: Class): boolean {
  if (nativeCode.test(sourceOf(type).slice(-40))) return true;
  // Node writes URL and others in JavaScript. They are globals that, unlike a script's own, are not enumerable.
  const global = Object.getOwnPropertyDescriptor(globalThis, type.name);
  if (global?.enumerable === false) return Reflect.get(globalThis, type.name) === type;
  // A test runner defines its own global Buffer, which is enumerable.
  return type.name === 'Buffer' && 'isBuffer' in type;
}
