import { EventEmitter } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { badArgument, checkOptions } from '../../errors/bad-input.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { isThenable, longestDelay } from '../../platform/promises.js';
import { Application } from '../application.js';
import { aTimeout } from '../options.js';
import type { BeanScope } from './bean-scope.js';
import type { Scopes } from './scopes.js';

/** Middleware for Express and Connect, and an `onRequest` hook for Fastify. */
export type ScopeMiddleware = (request: object, response: object, next: () => unknown) => void;

// A request keeps its scope if it passes the middleware again: in a nested router, or that of a child application.
const scopesByRoot = new WeakMap<Scopes, WeakMap<ServerResponse, BeanScope>>();

/**
 * Gives each HTTP request a scope, which lasts until its response has finished. If the client goes first, the scope
 * lasts until the handler has finished, and at most `abortTimeout` milliseconds longer: 30,000 by default.
 *
 * @example
 * express().use(scopePerRequest(app));
 * fastify.addHook('onRequest', scopePerRequest(app));
 */
export function scopePerRequest(
  application: Application,
  options: { abortTimeout?: number } = {},
): ScopeMiddleware {
  if (!(application instanceof Application)) {
    throw badArgument(
      'scopePerRequest needs an application from bootstrap',
      application,
      'Write server.use(scopePerRequest(app)).',
    );
  }
  checkOptions('scopePerRequest', options, { abortTimeout: aTimeout });
  const { abortTimeout = 30_000 } = options;
  const { scopes, lifecycle } = application.context;
  const byResponse = scopesByRoot.get(scopes.root) ?? new WeakMap<ServerResponse, BeanScope>();
  scopesByRoot.set(scopes.root, byResponse);
  return (wrappedRequest, wrappedResponse, next) => {
    const [request, response] = [raw<IncomingMessage>(wrappedRequest), raw<ServerResponse>(wrappedResponse)];
    const known = byResponse.get(response);
    if (known !== undefined && scopes.isOpen(known)) return scopes.within(known, next);
    lifecycle.assertOpen();
    const scope = scopes.open(known);
    if (known === undefined) {
      byResponse.set(response, scope);
      for (const emitter of [request, response]) emitWithin(emitter, scopes, scope);
    }
    let handler: unknown = undefined;
    const end = (): Promise<void> => scopes.endWithWarnings(scope);
    void closed(request, response).then(() => {
      if (response.writableEnded) return end();
      scopes.abort(scope, response.headersSent ? 'streaming' : 'handling');
      return handlerEnd(response, handler, abortTimeout).then(end);
    });
    handler = scopes.within(scope, next);
  };
}

/** These events come from the socket, outside the scope. A body parser calls `next` from one of them. */
function emitWithin(emitter: EventEmitter, scopes: Scopes, scope: BeanScope): void {
  const emit = emitter.emit.bind(emitter);
  emitter.emit = (...args) => scopes.within(scope, () => emit(...args));
}

/** Node's own request or response. Fastify keeps it in `raw`. */
function raw<Message>(value: object): Message {
  const message = value instanceof EventEmitter ? value : (value as { raw?: unknown }).raw;
  if (message instanceof EventEmitter) return message as Message;
  throw new HeddleError(
    'INVALID_OPTION',
    "scopePerRequest needs Node's request and response, as Express and Fastify give them. With Hono or Koa, call it in the listener that you give to createServer, as docs/http.md shows.",
  );
}

/** Resolves once the response has finished or been aborted, and its listeners have run. */
function closed({ socket }: IncomingMessage, response: ServerResponse): Promise<void> {
  return new Promise((resolve) => {
    // The client may have gone while earlier middleware was waiting.
    if (response.closed || socket?.destroyed) return resolve();
    // A pipelined response that waits for its turn has no socket yet, and is not told if the connection closes.
    const waiting = response.socket === null ? closeListenersOf(socket) : undefined;
    const done = (): void => {
      waiting?.delete(done);
      resolve();
    };
    waiting?.add(done);
    response.once('close', done);
  });
}

const closeListeners = new WeakMap<object, Set<() => void>>();

/** They share one listener on the socket, since Node warns of more than ten. */
function closeListenersOf(socket: EventEmitter | undefined): Set<() => void> | undefined {
  if (socket?.once === undefined) return undefined;
  const listeners = closeListeners.get(socket) ?? new Set();
  if (!closeListeners.has(socket)) socket.once('close', () => listeners.forEach((listener) => listener()));
  closeListeners.set(socket, listeners);
  return listeners;
}

/** After an abort the response emits nothing more. So its `end` and `destroy` are watched, and the handler's promise. */
async function handlerEnd(response: ServerResponse, handler: unknown, limit: number): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await new Promise<unknown>((resolve) => {
    for (const name of ['end', 'destroy'] as const) {
      const method = response[name].bind(response) as (...args: unknown[]) => ServerResponse;
      response[name] = (...args: unknown[]) => (resolve(name), method(...args));
    }
    if (isThenable(handler)) void Promise.allSettled([handler]).then(resolve);
    if (limit <= longestDelay) timer = setTimeout(resolve, limit).unref?.();
  });
  clearTimeout(timer);
  // What follows `end()` in the same turn has its scope, as it does when the client stays.
  await new Promise((resolve) => setImmediate(resolve));
}
