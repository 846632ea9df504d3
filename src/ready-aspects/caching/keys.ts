import { errorText } from '../../errors/heddle-error.js';
import { HeddleError, type JoinPoint } from '../../index.js';
import type { CacheableOptions } from './annotations.js';
import { digest, encodeArguments } from './encoding.js';

/** Turns a list of arguments into a key. It throws for a value that is not plain data. */
export type KeyFormat = (args: readonly unknown[]) => string;

const longestKey = 200;

/** The key of format 1, which all processes must agree on. */
export const sharedKey: KeyFormat = (args) => {
  const text = encodeArguments(args.slice(0, countWithoutTrailingUndefined(args)));
  return text.length > longestKey ? digest(text) : text;
};

/**
 * Making the key is most of what a hit in memory costs, so numbers, booleans and short strings skip the encoder.
 * Such a key is empty or begins with a comma, which `sharedKey` never does.
 */
export const memoryKey: KeyFormat = (args) => {
  const count = countWithoutTrailingUndefined(args);
  let key = '';
  for (let index = 0; index < count; index++) {
    const arg = args[index];
    if (typeof arg === 'number') key += Object.is(arg, -0) ? ',-0' : `,${arg}`;
    else if (typeof arg === 'string' && arg.length <= longestKey) key += `,${JSON.stringify(arg)}`;
    else if (typeof arg === 'boolean' || arg === null || arg === undefined) key += `,${arg}`;
    else return sharedKey(args);
  }
  return key;
};

/** `find(1)` and `find(1, undefined)` have one key. */
function countWithoutTrailingUndefined(args: readonly unknown[]): number {
  let count = args.length;
  while (count > 0 && args[count - 1] === undefined) count--;
  return count;
}

/** A key function's result counts as the only argument, so `key: (user) => user.id` evicts `find(id)`. */
export function keyOf(call: JoinPoint, keyFunction: CacheableOptions['key'], format: KeyFormat): string {
  const parts = keyFunction ? [keyFunction(...(call.args as never[]))] : call.args;
  if (keyFunction && parts[0] === undefined) {
    throw new HeddleError(
      'UNKEYABLE_ARGUMENT',
      `The cache key function of ${call.signature} returned undefined, which all calls would share. Return a value.`,
    );
  }
  try {
    return format(parts);
  } catch (cause) {
    throw new HeddleError(
      'UNKEYABLE_ARGUMENT',
      `Cannot make a cache key for ${call.signature}: ${errorText(cause)}. Give it a key function that returns plain data, as in key: (user) => user.id.`,
      { cause },
    );
  }
}

/** Where one result belongs. Methods that share a cache and a key keep their own results, and are evicted together. */
export interface Address {
  readonly cache: string;
  readonly key: string;
  /** The method, and the bean or instance, that the result came from. */
  readonly owner: string;
  /** The three parts above as one string, to look the address up by. */
  readonly id: string;
}

/** A whole cache, or one key of it. */
export interface Eviction {
  readonly cache: string;
  readonly key: string | undefined;
}

export function covers({ cache, key }: Eviction, address: Address): boolean {
  return cache === address.cache && (key === undefined || key === address.key);
}
