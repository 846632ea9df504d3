import { HeddleError } from '../../../errors/heddle-error.js';

/**
 * A file's text, with `\n` for line endings. UTF-8 and UTF-16 are recognised. Any other encoding must be named
 * in `fallback`, because a guessed code page would corrupt text in silence.
 */
export function decode(bytes: Uint8Array, file: string, fallback: string | undefined): string {
  const detected = detectEncoding(bytes);
  let text = tryDecode(bytes, detected ?? 'utf-8');
  // UTF-8 goes first even if a code page is named: legacy text is hardly ever valid UTF-8, so one folder can hold both.
  if (detected === undefined && fallback !== undefined) text ??= tryDecode(bytes, fallback);
  if (text !== undefined && !text.includes('\0')) return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');

  const expected = (detected ?? fallback ?? 'utf-8').toUpperCase();
  const problem =
    text === undefined
      ? `is not valid ${expected} at line ${firstInvalidLine(bytes, detected ?? 'utf-8')}`
      : 'holds NUL characters, so it is UTF-32 or not text';
  throw new HeddleError(
    'CONFIG_FILE_INVALID',
    `${file} ${problem}. Save it as UTF-8, or name its encoding with config.encoding, such as 'windows-1252'.`,
  );
}

function tryDecode(bytes: Uint8Array, encoding: string): string | undefined {
  try {
    // Without `stream`, Node 20 takes a fast path that reads windows-1252 as Latin-1, and loses the euro sign.
    const decoder = new TextDecoder(encoding, { fatal: true });
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

function firstInvalidLine(bytes: Uint8Array, encoding: string): number {
  const [validStart = ''] = new TextDecoder(encoding).decode(bytes).split('\uFFFD');
  return validStart.split(/\r\n?|\n/).length;
}

function detectEncoding([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  // Without a byte-order mark: configuration starts with an ASCII character, which has a zero byte in UTF-16.
  if (first !== 0 && second === 0) return 'utf-16le';
  if (first === 0 && second !== undefined) return 'utf-16be';
  return undefined;
}

/** The error for a bad file. A file may hold secrets, so `problem` gives a place and a cause, and never a quotation. */
export function unreadable(file: string, problem: string): HeddleError {
  return new HeddleError('CONFIG_FILE_INVALID', `${file} cannot be read: ${problem}.`);
}

/** The line, counted from 1, of the character at `offset`. */
export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}

export const invisibleCharacter =
  'starts or ends with an invisible character, such as a no-break space. Type its line again';
