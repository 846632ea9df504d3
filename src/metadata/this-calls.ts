import { tokensOf, type SourceToken } from './source.js';

/** One place where a method's source calls, or binds, another method of the same object. */
export interface ThisCall {
  /** `save` for `this.save()` or `super.save()`, and `#save` for a private method. */
  readonly name: string;
  readonly isSuper: boolean;
  /** It stands in a nested function, which may run at once, as with `forEach`, or much later, as with a timer. */
  readonly isInNestedFunction: boolean;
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

/** `ownDepth` is the depth of the method's own name and parentheses. */
function callsIn(tokens: readonly SourceToken[], ownDepth: number): ThisCall[] {
  const calls: ThisCall[] = [];
  /** The depth at which the outermost nested function that is still open began. */
  let nestedAt: number | undefined;
  tokens.forEach(({ text, depth }, at) => {
    const endsNested =
      nestedAt !== undefined && (depth < nestedAt || (depth === nestedAt && ',;}'.includes(text)));
    if (endsNested) nestedAt = undefined;
    if (depth > ownDepth && (text === '=>' || text === 'function')) nestedAt ??= depth;
    const name = text === 'this' || text === 'super' ? calledName(tokens, at) : undefined;
    if (name !== undefined)
      calls.push({ name, isSuper: text === 'super', isInNestedFunction: nestedAt !== undefined });
  });
  return calls;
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
