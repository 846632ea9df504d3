import { distance } from 'fastest-levenshtein';
import { HeddleError } from './heddle-error.js';

/** Names a wrong value in a message, without running any of its code or printing what an object holds. */
export function describe(value: unknown): string {
  if (value === undefined)
    return 'undefined (a circular import leaves a name undefined until its file has run)';
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (typeof value === 'function') return value.name ? `the function ${value.name}` : 'a function';
  if (Array.isArray(value)) return 'an array';
  if (typeof value === 'object') return value === null ? 'null' : 'an object';
  return `the ${typeof value} ${(value as number | bigint | boolean | symbol).toString()}`;
}

/** The error for a wrong argument, as in "runInScope needs a function, but got null." `fix` is a further sentence. */
export function badArgument(need: string, value: unknown, fix?: string): HeddleError {
  return new HeddleError('INVALID_OPTION', `${need}, but got ${describe(value)}.${fix ? ` ${fix}` : ''}`);
}

/** The candidate that `word` is most likely a misspelling of, if any is close. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  // Two edits are always allowed, and more in a long word, but never so many that nothing of the word is left.
  let mostEdits = Math.min(Math.max(2, Math.floor(word.length / 3)), word.length - 1);
  for (const candidate of candidates) {
    const edits = distance(word.toLowerCase(), candidate.toLowerCase());
    if (edits > mostEdits) continue;
    best = candidate;
    mostEdits = edits - 1;
  }
  return best;
}

/** A sentence to append to a message, or nothing. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const match = nearest(word, candidates);
  return match === undefined ? '' : ` Did you mean "${match}"?`;
}

/** What an option must be, in words, and the test for it. */
export type Rule = readonly [expected: string, test: (value: unknown) => boolean];

export const aBoolean: Rule = ['true or false', (value) => typeof value === 'boolean'];
export const aNumber: Rule = ['a number', (value) => typeof value === 'number' && !Number.isNaN(value)];
export const aString: Rule = ['a string', (value) => typeof value === 'string'];
export const aFunction: Rule = ['a function', (value) => typeof value === 'function'];
export const anArray: Rule = ['an array', Array.isArray];
export const anObject: Rule = ['an object', isRecord];
/** For an option that is checked where it is used. */
export const anything: Rule = ['anything', () => true];

export function oneOf(...choices: readonly string[]): Rule {
  return [choices.map((choice) => `'${choice}'`).join(' or '), (value) => choices.includes(value as string)];
}

export function isRecord(value: unknown): value is Record<PropertyKey, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Refuses unknown options too: a misspelt one would otherwise be ignored in silence. */
export function checkOptions(
  where: string,
  options: unknown,
  rules: Readonly<Record<string, Rule>>,
  code = 'INVALID_OPTION',
): void {
  if (!isRecord(options)) {
    throw new HeddleError(code, `${where} takes an object of options, but got ${describe(options)}.`);
  }
  for (const [name, value] of Object.entries(options)) {
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined;
    if (rule === undefined) {
      const known = Object.keys(rules);
      const hint = didYouMean(name, known) || ` The options are ${known.join(', ')}.`;
      throw new HeddleError(code, `${where} has no option "${name}".${hint}`);
    }
    if (value !== undefined && !rule[1](value)) {
      throw new HeddleError(code, `${where}: "${name}" must be ${rule[0]}, but is ${describe(value)}.`);
    }
  }
}
