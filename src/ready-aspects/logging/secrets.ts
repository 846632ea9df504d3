import type { JoinPoint } from '../../index.js';
import { mayHaveLostNames, parameterLists } from '../../metadata/declarations.js';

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
// In lower case the word also occurs in prose, so there only something long enough to be a token counts.
const bearerToken = /\b(?:Bearer [\w.~+/=-]+|bearer [\w.~+/=-]{16,})/g;
// HTTP ends its lines with CRLF. That tells a header from a line such as `TokenError: expired` in a stack.
const headerLine = /(?<=\r\n)([\w-]+):[^\r\n]*/g;
const privateKey = /-----BEGIN [A-Z ]*PRIVATE KEY-----[^]*?(?:-----END [A-Z ]*-----|$)/g;

const normalized = (key: string): string => key.toLowerCase().replace(/[\s_-]/g, '');

/** Knows which names and which parts of a text must not be logged. */
export class Secrets {
  readonly #words: readonly string[];

  constructor(furtherWords: readonly string[]) {
    this.#words = [...secretWords, ...furtherWords.map(normalized)];
  }

  /** A name is secret if it contains a listed word, in any case: `token` covers `access_token`. */
  #hasName(name: string): boolean {
    const plain = normalized(name);
    return this.#words.some((word) => plain.includes(word));
  }

  /** Whether the value of a key, a parameter or a header with this name is secret. */
  hides(name: string, value: unknown): boolean {
    return this.#hasName(name) || (typeof value === 'string' && keysOfSecretText.has(normalized(name)));
  }

  /** Node and fetch also take headers as a list: `[name, value, name, value]` or `[[name, value]]`. */
  removeFromHeaderList(list: readonly unknown[]): unknown[] {
    const hideValue = (item: unknown, index: number, items: readonly unknown[]): unknown => {
      const name = index % 2 === 1 ? items[index - 1] : undefined;
      return typeof name === 'string' && this.hides(name, item) ? redacted : item;
    };
    return list.map(hideValue).map((item) => (Array.isArray(item) ? item.map(hideValue) : item));
  }

  /** Libraries keep credentials inside strings: connection strings, URLs, forms, header lines and keys. */
  removeFrom(text: string): string {
    const cleaned = text
      .replace(privateKey, redacted)
      .replace(headerLine, (line, name: string) => (this.#hasName(name) ? `${name}: ${redacted}` : line))
      .replace(passwordInUrl, `$1${redacted}@`)
      .replace(bearerToken, `Bearer ${redacted}`);
    return this.#removeNamedValues(cleaned);
  }

  // A harmless value may hold further pairs, as `next=/a?token=1` does, so only the names are searched for.
  #removeNamedValues(text: string): string {
    let result = '';
    let copiedUpTo = 0;
    for (const { 0: prefix, 1: name = '', index } of text.matchAll(namePrefix)) {
      if (index < copiedUpTo || !this.#hasName(name)) continue;
      const valueStart = index + prefix.length;
      result += text.slice(copiedUpTo, valueStart) + redacted;
      copiedUpTo = valueStart + text.slice(valueStart).search(valueEnd);
    }
    return result + text.slice(copiedUpTo);
  }
}

export type IsSecretArgument = (value: unknown, index: number) => boolean;

/**
 * Tells which arguments of a method to hide, such as the second of `login(user, password)`. An override or a wrapper
 * may pass them on under other names, so a position is secret if any declaration of the method gives it a secret name.
 */
export function secretArguments({ method, type }: JoinPoint, secrets: Secrets): IsSecretArgument {
  // Any of them may be the password.
  if (mayHaveLostNames(type, method)) return () => true;
  const lists = [method.parameterNames, ...parameterLists(type, method.key)];
  // `login(tenant, ...rest)` may call `super.login(...rest)`, which moves each argument one place to the left.
  const shifts = [0, ...lists.map(restPosition).filter((position) => position > 0)];
  const namesAt = (index: number): string[] => {
    const positions = shifts.map((shift) => index - shift).filter((position) => position >= 0);
    return [...new Set(positions.flatMap((position) => lists.map((names) => nameAt(names, position))))];
  };
  const known: string[][] = [];
  return (value, index) => (known[index] ??= namesAt(index)).some((name) => secrets.hides(name, value));
}

function restPosition(names: readonly string[]): number {
  return names.findIndex((name) => name.startsWith('...'));
}

function nameAt(names: readonly string[], index: number): string {
  return names[index] ?? names[restPosition(names)] ?? '';
}
