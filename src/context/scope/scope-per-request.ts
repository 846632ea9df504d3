import { EventEmitter } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { describe } from '../../errors/bad-input.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { Application } from '../application.js';
import type { BeanScope } from './bean-scope.js';

/** Middleware for Express and Connect, and an `onRequest` hook for Fastify. */
export type ScopeMiddleware = (request: object, response: object, next: () => void) => void;

const middlewares = new WeakMap<Application, ScopeMiddleware>();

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
  // One for each application, so that a request which passes it again, in a nested router, keeps its scope.
  const middleware = middlewares.get(application) ?? createMiddleware(application);
  middlewares.set(application, middleware);
  return middleware;
}

function createMiddleware({ context: { scopes, lifecycle } }: Application): ScopeMiddleware {
  const byResponse = new WeakMap<ServerResponse, BeanScope>();
  const open = (request: IncomingMessage, response: ServerResponse): BeanScope => {
    lifecycle.assertOpen();
    const scope = scopes.open();
    byResponse.set(response, scope);
    // These events come from the socket, outside the scope. A body parser calls `next` from one of them.
    for (const emitter of [request, response] as EventEmitter[]) {
      const emit = emitter.emit.bind(emitter);
      emitter.emit = (...args) => scopes.within(scope, () => emit(...args));
    }
    void closed(request, response).then(() => scopes.endWithWarnings(scope));
    return scope;
  };
  return (wrappedRequest, wrappedResponse, next) => {
    const [request, response] = [raw<IncomingMessage>(wrappedRequest), raw<ServerResponse>(wrappedResponse)];
    scopes.within(byResponse.get(response) ?? open(request, response), next);
  };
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
