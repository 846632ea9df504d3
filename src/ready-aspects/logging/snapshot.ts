import { inspect, types } from 'node:util';
import { redacted, type Secrets } from './secrets.js';
import { summaryOf } from './summaries.js';

/** Replaces a value in the copy, given the key that it stands under. Return `value` to keep it. */
export type Transformer = (value: unknown, key: string) => unknown;

const unavailable = '[Unavailable]';

const limits = { depth: 20, items: 50, text: 1000, searched: 4000, total: 16_000, perValue: 16 };

/** How many more characters a copy may hold. Each value also costs `limits.perValue`. */
interface Budget {
  left: number;
}

/** Makes bounded, JSON-safe copies with the secrets taken out. It runs no getter and no `toJSON`. */
export class Redactor {
  constructor(
    private readonly secrets: Secrets,
    private readonly transformers: readonly Transformer[],
  ) {}

  /** What a transformer returns is copied again, so it is bounded and redacted too. */
  snapshot(value: unknown, transform?: (copy: never) => unknown): unknown {
    try {
      const copy = this.#boundedCopy(value);
      if (transform === undefined && this.transformers.length === 0) return copy;
      const transformed = this.#transform(transform ? unlessPromise(transform(copy as never)) : copy);
      return this.#boundedCopy(transformed);
    } catch {
      return unavailable;
    }
  }

  /** Runs the transformers on each value, innermost first. `root` may come from the user's function, so it is copied. */
  #transform(root: unknown): unknown {
    const visit = (value: unknown, key: string): unknown => {
      let result = value;
      if (Array.isArray(value)) result = value.map((item, index) => visit(item, String(index)));
      else if (typeof value === 'object' && value !== null)
        result = Object.fromEntries(Object.entries(value).map(([name, item]) => [name, visit(item, name)]));
      try {
        return this.transformers.reduce(
          (current, transformer) => unlessPromise(transformer(current, key)),
          result,
        );
      } catch {
        return unavailable;
      }
    };
    return visit(this.#boundedCopy(root), '');
  }

  #boundedCopy(value: unknown): unknown {
    return this.#copy(value, [], { left: limits.total });
  }

  /** `path` holds the objects that contain `value`, outermost first. */
  #copy(value: unknown, path: readonly object[], budget: Budget): unknown {
    budget.left -= limits.perValue;
    if (budget.left < 0) return '[Truncated]';
    // A credential that straddles the end of the clipped text must still be found, so the search goes further.
    if (typeof value === 'string')
      return clip(this.secrets.removeFrom(value.slice(0, limits.searched)), budget);
    if (typeof value === 'bigint' || typeof value === 'symbol') return clip(String(value), budget);
    if (typeof value === 'function') return '[Function]';
    if (typeof value !== 'object' || value === null) return value;
    if (path.includes(value)) return '[Circular]';
    if (path.length >= limits.depth) return '[Truncated]';
    try {
      const summary = isAnError(value) ? undefined : summaryOf(value, path.some(isAnError));
      return this.#copyObject(summary ?? value, [...path, value], budget);
    } catch {
      return unavailable;
    }
  }

  #copyObject(value: object, path: readonly object[], budget: Budget): unknown {
    if (types.isDate(value)) return value.toJSON();
    if (ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value)) return `[${value.byteLength} bytes]`;
    if (types.isBoxedPrimitive(value)) return this.#copy(value.valueOf(), path, budget);
    if (types.isPromise(value)) return '[Promise]';
    if (Array.isArray(value) || types.isSet(value)) {
      const items = copyWithinLimits(value as Iterable<unknown>, budget, (item) =>
        this.#copy(item, path, budget),
      );
      const more = (Array.isArray(value) ? value.length : value.size) - items.length;
      return more > 0 ? [...items, `[${more} more]`] : items;
    }
    const keys = types.isMap(value) ? value.keys() : keysOf(value);
    const entries = copyWithinLimits(keys, budget, (key) => {
      const name = nameOfKey(key);
      const item = read(value, key);
      const isHeaderList = /headers$/i.test(name) && Array.isArray(item);
      const shown = isHeaderList ? this.secrets.removeFromHeaderList(item) : item;
      const copy = this.secrets.hides(name, item) ? redacted : this.#copy(shown, path, budget);
      return [clip(name, budget), copy] as const;
    });
    const more = (Array.isArray(keys) ? keys.length : (value as Map<unknown, unknown>).size) - entries.length;
    return Object.fromEntries(more > 0 ? [...entries, ['…', `[${more} more]`]] : entries);
  }
}

/** An error's standard parts are not enumerable, so they are added. */
function keysOf(value: object): string[] {
  if (!isAnError(value)) return Object.keys(value);
  const nested = ['cause', 'errors'].filter((key) => key in value);
  return [...new Set(['name', 'message', 'stack', ...Object.keys(value), ...nested])];
}

/** A Map's key can be any value. */
function nameOfKey(key: unknown): string {
  if (typeof key === 'string') return key;
  return Object(key) === key ? '[Object]' : inspect(key);
}

/** Some libraries' errors inherit from `Error` without being made by its constructor, and so are not native. */
function isAnError(value: unknown): value is Error {
  return (
    types.isNativeError(value) ||
    value instanceof Error ||
    Object.prototype.toString.call(value) === '[object DOMException]'
  );
}

/** An error's standard parts only. Drivers and HTTP clients add properties that hold the query's parameters or the request. */
export function standardPartsOf(error: unknown, depth = 0): unknown {
  if (!isAnError(error)) return error;
  const { name, message, stack, code, cause, errors } = error as Error & { code?: unknown; errors?: unknown };
  const inner = (one: unknown): unknown => (depth < 3 ? standardPartsOf(one, depth + 1) : '[Truncated]');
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
function unlessPromise(result: unknown): unknown {
  if (!types.isPromise(result)) return result;
  result.catch(() => undefined);
  return unavailable;
}

function read(holder: object, key: unknown): unknown {
  if (types.isMap(holder)) return holder.get(key);
  if (isAnError(holder) && (key === 'name' || key === 'message' || key === 'stack')) return holder[key];
  const descriptor = Object.getOwnPropertyDescriptor(holder, key as string);
  return descriptor?.get ? '[Getter]' : descriptor?.value;
}

function copyWithinLimits<Item, Copy>(
  items: Iterable<Item>,
  budget: Budget,
  copy: (item: Item) => Copy,
): Copy[] {
  const copies: Copy[] = [];
  for (const item of items) {
    if (copies.length >= limits.items || budget.left < 0) break;
    copies.push(copy(item));
  }
  return copies;
}

function clip(text: string, budget: Budget): string {
  budget.left -= Math.min(text.length, limits.text);
  return text.length > limits.text ? `${text.slice(0, limits.text - 1)}…` : text;
}
