import { EventEmitter } from 'node:events';
import { Readable } from 'node:stream';
import { inspect } from 'node:util';
import { describe, expect, it, jest } from '@jest/globals';
import {
  annotate,
  Aspect,
  Before,
  before,
  createAnnotation,
  isWoven,
  methodsOf,
  unwrap,
  weave as weaveWith,
} from 'heddle';
import { heddleError } from '../support/errors.js';
import { containerWith, everything, strategies, watcher } from '../support/weaving.js';

const Marked = createAnnotation('Marked');

describe.each(strategies)('an object woven by %s', (weaving) => {
  const watched = (object, pointcut = everything) => {
    const aspect = watcher(pointcut);
    return [weaveWith(object, [aspect], { weaving }), aspect.seen];
  };

  class Counter {
    #count = 0;
    label = 'clicks';
    get count() {
      return this.#count;
    }
    set count(value) {
      this.#count = value;
    }
    get self() {
      return this;
    }
    add(amount, _note) {
      return (this.#count += amount);
    }
    reset() {
      this.#count = 0;
      return this;
    }
    async ready() {
      return this;
    }
  }

  it('runs methods and accessors on the real instance, advised or not', () => {
    const [counter, seen] = watched(new Counter(), methodsOf(Counter, 'add'));
    counter.count = 4;
    expect([counter.add(1), counter.count, counter.reset().count]).toEqual([5, 5, 0]);
    expect(seen).toEqual(['Counter.add']);
  });

  it('works as a subclass of Map, Date, Array, EventEmitter and a stream', async () => {
    const [cache, seen] = watched(new (class Cache extends Map {})());
    expect([cache.set('a', 1) === cache, cache.get('a'), cache.size, [...cache]]).toEqual([
      true,
      1,
      1,
      [['a', 1]],
    ]);
    expect(seen).toEqual(['Cache.set', 'Cache.get']);

    const [moment] = watched(new (class Moment extends Date {})(5));
    expect([moment.getTime(), +moment, JSON.stringify(moment)]).toEqual([5, 5, '"1970-01-01T00:00:00.005Z"']);

    const [list] = watched(
      new (class List extends Array {
        handler = () => {};
      })(),
    );
    list.push(1, 2);
    expect([Array.isArray(list), list.length, JSON.stringify(list), Object.keys(list)]).toEqual([
      true,
      2,
      '[1,2]',
      ['0', '1', 'handler'],
    ]);

    const [bus] = watched(new (class Bus extends EventEmitter {})());
    const heard = [];
    bus.on('news', (item) => heard.push(item)).emit('news', 'rain');
    expect(heard).toEqual(['rain']);

    class Letters extends Readable {
      _read() {
        this.push('ab');
        this.push(null);
      }
    }
    const [letters] = watched(new Letters());
    expect(String(await letters.toArray())).toBe('ab');
  });

  it('looks like its target to reflection and printing', () => {
    const plain = new Counter();
    const [counter] = watched(new Counter());
    expect([counter instanceof Counter, counter.constructor, 'add' in counter, 'nope' in counter]).toEqual([
      true,
      Counter,
      true,
      false,
    ]);
    for (const look of [
      Object.keys,
      Object.getOwnPropertyNames,
      Object.getOwnPropertySymbols,
      JSON.stringify,
      inspect,
      String,
    ]) {
      expect(look(counter)).toEqual(look(plain));
    }
    expect({ ...counter }).toEqual({ label: 'clicks' });
    expect([counter.then, counter.missing]).toEqual([undefined, undefined]);
  });

  it('is inspected through its own hook, which may read #private members', () => {
    class Secret {
      #hint = 'hidden';
      reveal() {}
      [inspect.custom]() {
        return `Secret<${this.#hint}>`;
      }
    }
    expect(inspect([watched(new Secret())[0]])).toBe('[ Secret<hidden> ]');
    expect(inspect(watched({ port: 1, open() {} })[0])).toBe('{ port: 1, open: [Function: open] }');
  });

  it('can be iterated and disposed of', () => {
    class Cursor {
      #rows = [1, 2];
      open() {}
      *[Symbol.iterator]() {
        yield* this.#rows;
      }
      [Symbol.dispose]() {
        this.#rows = [];
      }
    }
    const [cursor, seen] = watched(new Cursor());
    {
      using used = cursor;
      expect([...used]).toEqual([1, 2]);
    }
    expect([[...cursor], seen]).toEqual([[], []]);
  });

  it('passes writes, definitions and deletions to the target', () => {
    const target = new Counter();
    const [counter] = watched(target);
    counter.extra = 1;
    Object.defineProperty(counter, 'fixed', { value: 2 });
    delete counter.label;
    expect([target.extra, target.fixed, 'label' in target]).toEqual([1, 2, false]);
    const heir = Object.create(counter);
    heir.extra = 3;
    expect([heir.extra, target.extra]).toEqual([3, 1]);
  });

  it("gives one wrapper per method, with the original's name, length, properties and metadata", () => {
    class Routes {
      async onError(_error, _request, _response, _next) {}
    }
    Routes.prototype.onError.path = '/x';
    Reflect.defineMetadata('roles', ['admin'], Routes.prototype.onError);
    Reflect.defineMetadata('verb', 'GET', Routes.prototype, 'onError');
    const [routes] = watched(new Routes());
    const { onError } = routes;
    expect(routes.onError).toBe(onError);
    expect([onError.name, onError.length, onError.path, onError.constructor.name]).toEqual([
      'onError',
      4,
      '/x',
      'AsyncFunction',
    ]);
    expect([
      Reflect.getOwnMetadata('roles', onError),
      Reflect.getMetadata('verb', routes, 'onError'),
    ]).toEqual([['admin'], 'GET']);
  });

  it.each([['reset'], ['add']])('returns the woven object for `this`, with %s advised', async (name) => {
    const [counter] = watched(new Counter(), methodsOf(Counter, name));
    expect([
      counter.reset() === counter,
      counter.self === counter,
      (await counter.ready()) === counter,
    ]).toEqual([true, true, true]);
  });

  it('finds methods without running a getter, and advises an override once', () => {
    class Base {
      get trap() {
        throw new Error('A getter ran.');
      }
      inherited() {}
      overridden() {}
    }
    class Derived extends Base {
      overridden() {
        super.overridden();
      }
    }
    const [derived, seen] = watched(Object.defineProperty(new Derived(), 'own', { get: () => derived.trap }));
    derived.inherited();
    derived.overridden();
    derived.toString();
    derived.valueOf();
    new derived.constructor().inherited();
    expect(seen).toEqual(['Derived.inherited', 'Derived.overridden']);
  });

  it('advises a symbol-named method only if it is annotated or named', () => {
    const [plain, marked, named] = [Symbol('plain'), Symbol('marked'), Symbol('named')];
    class Keys {
      [plain]() {}
      @Marked() [marked]() {}
      [named]() {}
    }
    const [keys, seen] = watched(new Keys(), everything.union(methodsOf(Keys, named)));
    for (const key of [plain, marked, named]) keys[key]();
    expect(seen).toEqual(['Keys[marked]', 'Keys[named]']);
  });

  it('treats a function in a field as data, unless it is annotated, named or shadows a method', () => {
    const callback = () => 'data';
    class Page {
      Model = Counter;
      callback = callback;
      @Marked() marked = () => this.title;
      named = () => this.title;
      title = 'home';
      constructor() {
        this.bound = this.bound.bind(this);
      }
      bound() {
        return this.title;
      }
    }
    const [page, seen] = watched(new Page(), everything.union(methodsOf(Page, 'named')));
    expect([page.Model, page.callback]).toEqual([Counter, callback]);
    const { marked, named, bound } = page;
    expect([page.callback(), marked(), named(), bound()]).toEqual(['data', 'home', 'home', 'home']);
    expect(seen).toEqual(['Page.marked', 'Page.named', 'Page.bound']);
  });

  it('offers bare functions in fields to an advisor that asks for them, and never a client', () => {
    class Page {
      handle = () => 1;
      wrapped = function () {};
      client = Object.assign(function () {}, { get() {} });
    }
    const aspect = watcher(everything, { arrowFunctions: true });
    const page = weaveWith(new Page(), aspect, { weaving });
    page.handle();
    page.wrapped();
    page.client();
    expect(aspect.seen).toEqual(['Page.handle', 'Page.wrapped']);
  });

  it('treats the functions of an object literal as methods, and its classes as classes', () => {
    function Legacy() {
      this.made = true;
    }
    const aspect = watcher();
    const mailer = weaveWith({ send: () => 'sent', Counter, Legacy }, aspect, { weaving, name: 'mailer' });
    expect([
      mailer.send(),
      mailer.Counter,
      new mailer.Legacy().made,
      new mailer.Legacy() instanceof Legacy,
    ]).toEqual(['sent', Counter, true, true]);
    expect(Object.getPrototypeOf(mailer)).toBe(Object.prototype);
    expect(aspect.seen).toEqual(['mailer.send']);
  });

  it('stays advised when it is frozen afterwards', () => {
    const [mailer, seen] = watched({ send: () => 'sent', port: 25 });
    Object.freeze(mailer);
    expect([Object.isFrozen(mailer), Object.isFrozen(unwrap(mailer)), mailer.send(), mailer.port]).toEqual([
      true,
      true,
      'sent',
      25,
    ]);
    expect(seen).toEqual(['Object.send']);
  });

  it.each([
    [1],
    ['text'],
    [null],
    [undefined],
    [() => {}],
    [[1]],
    [Buffer.from('x')],
    [new Map()],
    [new Date()],
    [new URL('file:///x')],
    [/x/],
    [new Uint8Array(1)],
    [{ port: 1 }],
  ])('leaves the data %p untouched', (value) => {
    const { container } = containerWith([watcher()], { weaving, proxyAll: true });
    container.bind('data').toConstantValue(value);
    expect(container.get('data')).toBe(value);
    expect(isWoven(value)).toBe(false);
  });

  it.each([
    ['an instance', () => new Counter()],
    ['a literal', () => ({ add: (amount) => amount })],
  ])('can be spied on, and has its advice back once after the restore: %s', (_, create) => {
    const [counter, seen] = watched(create());
    const spy = jest.spyOn(counter, 'add');
    expect(counter.add).toBe(spy);
    expect(counter.add(2)).toBe(2);
    expect([spy.mock.calls, seen.length]).toEqual([[[2]], 1]);
    spy.mockRestore();
    counter.add(1);
    expect([jest.isMockFunction(counter.add), seen.length]).toEqual([false, 2]);
  });

  it("calls a spy that is put on the class's prototype later, inside the advice", () => {
    const [counter, seen] = watched(new Counter());
    counter.add(1);
    const spy = jest.spyOn(Counter.prototype, 'add').mockReturnValue(99);
    expect(counter.add(1)).toBe(99);
    spy.mockRestore();
    expect([counter.add(1), seen.length]).toEqual([2, 3]);
  });

  it('is woven once, however many bindings lead to it', () => {
    const aspect = watcher();
    const { container } = containerWith([aspect], { weaving });
    const shared = new Counter();
    container.bind(Counter).toConstantValue(shared);
    container.bind('same').toConstantValue(shared);
    container.bind('alias').toService(Counter);
    container.bind('factory').toDynamicValue((context) => context.get(Counter));
    const all = [Counter, 'same', 'alias', 'factory'].map((id) => container.get(id));
    all[3].add(1);
    expect([new Set(all).size, aspect.seen]).toEqual([1, ['Counter.add']]);
  });

  it('keeps one woven object per weaver when two weavers share a target', () => {
    const shared = new Counter();
    const sides = [watcher(), watcher()].map((aspect) => ({
      aspect,
      ...containerWith([aspect], { weaving }),
    }));
    for (const { container } of sides) container.bind('counter').toDynamicValue(() => shared);
    const [first, , again] = [0, 1, 0].map((side) => sides[side].container.get('counter'));
    expect(again).toBe(first);
    again.add(1);
    expect(sides[0].aspect.seen).toEqual(['Counter.add']);
  });

  it('can be woven again by another weaver', () => {
    const [inner, innerSeen] = watched(new Counter());
    const [outer, outerSeen] = watched(inner);
    expect(outer.reset()).toBe(outer);
    expect([innerSeen, outerSeen, isWoven(outer)]).toEqual([['Counter.reset'], ['Counter.reset'], true]);
  });

  it('advises a later instance that holds a bound method where the first did not, frozen or not', () => {
    class Page {
      constructor(binds) {
        if (binds) this.render = this.render.bind(this);
      }
      render() {}
    }
    const aspect = watcher();
    const { container } = containerWith([aspect], { weaving });
    const pages = [
      new Page(false),
      new Page(true),
      weaving === 'proxy' ? Object.freeze(new Page(true)) : new Page(true),
    ];
    container.bind(Page).toDynamicValue(() => pages.shift());
    for (let round = 0; round < 3; round++) container.get(Page).render();
    expect(aspect.seen).toHaveLength(3);
  });

  it('keeps the guard on a field that is assigned anew, from inside or outside, and can still be spied on', () => {
    const Guarded = createAnnotation('Guarded', { required: true });
    class Page {
      @Guarded() handle = () => 1;
      reset() {
        this.handle = () => 2;
      }
    }
    const guard = watcher('@annotation(Guarded)', { handles: Guarded });
    const page = weaveWith(new Page(), guard, { weaving });
    page.reset();
    expect(page.handle()).toBe(2);
    page.handle = () => 3;
    const spy = jest.spyOn(page, 'handle');
    expect([page.handle === spy, page.handle()]).toEqual([true, 3]);
    spy.mockRestore();
    expect([page.handle(), guard.seen.length]).toEqual([3, 3]);
  });

  it('gives the woven object for a promise of `this`, and other promises as they are', async () => {
    const sent = Promise.resolve();
    class Client {
      async chosen(flag) {
        return flag ? this : null; // either
      }
      later() {
        return sent.then(() => this);
      }
      flush() {
        return Object.assign(sent, {}, this);
      }
    }
    const [client] = watched(new Client());
    expect([
      (await client.chosen(true)) === client,
      (await client.later()) === client,
      client.flush() === sent,
    ]).toEqual([true, true, true]);
  });

  it('never weaves an aspect', () => {
    @Aspect()
    class Audit {
      @Before(everything) record() {}
    }
    const { container } = containerWith([Audit], { weaving, proxyAll: true });
    container.bind(Audit).toSelf();
    container.bind('advisor').toConstantValue(before(everything, () => {}));
    expect([isWoven(container.get(Audit)), isWoven(container.get('advisor'))]).toEqual([false, false]);
  });

  it('names a member that annotate() marked and the instance lacks', () => {
    class Orders {
      place() {}
    }
    annotate(Orders, 'plcae', Marked());
    expect(() => watched(new Orders())).toThrow(
      heddleError('INVALID_TARGET', 'Orders.plcae', 'Did you mean "place"'),
    );
  });
});
