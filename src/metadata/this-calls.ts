import { tokensOf, type SourceToken } from './source.js';

/** One place where a method's source calls, or binds, another method of the same object. */
export interface ThisCall {
  /** `save` for `this.save()` or `super.save()`, and `#save` for a private method. */
  readonly name: string;
  readonly isSuper: boolean;
  /** It stands in a nested function, which may run at once, as with `forEach`, or much later, as with a timer. */
  readonly isInNestedFunction: boolean;
  /** Its result is awaited or returned. */
  readonly isAwaited: boolean;
  /** The method has awaited something before it. */
  readonly followsAwait: boolean;
  /** The method has a condition or a loop before it, so it may never be made. */
  readonly followsBranch: boolean;
}

/** The calls in a method, given its source. */
export function thisCallsIn(source: string): ThisCall[] {
  return callsIn([...tokensOf(source)], 0);
}

/** The calls in each `#private` method of a class. Only the source of the whole class shows these methods. */
export function thisCallsInPrivateMethods(classSource: string): Map<string, ThisCall[]> {
  const methods = new Map<string, ThisCall[]>();
  if (!classSource.includes('#')) return methods;
  const tokens = [...tokensOf(classSource)];
  tokens.forEach(({ text, depth }, at) => {
    const isDeclaration =
      depth === 1 && text.startsWith('#') && tokens[at - 1]?.text !== '.' && tokens[at + 1]?.text === '(';
    if (!isDeclaration) return;
    const end = tokens.findIndex((token, index) => index > at && token.depth === 1 && token.text === '}');
    methods.set(text, callsIn(tokens.slice(at, end), 1));
  });
  return methods;
}

const branchTokens = new Set(['if', 'for', 'while', 'switch', 'catch', '?', '&&', '||', '??']);

/** `ownDepth` is the depth of the method's own name and parentheses. */
function callsIn(tokens: readonly SourceToken[], ownDepth: number): ThisCall[] {
  const calls: ThisCall[] = [];
  /** The place of the last token of the outermost nested function so far. */
  let nestedUntil = -1;
  let firstAwait = Infinity;
  let followsBranch = false;
  tokens.forEach(({ text, depth }, at) => {
    if (at > nestedUntil && depth > ownDepth && startsNestedFunction(tokens, at))
      nestedUntil = endOfNestedFunction(tokens, at);
    const isInNestedFunction = at <= nestedUntil;
    if (text === 'await' && !isInNestedFunction) firstAwait = Math.min(firstAwait, at);
    if (branchTokens.has(text) && !isInNestedFunction) followsBranch = true;
    const name = text === 'this' || text === 'super' ? calledName(tokens, at) : undefined;
    if (name === undefined) return;
    const isAwaited = ['await', 'return'].includes(tokens[at - 1]?.text ?? '');
    calls.push({
      name,
      isSuper: text === 'super',
      isInNestedFunction,
      isAwaited,
      followsAwait: firstAwait < at - 1,
      followsBranch,
    });
  });
  return calls;
}

const statementsWithBlock = new Set(['if', 'for', 'await', 'while', 'switch', 'catch']);

/** An arrow, a class, or the body of a `function` or of an object literal's method. */
function startsNestedFunction(tokens: readonly SourceToken[], at: number): boolean {
  const { text, depth } = tokens[at] as SourceToken;
  if (text === '=>' || text === 'class') return true;
  if (text !== '{' || tokens[at - 1]?.text !== ')') return false;
  const opening = tokens.findLastIndex(
    (token, index) => index < at && token.depth === depth && token.text === '(',
  );
  return !statementsWithBlock.has(tokens[opening - 1]?.text ?? '');
}

function endOfNestedFunction(tokens: readonly SourceToken[], start: number): number {
  const { text, depth } = tokens[start] as SourceToken;
  const isExpression = text === '=>' && tokens[start + 1]?.text !== '{';
  const lastTexts = isExpression ? [',', ';'] : ['}'];
  const end = tokens.findIndex(
    (token, at) =>
      at > start && (token.depth < depth || (token.depth === depth && lastTexts.includes(token.text))),
  );
  return end < 0 ? tokens.length : end;
}

/** The name in `this.name(…)`, `this.name.call(…)` and the like, where `at` is the place of `this`. */
function calledName(tokens: readonly SourceToken[], at: number): string | undefined {
  const texts = (from: number, to: number): string =>
    tokens
      .slice(Math.max(at + from, 0), at + to)
      .map(({ text }) => text)
      .join(' ');
  const name = /^\??\. (\S+) (?:\(|\?\. \(|\. (?:call|apply|bind)$)/.exec(texts(1, 5))?.[1];
  // `this.m = this.m.bind(this)` calls nothing: it makes a field, which is advised as the method.
  return name === undefined || texts(-4, 0) === `this . ${name} =` ? undefined : name;
}
