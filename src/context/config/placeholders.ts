import { HeddleError } from '../../errors/heddle-error.js';

/** `${key}` or `${key:fallback}`. Both sides are templates themselves. */
export interface Placeholder {
  readonly key: Template;
  readonly fallback: Template | undefined;
}

export type Template = readonly (string | Placeholder)[];

const maxDepth = 100;

/** Splits text into literals and placeholders. Errors start with `subject`, and never show the text. */
export function parseTemplate(text: string, subject: string): Template {
  let position = 0;

  function fail(problem: string): never {
    throw new HeddleError('CONFIG_INVALID', `${subject} has ${problem}. Write \\\${ for a literal \${.`);
  }

  function consume(token: string): boolean {
    const isNext = text.startsWith(token, position);
    if (isNext) position += token.length;
    return isNext;
  }

  function readPlaceholder(depth: number): Placeholder {
    if (depth > maxDepth) fail(`placeholders nested deeper than ${maxDepth} levels`);
    const key = readUntil(':}', depth);
    const fallback = consume(':') ? readUntil('}', depth) : undefined;
    if (!consume('}')) fail('a "${" that is never closed');
    return { key, fallback };
  }

  function readUntil(terminators: string, depth: number): Template {
    const parts: (string | Placeholder)[] = [];
    let literal = '';
    // A default may hold braces of its own, as in ${options:{"a":1}}.
    let openBraces = 0;
    const isAtTerminator = (): boolean => openBraces <= 0 && terminators.includes(text.charAt(position));
    while (position < text.length && !isAtTerminator()) {
      if (consume('${')) {
        parts.push(literal, readPlaceholder(depth + 1));
        literal = '';
        continue;
      }
      if (text.startsWith('\\${', position)) {
        literal += '$';
        position += 2;
      }
      const character = text.charAt(position++);
      if (character === '{') openBraces++;
      if (character === '}') openBraces--;
      literal += character;
    }
    return [...parts, literal].filter((part) => part !== '');
  }

  return readUntil('', 0);
}

/** A key as it was written, such as `${stage}.host`. Messages use it, since the filled-in key could reveal a value. */
export function printKey(template: Template): string {
  return template.map((part) => (typeof part === 'string' ? part : `\${${printKey(part.key)}}`)).join('');
}
