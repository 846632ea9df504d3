import { expect, it } from '@jest/globals';
import { bin, node, project } from '../support/process.js';

const beans = `
  import { Service } from 'heddle';
  import { Secured } from 'heddle/aspects';
  @Service() export class Orders { @Secured() place() {} }`;
const options = `
  import { authorization } from 'heddle/aspects';
  import { otelTracing } from 'heddle/otel';
  export default { scan: 'src/beans', aspects: [authorization({ principal: () => undefined }), otelTracing()] };`;
const main = `
  import { bootstrap } from 'heddle/context';
  import options from './app';
  void bootstrap(options).then(() => console.log('It started.'));`;

it.each(['src/app.ts', 'src/main.ts'])('explains %s of a CommonJS project in TypeScript', async (file) => {
  const cwd = project({
    'package.json': '{ "name": "shop" }',
    'src/beans/orders.ts': beans,
    'src/app.ts': options,
    'src/main.ts': main,
  });
  const { code, stdout, stderr } = await node([bin.heddle, 'explain', file, '--format', 'json'], { cwd });
  expect([code, stderr]).toEqual([0, '']);
  const [{ methods }] = JSON.parse(stdout).beans;
  expect(methods).toMatchObject([
    { name: 'place', advice: [{ name: 'otelTracing' }, { name: 'authorization' }] },
  ]);
});
