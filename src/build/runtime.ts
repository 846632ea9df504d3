import { registryKey } from '../metadata/build-facts.js';

/** The functions that the transform calls. They are declarations, so they can stand at the end of a file. */
export const describeClass = '__heddleClass';
export const describeObject = '__heddleObject';
export const noteCaller = '__heddleCaller';

/**
 * The code of those functions, for one file. `metadata/build-facts.ts` reads what they write.
 *
 * A class is described from a static block. Standard decorators run before that, and may replace the class, so a
 * decorated class is also described by a decorator of its own, and the static block then leaves the replacement alone.
 */
export function runtimeOf(origin: string, isTypeScript: boolean): string {
  // An exported literal keeps its type, for a loader that checks the files which import it.
  const signature = isTypeScript ? '<T,>(holder: T, parameters: object): T' : '(holder, parameters)';
  const file = JSON.stringify(origin);
  return `
function __heddleRegistry() {
  return (globalThis[globalThis.Symbol.for(${JSON.stringify(registryKey)})] ??= { facts: new globalThis.WeakMap() });
}
function ${describeObject}${signature} {
  for (const key in parameters)
    if (typeof holder[key] === 'function') __heddleRegistry().facts.set(holder[key], { origin: ${file}, parameters });
  return holder;
}
function ${describeClass}(type, name, parameters, position, isDecorator) {
  if (!isDecorator && position !== undefined && ${describeClass}.decorated === position) return;
  if (isDecorator) ${describeClass}.decorated = position;
  const { getOwnPropertyDescriptor, defineProperty } = globalThis.Reflect;
  const current = getOwnPropertyDescriptor(type, 'name') ?? { value: '' };
  if (name !== null && typeof current.value === 'string') defineProperty(type, 'name', { value: name, configurable: true });
  __heddleRegistry().facts.set(type.prototype, { origin: ${file}, parameters });
}
function ${noteCaller}() {
  __heddleRegistry().caller = ${file};
  return [];
}
`;
}
