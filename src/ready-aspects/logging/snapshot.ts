import { inspect, types } from 'node:util';

/** Replaces a value in the copy, given the key that it stands under. Return `value` to keep it. */
export type Transformer = (value: unknown, key: string) => unknown;

export const redacted = '[Redacted]';
export const unavailable = '[Unavailable]';

const secretKeys = [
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
const limits = { depth: 20, items: 50, text: 1000, total: 16_000, perValue: 16 };

const normalized = (key: string): string => key.toLowerCase().replace(/[\s_-]/g, '');

/** Makes bounded, JSON-safe copies with the secrets taken out. It runs no getter and no `toJSON`. */
export class Redactor {
  readonly #keys: readonly string[];
  readonly #transformers: readonly Transformer[];

  constructor(rules: readonly (string | Transformer)[]) {
    this.#keys = [...secretKeys, ...rules.filter((rule) => typeof rule === 'string').map(normalized)];
    this.#transformers = rules.filter((rule) => typeof rule === 'function');
  }

  /** A key is secret if it contains a listed word, in any case: `token` covers `access_token`. */
  isSecret(key: string): boolean {
    const name = normalized(key);
    return this.#keys.some((word) => name.includes(word));
  }

  /** What a transformer returns is copied again, so it is bounded and redacted too. */
  snapshot(value: unknown, transform?: (copy: never) => unknown): unknown {
    try {
      const copy = this.#copy(value, [], { left: limits.total });
      if (transform === undefined && this.#transformers.length === 0) return copy;
      const transformed = this.#transform(transform ? settled(transform(copy as never)) : copy);
      return this.#copy(transformed, [], { left: limits.total });
    } catch {
      return unavailable;
    }
  }

  /** From the leaves up. The user's function may have put anything in, so it is copied first. */
  #transform(root: unknown): unknown {
    const visit = (value: unknown, key: string): unknown => {
      let result = value;
      if (Array.isArray(value)) result = value.map((item, index) => visit(item, String(index)));
      else if (typeof value === 'object' && value !== null)
        result = Object.fromEntries(Object.entries(value).map(([name, item]) => [name, visit(item, name)]));
      try {
        return this.#transformers.reduce(
          (current, transformer) => settled(transformer(current, key)),
          result,
        );
      } catch {
        return unavailable;
      }
    };
    return visit(this.#copy(root, [], { left: limits.total }), '');
  }

  #copy(value: unknown, above: readonly object[], budget: { left: number }): unknown {
    if ((budget.left -= limits.perValue) < 0) return '[Truncated]';
    if (typeof value === 'string') return clip(value, budget);
    if (typeof value === 'bigint' || typeof value === 'symbol') return clip(String(value), budget);
    if (typeof value === 'function') return '[Function]';
    if (typeof value !== 'object' || value === null) return value;
    if (above.includes(value)) return '[Circular]';
    if (above.length >= limits.depth) return '[Truncated]';
    try {
      return this.#copyObject(value, [...above, value], budget);
    } catch {
      return unavailable;
    }
  }

  #copyObject(value: object, path: readonly object[], budget: { left: number }): unknown {
    if (types.isDate(value)) return value.toJSON();
    if (ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value)) return `[${value.byteLength} bytes]`;
    if (types.isBoxedPrimitive(value)) return this.#copy(value.valueOf(), path, budget);
    if (types.isPromise(value)) return '[Promise]';
    if (Array.isArray(value) || types.isSet(value)) {
      const items = first(value as Iterable<unknown>, budget, (item) => this.#copy(item, path, budget));
      const more = (Array.isArray(value) ? value.length : value.size) - items.length;
      return more > 0 ? [...items, `[${more} more]`] : items;
    }
    const isError = isAnError(value);
    const keys: unknown[] = types.isMap(value)
      ? []
      : [
          ...new Set([
            ...(isError ? ['name', 'message', 'stack'] : []),
            ...Object.keys(value),
            ...(isError ? ['cause', 'errors'].filter((key) => key in value) : []),
          ]),
        ];
    const entries = first(types.isMap(value) ? value.keys() : keys, budget, (key) => {
      const name = typeof key === 'string' ? key : Object(key) === key ? '[Object]' : inspect(key);
      const item = this.isSecret(name) ? redacted : this.#copy(read(value, key, isError), path, budget);
      return [clip(name, budget), item] as const;
    });
    const more = (types.isMap(value) ? value.size : keys.length) - entries.length;
    return Object.fromEntries(more > 0 ? [...entries, ['…', `[${more} more]`]] : entries);
  }
}

function isAnError(value: unknown): value is Error {
  return types.isNativeError(value) || Object.prototype.toString.call(value) === '[object DOMException]';
}

/** An error without the properties that were added to it: a driver's hold the query's parameters, a client's the request. */
export function outlineOf(error: unknown, depth = 0): unknown {
  if (!isAnError(error)) return error;
  const { name, message, stack, code, cause, errors } = error as Error & { code?: unknown; errors?: unknown };
  const inner = (one: unknown): unknown => (depth < 3 ? outlineOf(one, depth + 1) : '[Truncated]');
  return {
    name,
    message,
    stack,
    code,
    cause: cause === undefined ? undefined : inner(cause),
    errors: Array.isArray(errors) ? errors.slice(0, 5).map(inner) : undefined,
  };
}

// An async transformer cannot be waited for, and its failure must not end the process.
function settled(result: unknown): unknown {
  if (!types.isPromise(result)) return result;
  result.catch(() => undefined);
  return unavailable;
}

function read(holder: object, key: unknown, isError: boolean): unknown {
  if (types.isMap(holder)) return holder.get(key);
  if (isError && (key === 'name' || key === 'message' || key === 'stack')) return (holder as Error)[key];
  const descriptor = Object.getOwnPropertyDescriptor(holder, key as string);
  return descriptor?.get ? '[Getter]' : descriptor?.value;
}

function first<Item, Copy>(
  items: Iterable<Item>,
  budget: { left: number },
  copy: (item: Item) => Copy,
): Copy[] {
  const copies: Copy[] = [];
  for (const item of items) {
    if (copies.length >= limits.items || budget.left < 0) break;
    copies.push(copy(item));
  }
  return copies;
}

function clip(text: string, budget: { left: number }): string {
  budget.left -= Math.min(text.length, limits.text);
  return text.length > limits.text ? `${text.slice(0, limits.text - 1)}…` : text;
}
