import { mkdirSync, writeFileSync } from 'node:fs';

export const classCount = 24;
export const fixtureUrl = new URL('../.tmp/benchmark-fixture.js', import.meta.url);

/**
 * Writes out classes that each have their own shape, code and call site. Closures made from one piece of
 * source would share inline caches, and flatter whoever is monomorphic.
 */
export function writeFixture() {
  const each = (write) => Array.from({ length: classCount }, (_, n) => write(n)).join('\n');
  const source = `
${each(
  (n) => `class Service${n} {
  field${n} = ${n};
  work(a, b) { return a + b + this.field${n}; }
  other(a, b) { return b + a + this.field${n}; }
  async load(a, b) { return a + b + this.field${n}; }
}`,
)}
export const classes = [${each((n) => `Service${n},`)}];
export function callAll(objects, a) {
  let sum = 0;
${each((n) => `  sum += objects[${n}].work(a, 1);`)}
  return sum;
}
export function callAllOther(objects, a) {
  let sum = 0;
${each((n) => `  sum += objects[${n}].other(a, 1);`)}
  return sum;
}
export async function awaitAll(objects, a) {
  let sum = 0;
${each((n) => `  sum += await objects[${n}].load(a, 1);`)}
  return sum;
}
${each((n) => (n < 10 ? `class Node${n} { constructor(left = null, right = null) { this.left${n} = left; this.right${n} = right; } work() { return ${n}; } }` : ''))}
export const nodes = [${each((n) => (n < 10 ? `Node${n},` : ''))}];
`;
  mkdirSync(new URL('.', fixtureUrl), { recursive: true });
  writeFileSync(fixtureUrl, source);
}
