import { parseLines } from 'dot-properties';
import { isScalar, LineCounter, parseDocument, visit } from 'yaml';
import { HeddleError } from '../../errors/heddle-error.js';
import { Leaf } from './tree.js';

// The parsers' own messages quote the file, which may hold secrets, so only the kind and the place are passed on.

export function unreadable(file: string, problem: string): HeddleError {
  return new HeddleError('CONFIG_FILE_INVALID', `${file} cannot be read: ${problem}.`);
}

function parseYaml(text: string, file: string): unknown {
  const lineCounter = new LineCounter();
  const at = (offset = 0): string =>
    `at line ${lineCounter.linePos(offset).line}, column ${lineCounter.linePos(offset).col}`;
  try {
    // `uniqueKeys` is off because it takes quadratic time. Repeated keys are looked for below.
    const document = parseDocument(text, {
      lineCounter,
      merge: true,
      prettyErrors: false,
      uniqueKeys: false,
    });
    const [error] = [...document.errors, ...document.warnings];
    if (error !== undefined) {
      const hint =
        error.code === 'MULTIPLE_DOCS'
          ? 'Give each profile a file of its own'
          : 'Check the indentation, and quote a value that holds special characters';
      throw unreadable(file, `YAML error ${error.code} ${at(error.pos[0])}. ${hint}`);
    }
    visit(document, {
      Map(_, { items }) {
        const seen = new Set<unknown>();
        for (const { key } of items) {
          if (!isScalar(key))
            throw unreadable(file, 'a key is not plain text. Quote a value that starts with "{"');
          const isMergeKey = typeof key.value === 'symbol';
          if (isMergeKey) continue;
          // A key is its text: `1.10` and `true` must not become a number and a boolean.
          key.value = key.source ?? String(key.value);
          if (seen.has(key.value)) throw unreadable(file, `the key ${at(key.range?.[0])} is set twice`);
          seen.add(key.value);
        }
      },
      Scalar(place, scalar) {
        if (place !== 'key') scalar.value = new Leaf(scalar.value, scalar.source);
      },
    });
    return document.toJS({ mapAsMap: true, maxAliasCount: 1000 });
  } catch (error) {
    if (error instanceof HeddleError) throw error;
    throw unreadable(
      file,
      'it has an alias (*name) that is unknown, or it nests or repeats aliases too deeply',
    );
  }
}

// JSON.parse only checks the syntax. The YAML parser then reads the text, because it notices repeated keys and
// keeps the digits of a long number.
function parseJson(text: string, file: string): unknown {
  try {
    JSON.parse(text);
  } catch (error) {
    const position = /position (\d+)/.exec((error as Error).message)?.[1];
    const place =
      position === undefined ? '' : ` at line ${text.slice(0, Number(position)).split('\n').length}`;
    throw unreadable(
      file,
      `it is not valid JSON${place}. Look for a comment, a trailing comma or a missing quote`,
    );
  }
  return parseYaml(text.replaceAll('\t', ' '), file);
}

function parseProperties(text: string): unknown {
  return new Map(parseLines(text).filter((line): line is [string, string] => Array.isArray(line)));
}

/** By file extension. */
export const parsers = new Map([
  ['yaml', parseYaml],
  ['yml', parseYaml],
  ['json', parseJson],
  ['properties', parseProperties],
]);
