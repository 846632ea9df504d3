import { describe, expect, it } from '@jest/globals';
import { bin, node, project, tsconfig } from '../support/process.js';

const sources = {
  'package.json': '{ "name": "@acme/shop", "type": "module" }',
  'src/audit/annotations.ts': `
    import { createAnnotation, Service, type Decorator } from 'heddle';
    export const Audited = createAnnotation<{ action: string }>('Audited');
    export const Domain = (): Decorator => (target: any, context?: any) => Service()(target, context);
  `,
  'src/orders/db/orders.ts': `
    import { injectable } from 'inversify';
    import { Implements, Service } from 'heddle';
    import { Audited, Domain } from '../../audit/annotations.js';
    const Wrapped: any = (first: any, second: any, third?: any) => {
      const wrap = (original: any) => function (this: any, ...args: any[]) { return original.apply(this, args); };
      return third ? { ...third, value: wrap(third.value) } : wrap(first);
    };
    export abstract class Placer {}
    @Domain() export class Log { lines: string[] = []; }
    @injectable() @Service() @Implements(Placer)
    export class Orders {
      @Wrapped @Audited({ action: 'a' }) @Audited({ action: 'b' }) async place(id: number) { return id; }
      @Audited({ action: 'c' }) cancel = () => 'cancelled';
      getTotal() { return 0; }
    }
  `,
  'src/main.ts': `
    import { Container } from 'inversify';
    import * as h from 'heddle';
    import { Audited } from './audit/annotations.js';
    import { Log, Orders } from './orders/db/orders.js';
    class Usage { #count = 0; touch() { return ++this.#count; } }
    abstract class Shared {
      @h.Pointcut('execution(* get*(..))') getters() {}
    }
    @h.Aspect({ order: 1, inject: [Log] }) @h.DeclareParents('Placer+', Usage)
    class Audit extends Shared {
      constructor(private readonly log: Log) { super(); }
      @h.Pointcut('within(acme.shop.orders..*) && !getters()') writes() {}
      @h.After('writes()') after() { this.log.lines.push('after'); }
      @h.AfterReturning('@annotation(acme.shop.audit.Audited)') record(call: h.JoinPoint, result: unknown) {
        this.log.lines.push(call.annotations(Audited).map((one) => one.action) + ' ' + result);
      }
      @h.Before(h.methodsOf(Orders, 'place')) async check(call: h.JoinPoint) { this.log.lines.push(String(call.type.qualifiedName)); }
      @h.Around('writes() && args(id)', { bind: { id: Number } }) around(call: h.ProceedingJoinPoint) {
        return call.proceed([Number(call.bound.id) + 1]);
      }
    }
    const container = new Container({ autobind: true, defaultScope: 'Singleton' });
    h.applyAopMiddleware(container, { aspects: [Audit] });
    const orders = container.get(Orders);
    await orders.place(1);
    orders.cancel();
    orders.getTotal();
    let logPackage = '';
    h.weave(new Log(), h.before((type) => ((logPackage = type.packageName), false), () => {}));
    console.log(JSON.stringify([...container.get(Log).lines, h.hasMixin(orders, Usage) && orders.touch(), logPackage]));
  `,
};

const expected = [
  'acme.shop.orders.db.Orders',
  'a,b 2',
  'after',
  'c cancelled',
  'after',
  1,
  'acme.shop.orders.db',
];
const legacy = { experimentalDecorators: true };

describe('decorators', () => {
  it.each([
    ['legacy decorators and emitted metadata', { ...legacy, emitDecoratorMetadata: true }],
    ['standard decorators', {}],
  ])('work under tsc with %s', async (_, options) => {
    const cwd = project({ ...sources, 'tsconfig.json': tsconfig(options) });
    expect(await node([bin.tsc], { cwd })).toMatchObject({ code: 0, stdout: '' });
    expect(await node(['dist/main.js'], { cwd })).toEqual({
      code: 0,
      stdout: `${JSON.stringify(expected)}\n`,
      stderr: '',
    });
  });

  it.each([
    ['legacy', legacy],
    ['standard', {}],
  ])('work under tsx as %s decorators', async (_, options) => {
    const cwd = project({ ...sources, 'tsconfig.json': tsconfig(options) });
    expect(await node([bin.tsx, 'src/main.ts'], { cwd })).toEqual({
      code: 0,
      stdout: `${JSON.stringify(expected)}\n`,
      stderr: '',
    });
  });

  it.each([[legacy], [{}]])(
    'are kept when another replaces the class with a function (%j)',
    async (options) => {
      const main = `
      import { before, Service, Traced, weave } from 'heddle';
      const Wrapped: any = (type: any) => Object.assign(function () { return new type(); }, { prototype: type.prototype });
      @Wrapped @Service() class Marked { @Traced() run() {} }
      @Wrapped class Bare { @Traced() run() {} }
      const print = (pointcut: string) => before(pointcut, (call) => console.log(call.signature, pointcut));
      for (const type of [Marked, Bare]) weave(new type(), [print('@annotation(Traced)'), print('@target(Service)')]).run();
    `;
      const cwd = project({ 'tsconfig.json': tsconfig(options), 'src/main.ts': main });
      await node([bin.tsc], { cwd });
      expect((await node(['dist/main.js'], { cwd })).stdout).toBe(
        'Marked.run @annotation(Traced)\nMarked.run @target(Service)\nBare.run @annotation(Traced)\n',
      );
    },
  );

  it('throw, as standard decorators, where advice can never run', async () => {
    const members = ['#run() {}', 'static run() {}', 'accessor run = 1', 'get run() { return 1; }'];
    const attempts = members.map(
      (member) => `try { class A { @Traced() ${member} } } catch (error) { console.log(error.code); }`,
    );
    const cwd = project({
      'tsconfig.json': tsconfig(),
      'src/main.ts': `import { Traced } from 'heddle';\n${attempts.join('\n')}`,
    });
    expect((await node([bin.tsx, 'src/main.ts'], { cwd })).stdout).toBe('INVALID_TARGET\n'.repeat(4));
  });
});

it('types the arguments and the result from the method that methodsOf names', async () => {
  const cwd = project({
    'tsconfig.json': tsconfig({ noEmit: true }),
    'src/main.ts': `
      import { afterReturning, afterThrowing, around, before, createAnnotation, expression, methodsOf } from 'heddle';
      class Orders { size = 1; async place(id: number, note: string) { return [id, note].length; } name() { return ''; } }
      const place = methodsOf(Orders, 'place');
      before(place, (call) => [call.args[0].toFixed(), call.args[1].trim(), call.target.size]);
      before(place.intersection('bean(orders)'), (call) => call.args[0].toFixed());
      before(expression('bean(orders)').intersection(place), (call) => call.args[0].toFixed());
      afterReturning(place, (_, result) => result.toFixed());
      afterThrowing(place, (_, error) => error.message, { errorType: RangeError });
      around(place, async (call) => (await call.proceed([1, 'x'])) + 1);
      around('bean(*)', (call) => call.proceed());
      // @ts-expect-error: the first argument is a number
      before(place, (call) => call.args[0].trim());
      // @ts-expect-error: an argument is missing
      around(place, (call) => call.proceed([1]));
      // @ts-expect-error: the result is a string
      around(methodsOf(Orders, 'name'), () => 1);
      // @ts-expect-error: no such method
      methodsOf(Orders, 'size');
      // @ts-expect-error: the value is required
      createAnnotation<{ action: string }>('Audited')();
      createAnnotation<{ action?: string }>('Audited')();
    `,
  });
  expect(await node([bin.tsc], { cwd })).toMatchObject({ code: 0, stdout: '' });
});
