export const redacted = '[Redacted]';

const secretWords = [
  'password',
  'passwd',
  'passphrase',
  'secret',
  'token',
  'apikey',
  'privatekey',
  'authorization',
  'cookie',
  'credential',
  'rawheaders',
];

// Too short to look for inside other keys, as in `author`. Node's HTTP options have `auth: 'user:password'`.
const keysOfSecretText = new Set(['auth', 'pass', 'pwd']);

const passwordInUrl = /(:\/\/[^\s/:]*:)[^\s/]+@/g;
// The start of `name=value`, as in a query string or a form. The lookbehind keeps the search linear.
const namePrefix = /(?<![\w.-])([\w.-]+)=/g;
const valueEnd = /[\s&#]|$/;
const bearerToken = /\bBearer [\w.~+/=-]+/g;

const normalized = (key: string): string => key.toLowerCase().replace(/[\s_-]/g, '');

/** Knows which names and which parts of a text must not be logged. */
export class Secrets {
  readonly #words: readonly string[];

  constructor(furtherWords: readonly string[]) {
    this.#words = [...secretWords, ...furtherWords.map(normalized)];
  }

  /** A name is secret if it contains a listed word, in any case: `token` covers `access_token`. */
  hasName(name: string): boolean {
    const plain = normalized(name);
    return this.#words.some((word) => plain.includes(word));
  }

  /** Whether a string under this key is secret, although an object under it need not be. */
  hasTextUnder(key: string): boolean {
    return keysOfSecretText.has(normalized(key));
  }

  /** Libraries keep credentials inside strings: connection strings, URLs, forms and header lines. */
  removeFrom(text: string): string {
    const withoutPasswords = text.replace(passwordInUrl, `$1${redacted}@`);
    return this.#removeNamedValues(withoutPasswords.replace(bearerToken, `Bearer ${redacted}`));
  }

  // A harmless value may hold further pairs, as `next=/a?token=1` does, so only the names are searched for.
  #removeNamedValues(text: string): string {
    let result = '';
    let copiedUpTo = 0;
    for (const { 0: prefix, 1: name = '', index } of text.matchAll(namePrefix)) {
      if (index < copiedUpTo || !this.hasName(name)) continue;
      const valueStart = index + prefix.length;
      result += text.slice(copiedUpTo, valueStart) + redacted;
      copiedUpTo = valueStart + text.slice(valueStart).search(valueEnd);
    }
    return result + text.slice(copiedUpTo);
  }
}
