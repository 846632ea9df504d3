import { aBoolean, badArgument, checkOptions, isRecord } from '../errors/bad-input.js';
import { oneLine } from '../errors/finding.js';
import type { Explanation, MethodExplanation } from './explain.js';
import { htmlPage } from './html/page.js';
import { outline, type Line } from './outline.js';

/** How an explanation can be printed. */
export type Format = 'tree' | 'json' | 'mermaid' | 'html';

export const formats: readonly Format[] = ['tree', 'json', 'mermaid', 'html'];

/**
 * Prints what `explain` returned. `'html'` gives one page that needs no network. `color` adds terminal colours to a tree.
 *
 * @example
 * writeFileSync('map.html', formatExplanation(explain(weaver), 'html'));
 */
export function formatExplanation(
  explanation: Explanation | MethodExplanation,
  format: Format = 'tree',
  options: { color?: boolean } = {},
): string {
  checkOptions('formatExplanation', options, { color: aBoolean });
  if (!isRecord(explanation) || !Array.isArray(explanation.beans))
    throw badArgument('formatExplanation needs what explain returned', explanation);
  if (!formats.includes(format)) throw badArgument(`The format is one of ${formats.join(', ')}`, format);
  if (format === 'json') return JSON.stringify(explanation, undefined, 2);
  if (format === 'html') return htmlPage(explanation);
  return format === 'tree'
    ? tree(outline(explanation), options.color ?? false)
    : mermaid(outline(explanation));
}

const styles = { strong: 1, faint: 2, bad: 31, good: 32 };

export function tree(lines: readonly Line[], color: boolean): string {
  const paint = (text: string, style: keyof typeof styles | undefined): string =>
    color && style ? `\x1b[${styles[style]}m${oneLine(text)}\x1b[0m` : oneLine(text);
  const draw = ({ text, detail, tone, children }: Line, lead: string, indent: string): string[] => [
    `${lead}${paint(text, tone)}${detail ? `  ${paint(detail, 'faint')}` : ''}`,
    ...children.flatMap((child, index) =>
      index < children.length - 1
        ? draw(child, `${indent}├─ `, `${indent}│  `)
        : draw(child, `${indent}└─ `, `${indent}   `),
    ),
  ];
  return lines.flatMap((line) => draw(line, '', '')).join('\n');
}

/** Ids are made up, and labels keep only letters, digits, spaces and dots: all else becomes an entity code. */
function mermaid(lines: readonly Line[]): string {
  const escaped = (text: string): string =>
    oneLine(text)
      .replace(/[^\p{L}\p{N} .]/gu, (character) => `#${character.codePointAt(0)};`)
      // Mermaid finds this keyword anywhere in a line, even between quotes.
      .replace(/direction /g, 'direction#32;');
  const rows = ['flowchart LR'];
  let count = 0;
  const draw = ({ text, detail, children }: Line, parent: string | undefined): void => {
    const id = `n${count++}`;
    rows.push(
      `  ${parent ? `${parent} --> ` : ''}${id}["${escaped(text) || ' '}${detail ? `<br>${escaped(detail)}` : ''}"]`,
    );
    for (const child of children) draw(child, id);
  };
  for (const line of lines) draw(line, undefined);
  return rows.join('\n');
}
