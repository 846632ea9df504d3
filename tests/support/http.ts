import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { afterEach } from '@jest/globals';
import { tick } from './weaving.js';

const servers = [];
afterEach(() => servers.splice(0).forEach((server) => server.close().closeAllConnections()));

export async function until(condition) {
  while (!condition()) await tick(2);
}

/** Serves on loopback until the test ends. `send` gives `{ body, abort }`, and the body is `undefined` after an abort. */
export async function serve(listener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  servers.push(server);
  await once(server, 'listening');
  const { port } = server.address();
  function send(path, user) {
    const request = get({ host: '127.0.0.1', port, path, agent: false, headers: { 'x-user': user } });
    const body = once(request, 'response').then(async ([response]) => (await response.toArray()).join(''));
    request.on('error', () => {});
    return { body: body.catch(() => undefined), abort: () => request.destroy() };
  }
  return { port, send };
}
