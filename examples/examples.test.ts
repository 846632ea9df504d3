import { expect, it } from '@jest/globals';
import { bin, node } from '../tests/support/process.js';

it.each([
  ['custom-aspect', 'open ada: done\nclose bob: failed (no such account to close for fraud)\n'],
  ['plain-container', 'Stock.count() = 3\nOrders.canPlace(2) = true\n'],
])('the %s example runs', async (name, stdout) => {
  expect(await node([bin.tsx, '--tsconfig', 'examples/tsconfig.json', `examples/${name}/main.ts`])).toEqual({
    code: 0,
    stdout,
    stderr: '',
  });
});

it('the shop passes heddle check', async () => {
  expect(await node([bin.heddle, 'check', 'examples/shop/src/app.ts'])).toMatchObject({
    code: 0,
    stderr: '',
  });
});
