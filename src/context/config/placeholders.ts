import { HeddleError } from '../../errors/heddle-error.js';

/** `${key}` or `${key:fallback}`. Both sides are templates themselves. */
export interface Placeholder {
  readonly key: Template;
  readonly fallback: Template | undefined;
}

export type Template = readonly (string | Placeholder)[];

/** `\${` stands for a literal `${`. `owner` says whose text it is, since the text may be a secret. */
export function parseTemplate(text: string, owner: string): Template {
  let position = 0;
  const fail = (problem: string): never => {
    throw new HeddleError('CONFIG_INVALID', `${owner} has ${problem}. Write \\\${ for a literal \${.`);
  };
  const parse = (stops: string, depth: number): Template => {
    if (depth > 100) fail('placeholders nested deeper than 100 levels');
    const parts: (string | Placeholder)[] = [];
    let literal = '';
    let braces = 0;
    while (position < text.length && (braces > 0 || !stops.includes(text.charAt(position)))) {
      if (text.startsWith('${', position)) {
        position += 2;
        const key = parse(':}', depth + 1);
        const fallback = text[position] === ':' ? (position++, parse('}', depth + 1)) : undefined;
        if (text[position++] !== '}') fail('a "${" that is never closed');
        parts.push(literal, { key, fallback });
        literal = '';
        continue;
      }
      if (text.startsWith('\\${', position)) {
        literal += '$';
        position += 2;
      }
      const character = text.charAt(position++);
      if (depth > 0) braces += character === '{' ? 1 : character === '}' ? -1 : 0;
      literal += character;
    }
    return [...parts, literal].filter((part) => part !== '');
  };
  return parse('', 0);
}

/** The template as it was written, which names a key that is put together from values without showing them. */
export function printKey(template: Template): string {
  return template.map((part) => (typeof part === 'string' ? part : `\${${printKey(part.key)}}`)).join('');
}
