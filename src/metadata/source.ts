import jsTokens from 'js-tokens';
import type { Class } from './classes.js';

// Some facts about a function show only in its source. The source is split into tokens and not parsed, so the
// answers here are right for ordinary code, and can be wrong for contrived code.

const codeTokens = new Set(['IdentifierName', 'PrivateIdentifier', 'NumericLiteral', 'Punctuator']);

/** The source of a function, or `''` for any other value. */
export function sourceOf(value: unknown): string {
  return typeof value === 'function' ? Function.prototype.toString.call(value) : '';
}

export interface SourceToken {
  /** A name, a number or a punctuation mark. Any string, regular expression or piece of template text is `""`. */
  readonly text: string;
  /** How many brackets are open around it. A bracket does not count for itself. */
  readonly depth: number;
  readonly startsLine: boolean;
}

/** js-tokens overflows the stack on a string or a comment of several megabytes. The rest is then one last token. */
export function* tokensOf(source: string): Generator<SourceToken> {
  let depth = 0;
  let position = 0;
  let startsLine = false;
  try {
    for (const { type, value } of jsTokens(source)) {
      position += value.length;
      if (type === 'LineTerminatorSequence') startsLine = true;
      if (/Space|Terminator|Comment/.test(type)) continue;
      const text = codeTokens.has(type) ? value : '""';
      if (')]}'.includes(text) || type === 'TemplateTail') depth--;
      yield { text, depth, startsLine };
      if ('([{'.includes(text) || type === 'TemplateHead') depth++;
      startsLine = false;
    }
  } catch {
    yield { text: source.slice(position), depth, startsLine };
  }
}

/** The code without its comments and literals, with one space or line break between tokens. */
export function codeOf(source: string): string {
  return Array.from(tokensOf(source), ({ text, startsLine }) => (startsLine ? '\n' : ' ') + text).join('');
}

/** The names in the first list of parameters at this depth. A rest parameter keeps its dots, and a pattern gives `''`. */
export function parameterNames(tokens: Iterable<SourceToken>, ownDepth = 0): string[] {
  const parameters: string[][] = [[]];
  let isInList = false;
  let previous = '';
  for (const { text, depth } of tokens) {
    if (isInList && depth === ownDepth) break;
    if (!isInList && depth === ownDepth && text === '=>') return [previous];
    if (!isInList) isInList = depth === ownDepth && text === '(';
    else if (depth === ownDepth + 1 && text === ',') parameters.push([]);
    else parameters.at(-1)?.push(text);
    previous = text;
  }
  return parameters.filter((texts) => texts.length > 0).map(nameOfParameter);
}

function nameOfParameter([first = '', second = '']: readonly string[]): string {
  const [dots, name] = first === '...' ? [first, second] : ['', first];
  return name === '[' || name === '{' ? '' : dots + name;
}

// `this` as a value of its own, as opposed to `this.name` or `this[key]`.
const bareThis = /\bthis\b(?![.[])/;
// `this` anywhere in a returned expression, as in `return cached ?? this`.
const returnsThisSomehow = /(?:\breturn\b|=>)[^;]*?\bthis\b(?!\s*(?:\??\.|\[))/;
// Exactly `return this`, `=> this` or `resolve(this)`.
const returnsThisPlainly = /(?:\breturn|=>|\bresolve \()\sthis(?: ?[;})]|$)/m;

/**
 * Whether a method may return a promise of `this`, which must then be replaced with a promise of the proxy. A wrong
 * "yes" is harmless for an async function, whose promise nobody else holds. Any other method may return a promise
 * that it also keeps, so there the source must say so plainly.
 */
export function mayResolveToThis(source: string, isAsyncFunction: boolean): boolean {
  if (!bareThis.test(source)) return false;
  return (isAsyncFunction ? returnsThisSomehow : returnsThisPlainly).test(codeOf(source));
}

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
