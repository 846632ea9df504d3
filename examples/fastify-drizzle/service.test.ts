import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, it } from '@jest/globals';
import { root } from '../../tests/support/process.js';

let service, url;
let [stdout, stderr] = ['', ''];

async function logged(pattern) {
  while (!pattern.test(stdout)) {
    if (service.exitCode !== null) throw new Error(`The service has ended:\n${stderr}`);
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
  return stdout.match(pattern);
}

beforeAll(async () => {
  const env = { ...process.env, HTTP_PORT: '0', TSX_TSCONFIG_PATH: 'examples/tsconfig.json' };
  service = spawn(process.execPath, ['--import', 'tsx', 'examples/fastify-drizzle/main.ts'], {
    cwd: root,
    env,
  });
  service.stdout.on('data', (data) => (stdout += data));
  service.stderr.on('data', (data) => (stderr += data));
  [, url] = await logged(/listening at (http:[^"]+)"/);
}, 120_000);

afterAll(() => void service.kill('SIGKILL'));

async function call(user, path, body = undefined, roles = '') {
  const headers = { 'x-user': user, 'x-roles': roles, 'content-type': 'application/json' };
  const response = await fetch(url + path, {
    method: body ? 'POST' : 'GET',
    headers,
    body: JSON.stringify(body),
  });
  return [response.status, await response.json()];
}

const balances = async () =>
  (await call('eve', '/accounts', undefined, 'auditor'))[1].map(({ balance }) => balance);

it('keeps concurrent users and their transactions apart', async () => {
  const users = Array.from({ length: 60 }, (_, index) => ['ada', 'bob', 'cy'][index % 3]);
  const answers = await Promise.all(
    users.map((user) =>
      user === 'cy' ? call(user, '/account') : call(user, '/transfers', { to: 'cy', amount: 1 }),
    ),
  );
  expect(answers.map(([status, { owner }]) => [status, owner])).toEqual(users.map((user) => [200, user]));
  expect(await balances()).toEqual([80, 30, 40]);
});

it('rolls back the debit when the credit fails', async () => {
  const before = await balances();
  expect(await call('ada', '/transfers', { to: 'nobody', amount: 5 })).toMatchObject([
    409,
    { message: 'nobody has no account' },
  ]);
  expect(await balances()).toEqual(before);
});

it('answers 403 without the role, and 401 without a user', async () => {
  expect((await call('ada', '/accounts'))[0]).toBe(403);
  expect((await call('', '/account'))[0]).toBe(401);
});

it('on SIGTERM, finishes the running request, writes its last log line and ends by the signal', async () => {
  const headers = { 'x-user': 'bob', 'content-type': 'application/json', connection: 'close' };
  const running = request(`${url}/transfers?last`, { method: 'POST', headers });
  running.flushHeaders();
  await logged(/transfers\?last/);
  const ended = once(service, 'close');
  service.kill('SIGTERM');
  await logged(/"draining"/);

  const [response] = await once(running.end(JSON.stringify({ to: 'ada', amount: 1 })), 'response');
  expect([response.statusCode, await json(response)]).toMatchObject([200, { owner: 'bob' }]);
  expect(await ended).toEqual([null, 'SIGTERM']);
  expect([stdout.trimEnd().split('\n').at(-1), stderr]).toEqual([expect.stringContaining('"stopped"'), '']);
});
