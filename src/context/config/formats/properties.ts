import { parseLines, type Pair } from 'dot-properties';
import { hasInvisibleEdge } from '../keys.js';
import { UntypedText } from '../setting.js';
import { invisibleCharacter, lineAt, unreadable } from './decode.js';

/** A pair, a comment or an empty line. */
type Entry = ReturnType<typeof parseEntries>[number];

const parseEntries = (text: string) => parseLines(text, true);
const isPair = (entry: Entry): entry is Required<Pair> => entry.type === 'PAIR';

/** Gives a Map from each key to its text. Of two lines with the same key the last wins, as in Java. */
export function parseProperties(text: string, file: string): unknown {
  const entries = parseEntries(text);
  const separator = findSeparator(entries, text);
  if (separator !== undefined) {
    throw unreadable(
      file,
      `line ${lineAt(text, separator.range[0])} starts a second document with #--- or !---, since a key below it is repeated or activates a profile. Give each profile a file of its own, or remove the line`,
    );
  }
  const values = new Map<string, UntypedText>();
  for (const { key, value, range } of entries.filter(isPair)) {
    const [start, , , end] = range;
    if (hasInvisibleEdge(key))
      throw unreadable(file, `the key at line ${lineAt(text, start)} ${invisibleCharacter}`);
    const badEscape = malformedUnicodeEscape(text.slice(start, end));
    if (badEscape !== undefined) {
      throw unreadable(
        file,
        `line ${lineAt(text, start + badEscape)} has a \\u without four hexadecimal digits. For a backslash, as in a Windows path, write \\\\`,
      );
    }
    values.set(key, new UntypedText(value));
  }
  return values;
}

/** The parser would drop the backslash, and read `C:\users` as `C:users`. */
function malformedUnicodeEscape(source: string): number | undefined {
  const escapes = [...source.matchAll(/\\(?:u[\da-fA-F]{4}|.)/gs)];
  return escapes.find(([escape]) => escape === '\\u')?.index;
}

/**
 * Spring starts a new document at `#---`. Read as a comment, it would let one profile's values override those of all.
 * A second document is meant if a key below the line activates a profile, or repeats one above it. In the second case a
 * line beside another comment is still only decoration, as in Spring.
 */
function findSeparator(entries: readonly Entry[], text: string): Entry | undefined {
  const lastIndexes = new Map(entries.flatMap((entry, index) => (isPair(entry) ? [[entry.key, index]] : [])));
  let lastRepetition = -1;
  const lastActivation = entries.findLastIndex(
    (entry) => isPair(entry) && /^spring\.(?:config\.activate\.|profiles$)/.test(entry.key),
  );
  return entries.find((entry, index) => {
    if (isPair(entry)) lastRepetition = Math.max(lastRepetition, lastIndexes.get(entry.key) ?? -1);
    const { type, range } = entry;
    const [start, end] = range;
    const startsLine = start === 0 || text[start - 1] === '\n';
    if (type !== 'COMMENT' || !startsLine || !/^[#!]---\s*$/.test(text.slice(start, end))) return false;
    const isBesideComment = [entries[index - 1], entries[index + 1]].some(
      (other) => other?.type === 'COMMENT',
    );
    return index < lastActivation || (index < lastRepetition && !isBesideComment);
  });
}
