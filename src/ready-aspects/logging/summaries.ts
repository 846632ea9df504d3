import { Stream } from 'node:stream';

// Sockets, requests and responses hold credentials where no rule about keys can find them: in the raw text of the
// headers, in a serialised body, in options. They are also huge. So only a few harmless parts of them are logged.

const fetchTags = new Set(['[object Request]', '[object Response]']);

/** What to log in place of a stream, a socket, an HTTP agent, a request or a response. Nothing for any other object. */
export function summaryOf(value: object, isInError: boolean): object | undefined {
  const isNetworkObject =
    isStreamOrFetch(value) ||
    wrapsMessage(value) ||
    hasOwn(value, 'sockets', 'requests') ||
    isRequestConfig(value, isInError);
  if (!isNetworkObject) return undefined;

  const { constructor, method, url, path, status, statusCode } = value as Record<string, unknown>;
  const address = [url, path].find((one) => typeof one === 'string' && one !== '') as string | undefined;
  const parts = {
    type: typeof constructor === 'function' && constructor.name !== 'Object' ? constructor.name : undefined,
    method: typeof method === 'string' ? method : undefined,
    url: address && withoutCredentials(address),
    status: [statusCode, status].find((one) => typeof one === 'number'),
  };
  return Object.fromEntries(Object.entries(parts).filter(([, part]) => part !== undefined));
}

function isStreamOrFetch(value: unknown): boolean {
  return value instanceof Stream || fetchTags.has(Object.prototype.toString.call(value));
}

/** The request and reply of Fastify, and Hono's request, are class instances that keep the real one in `raw`. */
function wrapsMessage(value: object): boolean {
  return (
    isStreamOrFetch(Object.getOwnPropertyDescriptor(value, 'raw')?.value) && value.constructor !== Object
  );
}

/** A plain object with these keys may be the application's own data. It is a client's if axios made it, or an error holds it. */
function isRequestConfig(value: object, isInError: boolean): boolean {
  if (hasOwn(value, 'headers', 'transformRequest')) return true;
  return isInError && hasOwn(value, 'headers', 'method');
}

function hasOwn(value: object, ...keys: string[]): boolean {
  return keys.every((key) => Object.hasOwn(value, key));
}

/** Without the user, the password, the query and the fragment. */
function withoutCredentials(url: string): string {
  return url.replace(/[?#].*/s, '').replace(/^([\w+.-]*:?\/\/)[^/]*@/, '$1');
}
