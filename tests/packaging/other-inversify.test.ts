import { expect, it } from '@jest/globals';
import { evaluate } from '../support/process.js';

it.each([
  ['inversify-6.2', ['DUPLICATE_INVERSIFY']],
  ['inversify-7', []],
  ['inversify', []],
])('gives a container from %s the warnings %j', async (name, expected) => {
  const codes = await evaluate(`
    import { applyAopMiddleware } from 'heddle';
    import { Container } from '${name}';
    const codes = [];
    applyAopMiddleware(new Container(), { onWarning: ({ code }) => codes.push(code) });
    console.log(JSON.stringify(codes));`);
  expect(codes).toEqual(expected);
});
