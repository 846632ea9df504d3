import { HeddleError } from '../../errors/heddle-error.js';
import type { AnnotationType } from '../../metadata/annotation.js';
import type { Class } from '../../metadata/classes.js';
import type { Selector } from '../selector.js';

/** Something that a template put into an expression by reference. */
export type Reference =
  | { readonly kind: 'class'; readonly text: string; readonly type: Class }
  | { readonly kind: 'annotation'; readonly text: string; readonly annotation: AnnotationType }
  | { readonly kind: 'pointcut'; readonly text: string; readonly selector: Selector };

const maxLength = 64 * 1024;
const maxDepth = 100;
const wordPattern = /[\p{ID_Continue}$*-]+/uy;
const spacePattern = /\s*/y;

/** A position in the text of an expression, and the errors that point at one. */
export class Scanner {
  readonly text: string = '';
  position = 0;
  readonly #references = new Map<number, Reference>();
  readonly #nesting = { depth: 0 };

  constructor(pieces: readonly (string | Reference)[]) {
    for (const piece of pieces) {
      if (typeof piece !== 'string') this.#references.set(this.text.length, piece);
      this.text += typeof piece === 'string' ? piece : piece.text;
    }
    if (new TextEncoder().encode(this.text).length > maxLength) {
      this.fail(
        'The expression is longer than 64 KB',
        0,
        1,
        'Split it, and join the parts with ComposablePointcut.',
      );
    }
  }

  /** Moves past white space, and returns the position of whatever follows. */
  skipSpace(): number {
    spacePattern.lastIndex = this.position;
    spacePattern.test(this.text);
    return (this.position = spacePattern.lastIndex);
  }

  /** Whether `token` comes next, with nothing in between. */
  touches(token: string): boolean {
    return this.text.startsWith(token, this.position) && !this.#references.has(this.position);
  }

  take(token: string): boolean {
    this.skipSpace();
    const found = this.touches(token);
    if (found) this.position += token.length;
    return found;
  }

  expect(token: string, hint?: string): void {
    if (!this.take(token)) this.unexpected(`"${token}"`, hint);
  }

  /** The name or name pattern that starts right here, or `''`. */
  peekWord(): string {
    wordPattern.lastIndex = this.position;
    return this.#references.has(this.position) ? '' : (wordPattern.exec(this.text)?.[0] ?? '');
  }

  word(expected: string, hint?: string): string {
    const word = this.peekWord();
    if (word === '') this.unexpected(expected, hint);
    this.position += word.length;
    return word;
  }

  takeWord(word: string): boolean {
    this.skipSpace();
    return this.peekWord() === word && this.take(word);
  }

  /** Takes the reference that comes next, which must be of the kind that belongs here. */
  takeReference<Kind extends Reference['kind']>(kind: Kind): Extract<Reference, { kind: Kind }> | undefined {
    const reference = this.#references.get(this.skipSpace());
    if (reference === undefined) return undefined;
    if (reference.kind !== kind) {
      this.fail(
        `Expected ${article(kind)}, but ${reference.text} is ${article(reference.kind)}`,
        this.position,
        reference.text.length,
      );
    }
    this.position += reference.text.length;
    return reference as Extract<Reference, { kind: Kind }>;
  }

  /** Guards every recursion, so that no input can overflow the stack. */
  nested<T>(parse: () => T, nesting = this.#nesting): T {
    if (++nesting.depth > maxDepth)
      this.fail(`The expression nests deeper than ${maxDepth} levels`, this.position - 1);
    const result = parse();
    nesting.depth--;
    return result;
  }

  since(start: number): string {
    return this.text.slice(start, this.position).trim();
  }

  unexpected(expected: string, hint?: string): never {
    const [character] = this.text.slice(this.position, this.position + 2);
    const found = this.peekWord() || character;
    const seen = found === undefined ? 'the expression ends' : `found ${JSON.stringify(found.slice(0, 40))}`;
    this.fail(`Expected ${expected}, but ${seen}`, this.position, found?.length, hint);
  }

  fail(problem: string, start: number, length = 1, hint = ''): never {
    const lines = this.text.slice(0, start).split('\n');
    const column = (lines.at(-1) ?? '').length;
    const place = `${lines.length > 1 ? `line ${lines.length}, ` : ''}column ${column + 1}`;
    const from = Math.max(0, column - 120);
    const [line = ''] = this.text.slice(start - column + from, start + 120).split('\n');
    const shown = line.replace(/\s/g, ' ').trimEnd();
    const carets = ' '.repeat(column - from) + '^'.repeat(Math.min(Math.max(length, 1), 120));
    const headline = `${problem} at ${place}. ${hint.trim()}`.trimEnd();
    throw new HeddleError('INVALID_EXPRESSION', `${headline}\n  ${shown}\n  ${carets}`);
  }
}

export function article(kind: Reference['kind']): string {
  return `${kind === 'annotation' ? 'an' : 'a'} ${kind}`;
}
