import { EventEmitter } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { describe } from '../../errors/bad-input.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { Application } from '../application.js';
import type { BeanScope } from './bean-scope.js';
import type { Scopes } from './scopes.js';

/** Middleware for Express and Connect, and an `onRequest` hook for Fastify. */
export type ScopeMiddleware = (request: object, response: object, next: () => void) => void;

// A request keeps its scope if it passes the middleware again: in a nested router, or that of a child application.
const scopesByRoot = new WeakMap<Scopes, WeakMap<ServerResponse, BeanScope>>();

/**
 * Gives each HTTP request a scope, which lasts until its response has finished or been aborted.
 *
 * @example
 * express().use(scopePerRequest(app));
 * fastify.addHook('onRequest', scopePerRequest(app));
 */
export function scopePerRequest(application: Application): ScopeMiddleware {
  if (!(application instanceof Application)) {
    throw new HeddleError(
      'INVALID_OPTION',
      `scopePerRequest needs an application from bootstrap, but got ${describe(application)}. Write server.use(scopePerRequest(app)).`,
    );
  }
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
    void closed(request, response).then(() => scopes.endWithWarnings(scope));
    scopes.within(scope, next);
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
    "scopePerRequest needs Node's request and response, as Express and Fastify give them. With Hono or Koa, write server.use((_, next) => app.runInScope(next)).",
  );
}

/** Resolves once the response has finished or been aborted, and its listeners have run. */
function closed({ socket }: IncomingMessage, response: ServerResponse): Promise<void> {
  return new Promise((resolve) => {
    // The client may have gone while earlier middleware was waiting.
    if (response.closed || socket?.destroyed) return resolve();
    const done = (): void => {
      socket?.off?.('close', done);
      resolve();
    };
    response.once('close', done);
    // A pipelined response that waits for its turn has no socket yet, and is not told if the connection closes.
    if (response.socket === null) socket?.once?.('close', done);
  });
}
