import { afterAll, beforeAll, describe, expect, it } from '@jest/globals';
import { JwtService } from '@nestjs/jwt';
import 'heddle/aspects';

// Heddle imports lru-cache and Apollo requires it. On Node 24, Jest allows that only once the import has finished.
const { createApp } = await import('./app.js');

const secret = 'a secret for this test';
const tokenOf = (roles, key = secret) => new JwtService({ secret: key }).sign({ roles });

let app;
beforeAll(async () => {
  app = await createApp(secret);
  app.useLogger(false);
  await app.listen(0, '127.0.0.1');
});
afterAll(() => app.close());

async function send(path, token, init = {}) {
  const headers = {
    'content-type': 'application/json',
    connection: 'close',
    authorization: `Bearer ${token}`,
  };
  return fetch(`${await app.getUrl()}/${path}`, { ...init, headers });
}
const overRest = (token) => send('salaries/ada', token);
const overGraphql = async (token) =>
  (
    await send('graphql', token, {
      method: 'POST',
      body: JSON.stringify({ query: '{ salary(name: "ada") }' }),
    })
  ).json();

describe.each([
  ['nobody', '', 401, 'UNAUTHENTICATED'],
  ['a forged token', tokenOf(['admin'], 'another key'), 401, 'UNAUTHENTICATED'],
  ['a clerk', tokenOf(['clerk']), 403, 'FORBIDDEN'],
])('%s', (_, token, status, code) => {
  it(`gets ${status} from the route`, async () => expect((await overRest(token)).status).toBe(status));

  it(`gets ${code} from the resolver`, async () => {
    expect(await overGraphql(token)).toMatchObject({ data: null, errors: [{ extensions: { code } }] });
  });
});

it('serves an administrator both ways', async () => {
  const token = tokenOf(['admin']);
  expect(await (await overRest(token)).json()).toEqual({ salary: 5200 });
  expect(await overGraphql(token)).toEqual({ data: { salary: 5200 } });
});

it('keeps concurrent callers apart', async () => {
  const roles = Array.from({ length: 20 }, (_, n) => (n % 2 ? 'admin' : 'clerk'));
  const answers = await Promise.all(roles.map((role) => overGraphql(tokenOf([role]))));
  expect(answers.map(({ data }) => (data ? 'admin' : 'clerk'))).toEqual(roles);
});
