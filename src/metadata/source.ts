import jsTokens from 'js-tokens';
import { classChain, instancePrototype, type Class } from './classes.js';

// Some facts about a function show only in its source. The source is split into tokens and not parsed, so the
// answers here are right for ordinary code, and can be wrong for contrived code.

const codeTokens = new Set(['IdentifierName', 'PrivateIdentifier', 'NumericLiteral', 'Punctuator']);
const spaceTokens = new Set(['WhiteSpace', 'LineTerminatorSequence']);

/** The source of a function, or `''` for any other value. */
export function sourceOf(value: unknown): string {
  return typeof value === 'function' ? Function.prototype.toString.call(value) : '';
}

/**
 * js-tokens overflows the stack on a string or a comment of several megabytes. What is left of the source from
 * there on comes as one last token, of the type `Unread`.
 */
function* rawTokensOf(source: string): Generator<{ type: string; value: string }> {
  let position = 0;
  try {
    for (const token of jsTokens(source)) {
      position += token.value.length;
      yield token;
    }
  } catch {
    yield { type: 'Unread', value: source.slice(position) };
  }
}

/** Source with a space in place of each comment, string, regular expression and piece of template text. */
export function withoutLiterals(source: string): string {
  let code = '';
  for (const { type, value } of rawTokensOf(source))
    code += codeTokens.has(type) || spaceTokens.has(type) || type === 'Unread' ? value : ' ';
  return code;
}

/** A name, a number or a punctuation mark. */
export interface SourceToken {
  readonly text: string;
  /** How many brackets are open around it. A bracket does not count for itself. */
  readonly depth: number;
}

export function* tokensOf(source: string): Generator<SourceToken> {
  let depth = 0;
  for (const { type, value: text } of rawTokensOf(source)) {
    if (type === 'TemplateHead') depth++;
    if (type === 'TemplateTail') depth--;
    if (!codeTokens.has(type)) continue;
    if (')]}'.includes(text)) depth--;
    yield { text, depth };
    if ('([{'.includes(text)) depth++;
  }
}

/**
 * Whether the class declares a constructor that decides its own parameters. One that calls `super(...args)` does
 * not count: mixins are written so, and a compiler writes such a constructor to set fields.
 */
export function hasOwnConstructor(type: Class): boolean {
  const source = sourceOf(type);
  if (!source.includes('constructor')) return false;
  const tokens = [...tokensOf(source)];
  const textAt = (index: number): string | undefined => tokens[index]?.text;
  const declaresOne = tokens.some(
    ({ text, depth }, at) =>
      text === 'constructor' && depth === 1 && textAt(at - 1) !== '.' && textAt(at + 1) === '(',
  );
  const passesArgumentsOn = tokens.some(
    ({ text }, at) => text === 'super' && textAt(at + 1) === '(' && textAt(at + 2) === '...',
  );
  return declaresOne && !passesArgumentsOn;
}

/** For a class with no constructor of its own: the base whose constructor it runs, if that one takes parameters. */
export function inheritedConstructor(type: Class): Class | undefined {
  const classes = classChain(instancePrototype(type));
  const owner = classes.find((one) => one.length > 0 || hasOwnConstructor(one));
  if (owner === undefined || owner === type || owner.length === 0) return undefined;
  // A base that is written as a function, such as EventEmitter, takes options and not dependencies.
  return sourceOf(owner).startsWith('class') ? owner : undefined;
}

/** A rest parameter keeps its dots, and a destructuring pattern gives `''`. */
export function parameterNames(source: string): string[] {
  const parameters: string[][] = [[]];
  let isInList = false;
  let previous = '';
  for (const { text, depth } of tokensOf(source)) {
    if (isInList && depth === 0) break;
    if (!isInList && depth === 0 && text === '=>') return [previous];
    if (!isInList) isInList = depth === 0 && text === '(';
    else if (depth === 1 && text === ',') parameters.push([]);
    else parameters.at(-1)?.push(text);
    previous = text;
  }
  return parameters.filter((tokens) => tokens.length > 0).map(nameOfParameter);
}

/** What the source of a class says about one of its methods. */
export interface Declaration {
  readonly isAsync: boolean;
  readonly parameterNames: string[];
}

/** Finds a method, or a field that holds an arrow function, in the source of its class. */
export function declarationIn(classSource: string, member: string): Declaration | undefined {
  if (!classSource.includes(member)) return undefined;
  const tokens = [...tokensOf(classSource)];
  const texts = tokens.map(({ text }) => text);
  for (const [at, { text, depth }] of tokens.entries()) {
    const isDeclared =
      text === member && depth === 1 && !['.', '?.', '=', '=>', 'static'].includes(texts[at - 1] ?? '');
    if (!isDeclared) continue;
    let list = at + 1;
    while (texts[list] === '=' || texts[list] === 'async') list++;
    if (texts[list] !== '(') continue;
    const isAsync = texts[at - 1] === 'async' || texts[list - 1] === 'async';
    return { isAsync, parameterNames: parameterNames(texts.slice(list).join(' ')) };
  }
  return undefined;
}

/** The instance methods and getters that the body of a class spells out. Computed and quoted names are missed. */
export function writtenMembers(classSource: string): Map<string, 'method' | 'getter'> {
  const members = new Map<string, 'method' | 'getter'>();
  // Without what stands deeper, a method reads `name ( ) { }`.
  const texts = [...tokensOf(classSource)].filter(({ depth }) => depth === 1).map(({ text }) => text);
  texts.forEach((name, at) => {
    if (texts.slice(at + 1, at + 4).join(' ') !== '( ) {') return;
    let start = at;
    while (['get', 'set', 'async', '*', 'static'].includes(texts[start - 1] ?? '')) start--;
    const modifiers = texts.slice(start, at);
    if (modifiers.includes('static') || modifiers.includes('set')) return;
    members.set(name, modifiers.includes('get') ? 'getter' : 'method');
  });
  return members;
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
const returnsThisPlainly = /(?:\breturn\s|=>|\bresolve\()\s*this\s*(?:[;})]|$)/m;

/**
 * Whether a method may return a promise of `this`, which must then be replaced with a promise of the proxy. A wrong
 * "yes" is harmless for an async function, whose promise nobody else holds. Any other method may return a promise
 * that it also keeps, so there the source must say so plainly.
 */
export function mayResolveToThis(source: string, isAsyncFunction: boolean): boolean {
  if (!bareThis.test(source)) return false;
  return (isAsyncFunction ? returnsThisSomehow : returnsThisPlainly).test(withoutLiterals(source));
}
