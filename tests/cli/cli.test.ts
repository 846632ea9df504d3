import { readFileSync } from 'node:fs';
import { describe, expect, it } from '@jest/globals';
import { bin, node, project, root, tsconfig } from '../support/process.js';

const options = (pointcut) => `
  import { before } from 'heddle';
  console.log('noise');
  setInterval(() => {}, 1000);
  export default { scan: new URL('./', import.meta.url), aspects: [before('${pointcut}', () => {}, { name: 'audit' })] };
`;
const beans = `
  import { Service } from 'heddle';
  import { Bean, Configuration } from 'heddle/context';
  @Service() export class Orders { constructor() { throw new Error('It was constructed.'); } place() {} }
  @Configuration() export class Beans { @Bean() pool() { throw new Error('It was run.'); } }
`;
const heddle = (args, pointcut = 'within(shop.orders.*) && bean(orders)', flags = []) => {
  const cwd = project({
    'tsconfig.json': tsconfig(),
    'src/app.ts': options(pointcut),
    'src/orders/beans.ts': beans,
    'empty.js': '',
    'src/main.ts': `import { bootstrap } from 'heddle/context'; import options from './app.js'; await bootstrap(options); throw new Error('It went on.');`,
  });
  return node([...flags, bin.heddle, ...args], { cwd, env: { NO_COLOR: '', TERM: 'xterm' } });
};

describe('the heddle command', () => {
  it('explains a TypeScript application without constructing a bean, and says which it cannot know', async () => {
    const { code, stdout, stderr } = await heddle(['explain', 'src/app.ts']);
    expect([code, stderr]).toEqual([0, 'noise\n']);
    expect(stdout).toContain(
      'orders  shop.orders.Orders\n└─ place\n   └─ before audit  within(shop.orders.*) && bean(orders)',
    );
    expect(stdout).toContain('pool  cannot be known without running its factory');
  });

  it('takes the options from the call, when it is given the entry file', async () => {
    expect(await heddle(['check', 'src/main.ts'], 'bean(nope)')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('UNUSED_ADVICE'),
    });
  });

  it('takes --format and --method', async () => {
    const json = await heddle(['explain', 'src/app.ts', '--format', 'json', '--method', 'Orders.place']);
    expect(JSON.parse(json.stdout).beans[0].advice).toMatchObject([{ name: 'audit', answer: 'yes' }]);
    expect((await heddle(['explain', 'src/app.ts', '--format=mermaid'])).stdout).toMatch(/^flowchart LR\n/);
  });

  it('checks, and exits with 1 on findings', async () => {
    expect(await heddle(['check', 'src/app.ts'])).toMatchObject({
      code: 0,
      stdout: 'No findings\nCannot be known without running their factory: pool\n',
    });
    expect(await heddle(['check', 'src/app.ts'], 'within(shop.ordres.*)')).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('The nearest is "shop.orders"'),
    });
  });

  it('colours only on a terminal, and not under NO_COLOR', async () => {
    const onTerminal = (more) =>
      heddle(['check', 'src/app.ts'], undefined, [
        '--import',
        `data:text/javascript,process.stdout.isTTY=true;${more}`,
      ]);
    expect((await onTerminal('')).stdout).toContain('\x1b[32mNo findings');
    expect((await onTerminal('process.env.NO_COLOR=1')).stdout).toMatch(/^No findings/);
  });

  it('has --help and --version', async () => {
    const { version } = JSON.parse(readFileSync(`${root}/package.json`, 'utf8'));
    expect(await heddle(['--version'])).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
    expect(await heddle(['-h'])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Usage: heddle explain'),
    });
  });

  it.each([
    [[], 'Name a command'],
    [['explian', 'x'], 'Did you mean "explain"'],
    [['explain'], 'takes one module'],
    [['explain', 'x', '--nope'], "Unknown option '--nope'"],
    [['explain', 'x', '--format', 'jsno'], 'Did you mean "json"'],
    [['explain', 'missing.js'], 'There is no file'],
    [['explain', 'empty.js'], 'default export'],
    [['explain', 'src/app.ts', '--method', 'Orders.plcae'], 'Did you mean "Orders.place"'],
  ])('gives a plain error for %j', async (args, cause) => {
    const { code, stdout, stderr } = await heddle(args);
    expect([code, stdout]).toEqual([2, '']);
    expect(stderr.replace('noise\n', '')).toMatch(/^heddle: .*\n$/);
    expect(stderr).toContain(cause);
  });
});

describe('the map of an application with aspect beans', () => {
  const cwd = project({
    'tsconfig.json': tsconfig(),
    'src/app.ts': `
      import { before, Service } from 'heddle';
      import { AspectBean, Configuration, Lifecycle, PostConstruct } from 'heddle/context';
      import { otelTracing } from 'heddle/otel';
      @Service() @Lifecycle() class Orders {
        @PostConstruct() init() {}
        start() { throw new Error('It was started.'); }
        place() {}
      }
      @Configuration() class Aspects {
        @AspectBean() guard() { return before('execution(* place(..))', () => {}, { name: 'guard' }); }
      }
      export default { components: [Orders, Aspects], aspects: [otelTracing()] };`,
  });
  const explain = async (...flags) =>
    (await node([bin.heddle, 'explain', 'src/app.ts', ...flags], { cwd })).stdout;

  it('says that it lacks their advice, and how to see it', async () => {
    expect(await explain()).toMatch(/UNKNOWN_ASPECTS.*Aspects\.guard.*--start/);
  });

  it('shows with --start all the advice that will run, and no other', async () => {
    const { beans, warnings } = JSON.parse(await explain('--start', '--format', 'json'));
    const advice = beans.flatMap(({ methods }) =>
      methods.flatMap((method) => method.advice.map(({ pointcut }) => `${method.name}: ${pointcut}`)),
    );
    expect(advice.sort()).toEqual(['place: defaultTracingPointcut', 'place: execution(* place(..))']);
    expect(warnings).toBeUndefined();
  });

  it('says why a life-cycle callback has none', async () => {
    expect(await explain('--method', 'Orders.init')).toContain('calls a life-cycle callback');
  });
});
