import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from '@jest/globals';
import { transformSync } from 'esbuild';
import { node, root } from '../support/process.js';

const page = readFileSync(join(root, 'docs/other-containers.md'), 'utf8');

/** Runs the manual's recipe, and then `more`. Gives what `more` printed. */
async function afterRecipe(title, more) {
  const [, recipe] = /```ts\n(.*?)```/s.exec(page.split(`## ${title}\n`)[1]);
  const { code } = transformSync(`${recipe}\nconsole.log('---');\n${more}`, { loader: 'ts' });
  const { stdout, stderr } = await node(['--input-type=module', '-e', code]);
  expect(stderr).toBe('');
  return stdout.split('---\n')[1].trim().split('\n');
}

it('advises, once, what Awilix resolves in scopes at any depth, as a dependency too', async () => {
  const printed = await afterRecipe(
    'Awilix',
    `
    const inner = container.createScope().createScope();
    inner.register('own', asClass(Stock).scoped()).register({ user: asClass(class { constructor({ own }) { own.count(); } }) });
    inner.resolve('user');
    inner.resolve('stock').count();
    inner.cradle.own.count();
    console.log(inner.resolve('own') === inner.resolve('own'));`,
  );
  expect(printed).toEqual(['Stock.count', 'Stock.count', 'Stock.count', 'true']);
});

it('advises, once, what tsyringe resolves in child containers at any depth, as a dependency too', async () => {
  const printed = await afterRecipe(
    'tsyringe',
    `
    import { inject, injectable, Lifecycle } from 'tsyringe';
    class User { constructor(stock) { stock.count(); } }
    inject('own')(User, undefined, 0);
    injectable()(User);
    const inner = container.createChildContainer().createChildContainer();
    inner.register('own', Stock, { lifecycle: Lifecycle.ContainerScoped });
    inner.resolve(User);
    inner.resolve(Stock).count();
    inner.resolveAll('own')[0].count();
    console.log(inner.resolve('own') === inner.resolve('own'));`,
  );
  expect(printed).toEqual(['Stock.count', 'Stock.count', 'Stock.count', 'true']);
});
