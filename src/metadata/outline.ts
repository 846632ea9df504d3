import {
  classChain,
  constructorOf,
  instancePrototype,
  isMethod,
  keyName,
  ownKeys,
  ownValue,
  prototypeChain,
  type Class,
} from './classes.js';
import { parameterNames, sourceOf, tokensOf, type SourceToken } from './source.js';
import { thisUsesIn, type ThisUse } from './this-uses.js';

// The one reader of a class's source. A decorator may replace a method, and fields and #private methods are on no
// prototype, so only that source shows a class as it was written.

/** One instance member, or the constructor. */
export interface MemberOutline {
  /** An `'arrow'` is a field that is written as a function. */
  readonly kind: 'method' | 'getter' | 'setter' | 'arrow' | 'field';
  readonly isAsync: boolean;
  readonly parameterNames: readonly string[];
  readonly uses: readonly ThisUse[];
}

/** By name. A `#private` member keeps its sign. Those with computed or quoted names are together under `''`. */
export type Outline = ReadonlyMap<string, MemberOutline>;

const outlines = new WeakMap<object, Outline>();

/**
 * What one prototype's own class says, without its bases. It is made when first needed. A function that the class's
 * source does not show, as on an object literal or in code that was compiled to ES5, is read from its own source.
 */
export function outlineOf(prototype: object): Outline {
  const known = outlines.get(prototype);
  if (known !== undefined) return known;
  const source = sourceOf(constructorOf(prototype));
  const outline = source.startsWith('class') ? readClass(source) : new Map<string, MemberOutline>();
  for (const key of ownKeys(prototype)) {
    const value = ownValue(prototype, key);
    if (!isMethod(value) || outline.has(keyName(key))) continue;
    const tokens = [...tokensOf(sourceOf(value))];
    outline.set(keyName(key), readMember('method', tokens, tokens[0]?.text === 'async', 0));
  }
  outlines.set(prototype, outline);
  return outline;
}

/** The members that an object's class and its bases declare, nearest first. */
export function writtenMembers(holder: object | null): [name: string, MemberOutline][] {
  return prototypeChain(holder).flatMap((level) => [...outlineOf(level)]);
}

/** What a member of an object uses: its nearest declaration, and those that this reaches with `super`. */
export function usesOf(holder: object, name: string): ThisUse[] {
  const all: ThisUse[] = [];
  for (const { uses } of prototypeChain(holder).flatMap((level) => outlineOf(level).get(name) ?? [])) {
    all.push(...uses);
    if (name !== 'constructor' && !uses.some((use) => use.isSuper && use.name === name)) break;
  }
  return all;
}

const modifiers = new Set(['static', 'async', 'get', 'set', 'accessor', '*']);

function readClass(source: string): Map<string, MemberOutline> {
  const outline = new Map<string, MemberOutline>();
  const tokens = [...tokensOf(source)];
  let start = tokens.findLastIndex(({ text, depth }) => text === '{' && depth === 0) + 1;
  while (start < tokens.length - 1) {
    let nameAt = start;
    while (modifiers.has(tokens[nameAt]?.text ?? '') && !'(=;}'.includes(tokens[nameAt + 1]?.text ?? ''))
      nameAt++;
    const words = tokens.slice(start, nameAt).map(({ text }) => text);
    start = endOfMember(tokens, nameAt) + 1;
    const [{ text: written }, ...rest] = tokens.slice(nameAt, start) as [SourceToken, ...SourceToken[]];
    if (words.includes('static') || written === ';') continue;

    const name = /^["[\d]/.test(written) ? '' : written;
    const isAsync = words.includes('async') || rest[1]?.text === 'async';
    const member = readMember(kindOfMember(words, rest), rest, isAsync, 1);
    // A getter and a setter share a name.
    const other = outline.get(name);
    const kept = other?.kind === 'getter' ? other : member;
    outline.set(name, other ? { ...kept, uses: [...other.uses, ...member.uses] } : member);
  }
  return outline;
}

function readMember(
  kind: MemberOutline['kind'],
  tokens: readonly SourceToken[],
  isAsync: boolean,
  depth: number,
): MemberOutline {
  const names = kind === 'field' ? [] : parameterNames(tokens, depth);
  return { kind, isAsync, parameterNames: names, uses: thisUsesIn(tokens, depth) };
}

/** `words` stand before the member's name, and `rest` after it. */
function kindOfMember(words: readonly string[], rest: readonly SourceToken[]): MemberOutline['kind'] {
  if (words.includes('get')) return 'getter';
  if (words.includes('set')) return 'setter';
  const outermost = rest.filter(({ depth, text }) => depth === 1 && text !== ']').map(({ text }) => text);
  if (outermost[0] === '(') return 'method';
  return outermost.includes('=>') || outermost.includes('function') ? 'arrow' : 'field';
}

/** A method or a static block ends with its body. A field ends at `;`, or where the next line cannot continue it. */
function endOfMember(tokens: readonly SourceToken[], nameAt: number): number {
  let hasInitializer = false;
  for (let at = nameAt; at < tokens.length - 2; at++) {
    const { text, depth } = tokens[at] as SourceToken;
    const next = tokens[at + 1] as SourceToken;
    if (depth > 1) continue;
    hasInitializer ||= text === '=';
    if (text === ';' || (text === '}' && !hasInitializer)) return at;
    const isComplete = /[\p{ID_Continue}$)\]}"]$/u.test(text);
    const nextIsName = next.startsLine && next.depth === 1 && /^[\p{ID_Start}$_#"]/u.test(next.text);
    if (isComplete && nextIsName) return at;
  }
  return Math.max(nameAt, tokens.length - 2);
}

/**
 * Whether the class declares a constructor that decides its own parameters. One that calls `super(...args)` does
 * not count: mixins are written so, and a compiler writes such a constructor to set fields.
 */
export function hasOwnConstructor(type: Class): boolean {
  const source = sourceOf(type);
  if (!source.startsWith('class') || !source.includes('constructor')) return false;
  return outlineOf(instancePrototype(type)).has('constructor') && !/\bsuper\s*\(\s*\.\.\./.test(source);
}

/** For a class with no constructor of its own: the base whose constructor it runs, if that one takes parameters. */
export function inheritedConstructor(type: Class): Class | undefined {
  const classes = classChain(instancePrototype(type));
  const owner = classes.find((one) => one.length > 0 || hasOwnConstructor(one));
  if (owner === undefined || owner === type || owner.length === 0) return undefined;
  // A base that is written as a function, such as EventEmitter, takes options and not dependencies.
  return sourceOf(owner).startsWith('class') ? owner : undefined;
}
