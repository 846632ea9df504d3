import type { SchemaIssue } from './standard-schema.js';

// Standard Schema gives an issue only a message and a path. The other fields that are read here are those of Zod,
// Valibot and ArkType. They make a report more precise, and any other library works without them.

/** Zod's and ArkType's codes for a value of the wrong type. */
const mismatchCodes =
  /^(?:invalid_(?:type|union|value|literal|enum_value)|domain|proto|unit|union|discriminant)$/;
/** The codes under which ArkType's `expected` may hold text that the user's own code has made. */
const composedCodes = /^(?:predicate|union|intersection)$/;
/** Where a message goes on to say what it was given. */
const receivedPart = /[\s,:.]*(?:\b(?:but )?(?:received|got|actual)\b|\(was\b).*$/is;
/** A message that shares this many characters in a row with a value is taken to quote it. */
const quotationLength = 5;

/** Whether the value was refused for its type, and not for its size or form. True where that cannot be told. */
export function isTypeMismatch(issue: SchemaIssue | undefined): boolean {
  if (typeof issue?.code === 'string') return mismatchCodes.test(issue.code);
  return issue?.kind !== 'validation' && issue?.kind !== 'transformation';
}

/** What is wrong, in words that hold none of `values`. Many libraries quote what they refuse, and it may be a secret. */
export function describeIssue(issue: SchemaIssue, values: readonly string[]): string {
  const isUnknownKey = issue.expected === 'never' || issue.code === 'undeclared';
  if (isUnknownKey) return 'the schema has no such key';
  const message = String(issue.message).replace(receivedPart, '').replace(/\.$/, '');
  if (message !== '' && !values.some((value) => quotes(message, value))) return message;
  const expected = expectationOf(issue);
  return expected === undefined
    ? 'refused by the schema, whose message is left out as it may show a value'
    : `expected ${expected}`;
}

function quotes(message: string, value: string): boolean {
  const text = message.toLowerCase();
  const secret = value.trim().toLowerCase();
  // One or two characters occur in most messages, so they count only as a word of their own.
  if (secret.length <= 2 && /^\w*$/.test(secret)) return secret !== '' && text.split(/\W+/).includes(secret);
  // A message may pick out one short part, such as the password in a URL.
  const words = new Set(wordsOf(text));
  if (wordsOf(secret).some((word) => word.length > 2 && words.has(word))) return true;
  const length = Math.min(secret.length, quotationLength);
  for (let start = 0; start + length <= text.length; start++) {
    if (secret.includes(text.slice(start, start + length))) return true;
  }
  return false;
}

/** Without leading zeros, which digits lose when they are read as a number. */
function wordsOf(text: string): string[] {
  return text.split(/[^\p{L}\p{N}]+/u).map((word) => word.replace(/^0+/, ''));
}

/** What the schema itself says that it wants, which does not depend on the value. */
function expectationOf(issue: SchemaIssue): string | undefined {
  const { code, expected, minimum, maximum, format, inclusive } = issue;
  if (typeof code === 'string' && (code === 'custom' || composedCodes.test(code))) return undefined;
  if (typeof expected === 'string') return expected;
  const choices = issue.values ?? issue.options;
  if (Array.isArray(choices)) return `one of ${choices.map(String).join(', ')}`;
  if (typeof minimum === 'number') return `${inclusive === false ? 'more than' : 'at least'} ${minimum}`;
  if (typeof maximum === 'number') return `${inclusive === false ? 'less than' : 'at most'} ${maximum}`;
  const form = format ?? (issue.kind === 'validation' ? issue.type : undefined);
  return typeof form === 'string' && !form.includes('check') ? `a valid ${form}` : undefined;
}
