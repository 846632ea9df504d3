import {
  isAlias,
  isMap,
  isNode,
  isScalar,
  CST,
  Lexer,
  LineCounter,
  parseDocument,
  visit,
  type ErrorCode,
  type Scalar,
  type YAMLMap,
} from 'yaml';
import { HeddleError } from '../../../errors/heddle-error.js';
import { hasInvisibleEdge } from '../keys.js';
import { hasLeadingZero, Leaf } from '../setting.js';
import { maxNodes } from '../tree.js';
import { invisibleCharacter, unreadable } from './decode.js';

// The parser's own messages quote the file, so each of its codes has a cause in words of our own.
const causes: Partial<Record<ErrorCode, string>> = {
  BAD_ALIAS: 'a value starts with * or &, which mark an alias and an anchor. Put it in quotes',
  BAD_DIRECTIVE: 'a line starts with %, which marks a directive. Put the key in quotes',
  BAD_DQ_ESCAPE: 'a backslash in double quotes starts no known escape. Double it, or use single quotes',
  BAD_INDENT: 'the indentation does not match the lines above, or a bracket is never closed',
  BAD_SCALAR_START: 'a value starts with a reserved character, such as @, % or `. Put it in quotes',
  BLOCK_AS_IMPLICIT_KEY:
    'a value holds a colon and a space, or the next line is indented too far. Put the value in quotes, or mend the indentation',
  BLOCK_IN_FLOW: 'a comma or a closing bracket is missing within [ ] or { }',
  KEY_OVER_1024_CHARS: 'a key is longer than 1,024 characters',
  MISSING_CHAR: 'a closing quote or bracket, a comma, or the colon and space after a key is missing',
  MULTILINE_IMPLICIT_KEY: 'a key has no colon and space after it. Write "key: value"',
  MULTIPLE_DOCS: 'a second document starts. Give each profile a file of its own',
  RESOURCE_EXHAUSTION: 'it nests too deeply',
  TAB_AS_INDENT: 'a tab is used for indentation. Indent with spaces',
  TAG_RESOLVE_FAILED: 'a value starts with !, which marks a tag. Put it in quotes',
};
const otherCause =
  'something is out of place. Check the indentation, and quote a value that holds special characters';

/** Gives Maps, arrays and a `Leaf` for each single value. */
export function parseYaml(text: string, file: string): unknown {
  const lineCounter = new LineCounter();
  const placeAt = (offset: number): string => {
    const { line, col } = lineCounter.linePos(offset);
    return `at line ${line}, column ${col}`;
  };
  const refuse = (what: string, node: unknown, problem: string): never => {
    const offset = (isNode(node) && node.range?.[0]) || 0;
    throw unreadable(file, `${what} ${placeAt(offset)} ${problem}`);
  };
  refuseIfHuge(text, file);
  try {
    // `uniqueKeys` is off because it takes quadratic time. `checkKeys` looks for repeated keys.
    const document = parseDocument(text, {
      lineCounter,
      merge: true,
      prettyErrors: false,
      uniqueKeys: false,
    });
    const [error] = [...document.errors, ...document.warnings];
    if (error !== undefined) {
      // An unclosed quote is noticed only at the end of the file, and the line where it opens is of more use.
      const offset = unclosedQuoteAt(document, error.pos[0]) ?? error.pos[0];
      throw unreadable(
        file,
        `${placeAt(offset)}, ${causes[error.code] ?? otherCause} (YAML error ${error.code})`,
      );
    }
    const anchors = new Set<string | undefined>();
    visit(document, (role, node) => {
      if (!isNode(node)) return;
      if (isAlias(node) && !anchors.has(node.source))
        refuse('the alias', node, 'names no anchor. Quote a value that starts with "*"');
      anchors.add(node.anchor);
      if (isMap(node)) checkKeys(node, refuse);
      if (isScalar(node) && role !== 'key') node.value = toLeaf(node, lineCounter);
    });
    return document.toJS({ mapAsMap: true, maxAliasCount: 1000 });
  } catch (error) {
    if (error instanceof HeddleError) throw error;
    throw unreadable(
      file,
      'it nests or repeats aliases too deeply, or it merges (<<) something that is no section',
    );
  }
}

const maxBrackets = 5000;

/** The parser needs about a kilobyte for each value, so they are counted first. Each count is at most the true one. */
function refuseIfHuge(text: string, file: string): void {
  if (text.length < maxBrackets) return;
  const counts = new Map<string | null, number>();
  const count = (...types: string[]): number => types.reduce((sum, type) => sum + (counts.get(type) ?? 0), 0);
  let isScalarText = false;
  for (const token of new Lexer().lex(text)) {
    const type: string | null = isScalarText ? null : CST.tokenType(token);
    // This mark comes before the text of a scalar, which may look like any other token.
    isScalarText = type === 'scalar';
    counts.set(type, count(type ?? '') + 1);
    if (
      Math.abs(count('flow-seq-start', 'flow-map-start') - count('flow-seq-end', 'flow-map-end')) >
      maxBrackets
    )
      throw unreadable(file, 'it nests too deeply. A file may have 100 levels');
  }
  const collections = count('flow-seq-start', 'flow-map-start');
  const written = count('scalar', 'single-quoted-scalar', 'double-quoted-scalar', 'alias') + collections;
  const values = Math.max(
    written - count('map-value-ind'),
    count('seq-item-ind', 'map-value-ind'),
    count('comma') - collections,
    count('explicit-key-ind'),
    count('tag') / 2,
  );
  if (values > maxNodes)
    throw unreadable(
      file,
      `it has more than ${maxNodes} values. Keep data of that size in a file of its own`,
    );
}

function unclosedQuoteAt(document: Parameters<typeof visit>[0], errorOffset: number): number | undefined {
  let start: number | undefined;
  visit(document, {
    Scalar(_, { type, range }) {
      if (type?.startsWith('QUOTE') && range?.[1] === errorOffset) start = range[0];
    },
  });
  return start;
}

/** Refuses bad keys, and makes each key its text: `1.10` and `true` must not become a number and a boolean. */
function checkKeys(map: YAMLMap, refuse: (what: string, node: unknown, problem: string) => never): void {
  const seen = new Set<string>();
  for (const { key } of map.items) {
    if (!isScalar(key))
      return refuse(
        'the key',
        key ?? map,
        'is not plain text. Quote a key or value that starts with "{" or "["',
      );
    const isMergeKey = typeof key.value === 'symbol';
    if (isMergeKey) continue;
    const name = key.source ?? String(key.value);
    if (seen.has(name)) refuse('the key', key, 'is set twice');
    if (hasInvisibleEdge(name)) refuse('the key', key, invisibleCharacter);
    seen.add(name);
    key.value = name;
  }
}

function toLeaf({ value, source = String(value), tag, range }: Scalar, lineCounter: LineCounter): Leaf {
  // A number is meant if the file says so: with the tag !!int, or with %YAML 1.1, where 0755 is octal.
  const isDigits = hasLeadingZero(source) && tag === undefined && value === Number(source);
  return new Leaf(isDigits ? source : value, source, lineCounter.linePos(range?.[0] ?? 0).line);
}
