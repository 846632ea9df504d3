import { constructorOf, instancePrototype, prototypeChain, type Class } from './classes.js';

// Reading source is no parsing, so what rests on this file is a likelihood.

const skipped =
  /"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|\/\/.*|\/\*[\s\S]*?\*\/|(?<=[(,=:[!&|?]\s*)\/(?:[^/\\\n[]|\\.|\[(?:[^\]\\\n]|\\.)*\])+\//y;
const templateText = /(?:[^`\\$]|\\[\s\S]|\$(?!\{))*(`|\$\{)?/y;

/** A function's source without its comments, strings, regular expressions and the text of its templates. */
export function withoutLiterals(source: string): string {
  let code = '';
  // For each open brace, whether it is a template's `${`.
  const braces: boolean[] = [];
  for (let position = 0; position < source.length;) {
    const character = source.charAt(position);
    skipped.lastIndex = position;
    if (`"'/`.includes(character) && skipped.test(source)) {
      position = skipped.lastIndex;
      continue;
    }
    position++;
    if (character === '{') braces.push(false);
    if (character !== '`' && !(character === '}' && braces.pop() === true)) {
      code += character;
      continue;
    }
    templateText.lastIndex = position;
    if (templateText.exec(source)?.[1] === '${') braces.push(true);
    position = templateText.lastIndex;
    code += ' ';
  }
  return code;
}

export function sourceOf(value: unknown): string {
  return typeof value === 'function' ? Function.prototype.toString.call(value) : '';
}

/** A compiler writes a constructor of its own, to set fields, and that one passes its arguments on. */
export function hasOwnConstructor(type: Class): boolean {
  const code = withoutLiterals(sourceOf(type));
  const depthAt = (index: number): number =>
    code.slice(0, index).split('{').length - code.slice(0, index).split('}').length;
  return (
    [...code.matchAll(/(?<![.\w$])constructor\s*\(/g)].some(({ index }) => depthAt(index) === 1) &&
    !/super\(\s*\.\.\./.test(code)
  );
}

/** The base whose constructor a class without one of its own runs, if that takes anything. */
export function inheritedConstructor(type: Class): Class | undefined {
  const classes = prototypeChain(instancePrototype(type)).flatMap((level) => constructorOf(level) ?? []);
  const owner = classes.find((one) => one.length > 0 || hasOwnConstructor(one));
  return owner !== type && owner?.length && sourceOf(owner).startsWith('class') ? owner : undefined;
}

export function parameterNames(source: string): string[] {
  const code = withoutLiterals(source);
  const bare = /^(?:async\s+)?([^\s(=]+)\s*=>/.exec(code)?.[1];
  if (bare !== undefined) return [bare];
  const parameters: string[] = [];
  let [current, depth] = ['', 0];
  for (const character of code.slice(code.indexOf('(') + 1)) {
    if (')]}'.includes(character) && --depth < 0) break;
    if ('([{'.includes(character)) depth++;
    if (depth === 0 && character === ',') {
      parameters.push(current);
      current = '';
    } else {
      current += character;
    }
  }
  if (current.trim() !== '') parameters.push(current);
  return parameters.map((parameter) => /^\s*((?:\.\.\.)?[\p{ID_Continue}$]+)/u.exec(parameter)?.[1] ?? '');
}

/**
 * Whether a method may give a promise of `this`. Following its promise hands the caller another one, which
 * is harmless for an async function, whose promise nobody else holds. For any other the evidence must be plain.
 */
export function mayResolveToThis(source: string, isAsyncFunction: boolean): boolean {
  if (!/\bthis\b(?![.[])/.test(source)) return false;
  const pattern = isAsyncFunction
    ? /(?:\breturn\b|=>)[^;]*?\bthis\b(?!\s*(?:\??\.|\[))/
    : /(?:\breturn\s|=>|\bresolve\()\s*this\s*(?:[;})]|$)/m;
  return pattern.test(withoutLiterals(source));
}
