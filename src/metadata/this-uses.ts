import type { SourceToken } from './source.js';

/** One place where a member's source calls, binds or passes on another member of the same object. */
export interface ThisUse {
  /** `save` for `this.save()` or `super.save()`, and `#save` for a private method. */
  readonly name: string;
  readonly isSuper: boolean;
  /** It is plainly called or bound there, and not handed on as in `items.map(this.save)`, or reached through an alias. */
  readonly isCalled: boolean;
  /** It stands in a nested function, which may run at once, as with `forEach`, or much later, as with a timer. */
  readonly isInNestedFunction: boolean;
  /** Its result is awaited or returned. */
  readonly isAwaited: boolean;
  /** The method has awaited something before it. */
  readonly followsAwait: boolean;
  /** The method has a condition or a loop before it, so it may never be made. */
  readonly followsBranch: boolean;
}

const branchTokens = new Set(['if', 'for', 'while', 'switch', 'catch', '?', '&&', '||', '??']);

/** `ownDepth` is the depth of the method's own name and parentheses. */
export function thisUsesIn(tokens: readonly SourceToken[], ownDepth: number): ThisUse[] {
  const uses: ThisUse[] = [];
  /** The place of the last token of the outermost nested function so far. */
  let nestedUntil = -1;
  let firstAwait = Infinity;
  let followsBranch = false;
  /** As after `const self = this`. */
  const aliases = new Set<string>();
  tokens.forEach(({ text, depth }, at) => {
    if (at > nestedUntil && depth > ownDepth && startsNestedFunction(tokens, at))
      nestedUntil = endOfNestedFunction(tokens, at);
    const isInNestedFunction = at <= nestedUntil;
    if (text === 'await' && !isInNestedFunction) firstAwait = Math.min(firstAwait, at);
    if (branchTokens.has(text) && !isInNestedFunction) followsBranch = true;
    if (text === 'this' && isAlias(tokens, at)) aliases.add(tokens[at - 2]?.text ?? '');
    const isAliased = aliases.has(text) && tokens[at - 1]?.text !== '.';
    const member = text === 'this' || text === 'super' || isAliased ? usedMember(tokens, at) : undefined;
    if (member === undefined) return;
    const isAwaited = ['await', 'return'].includes(tokens[at - 1]?.text ?? '');
    uses.push({
      name: member.name,
      isCalled: member.isCalled && !isAliased,
      isSuper: text === 'super',
      isInNestedFunction,
      isAwaited,
      followsAwait: firstAwait < at - 1,
      followsBranch,
    });
  });
  return uses;
}

function isAlias(tokens: readonly SourceToken[], at: number): boolean {
  const isDeclared =
    ['const', 'let', 'var', ','].includes(tokens[at - 3]?.text ?? '') && tokens[at - 1]?.text === '=';
  return isDeclared && !['.', '?.', '['].includes(tokens[at + 1]?.text ?? '');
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

/** The member in `this.name(…)`, `this.name.call(…)`, `on(this.name)` and the like. `at` is the place of `this`. */
function usedMember(
  tokens: readonly SourceToken[],
  at: number,
): Pick<ThisUse, 'name' | 'isCalled'> | undefined {
  const texts = (from: number, to: number): string =>
    tokens
      .slice(Math.max(at + from, 0), at + to)
      .map(({ text }) => text)
      .join(' ');
  const [, name, call] =
    /^\??\. (\S+)(?:( \(| \?\. \(| \. (?:call|apply|bind)$)| [,;)}\]]|$)/.exec(texts(1, 5)) ?? [];
  // `this.m = this.m.bind(this)` calls nothing: it makes a field, which is advised as the method.
  if (name === undefined || texts(-4, 0) === `this . ${name} =`) return undefined;
  return { name, isCalled: call !== undefined };
}
