import { HeddleError } from '../../errors/heddle-error.js';

/** Decodes what a file marks about itself, and never guesses a code page. */
export function decode(bytes: Uint8Array, file: string, encoding: string | undefined): string {
  const marked = markedEncoding(bytes);
  const attempt = (label: string): string | undefined => {
    try {
      // Streaming goes round a fast path in Node 20 that reads windows-1252 as Latin-1, and loses the euro sign.
      const decoder = new TextDecoder(label, { fatal: true });
      return decoder.decode(bytes, { stream: true }) + decoder.decode();
    } catch {
      return undefined;
    }
  };
  // Text in a legacy code page is hardly ever valid UTF-8, so files of both kinds can lie side by side.
  const text = marked ? attempt(marked) : (attempt('utf-8') ?? (encoding && attempt(encoding)));
  if (text !== undefined && !text.includes('\0')) return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');

  const [readable = ''] = new TextDecoder(marked ?? 'utf-8').decode(bytes).split('\uFFFD');
  const problem =
    text === undefined
      ? `is not valid ${(marked ?? encoding ?? 'utf-8').toUpperCase()} at line ${readable.split(/\r\n?|\n/).length}`
      : 'holds NUL characters, so it is UTF-32 or not text';
  throw new HeddleError(
    'CONFIG_FILE_INVALID',
    `${file} ${problem}. Save it as UTF-8, or name its encoding with config.encoding, such as 'windows-1252'.`,
  );
}

function markedEncoding([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  // Configuration starts with an ASCII character, which shows UTF-16 even without a byte-order mark.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== undefined)) return 'utf-16be';
  return undefined;
}
