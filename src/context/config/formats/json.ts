import { lineAt, unreadable } from './decode.js';
import { parseYaml } from './yaml.js';

/** Gives Maps, arrays and a `Leaf` for each single value. */
export function parseJson(text: string, file: string): unknown {
  if (!isJson(text)) {
    const { offset, cause } = firstMistake(text);
    throw unreadable(file, `it is not valid JSON at line ${lineAt(text, offset)}: ${cause}`);
  }
  // JSON is YAML, whose parser notices repeated keys and keeps the digits of a long number.
  return parseYaml(text.replaceAll('\t', ' '), file);
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** A string, closed or not; a punctuation mark; or a run of anything else. */
const tokens = /"(?:[^"\\\n]|\\.)*"?|[{}[\]:,]|[^ \t\n{}[\]:,"]+/g;

type Expected = 'key' | 'colon' | 'value' | 'separator';

// The errors of JSON.parse quote the text and often give no position, so the grammar is walked here once more.
function firstMistake(text: string): { offset: number; cause: string } {
  const closers: string[] = [];
  let expected: Expected = 'value';
  let previous = { token: '', offset: 0 };
  for (const { 0: token, index: offset } of text.matchAll(tokens)) {
    const closer = closers.at(-1);
    if (token === closer && previous.token === ',')
      return { offset: previous.offset, cause: 'a comma follows the last entry. Remove it' };
    const closesEmpty = ['{}', '[]'].includes(previous.token + token);
    if (token === closer && (expected === 'separator' || closesEmpty)) {
      closers.pop();
      expected = 'separator';
    } else {
      const cause = whyNot(token, expected, closer);
      if (cause !== undefined) return { offset, cause };
      if (token === '{' || token === '[') closers.push(token === '{' ? '}' : ']');
      expected = expectedAfter(token, expected, closer);
    }
    previous = { token, offset };
  }
  return { offset: previous.offset, cause: `the file ends before its closing ${closers.at(-1) ?? '}'}` };
}

function expectedAfter(token: string, expected: Expected, closer: string | undefined): Expected {
  if (token === '{' || (token === ',' && closer === '}')) return 'key';
  if (token === '[' || token === ',' || token === ':') return 'value';
  return expected === 'key' ? 'colon' : 'separator';
}

/** Why the token cannot stand where it does, or `undefined` if it can. */
function whyNot(token: string, expected: Expected, closer: string | undefined): string | undefined {
  if (/^(?:\/[/*]|#)/.test(token)) return 'JSON has no comments. Remove the comment, or use YAML';
  if (/^[\s\u200b]/.test(token))
    return 'it has an invisible character, such as a no-break space. Type the line again';
  if (expected === 'colon') return token === ':' ? undefined : 'a colon is missing after a key';
  if (expected === 'separator') {
    if (closer === undefined) return 'there is more after the last closing bracket';
    return token === ',' ? undefined : `a comma or a closing ${closer} is missing`;
  }
  if (token.startsWith('"')) {
    if (isJson(token)) return undefined;
    return 'a string is not closed on its line, or holds a tab or a lone backslash. Write \\t and \\\\ for those';
  }
  if (expected === 'key') return 'a key must stand in straight double quotes';
  if (token === '{' || token === '[' || isJson(token)) return undefined;
  if (/^[}\]:,]/.test(token)) return 'a value is missing';
  return 'a value is not a plain number, true, false or null, so it must stand in straight double quotes';
}
