import { mock } from 'node:test';
import { describe, expect, it } from '@jest/globals';
import { annotate, createAnnotation, isWoven, methodsOf, Package, Repository, unwrap, weave } from 'heddle';
import { heddleError } from '../support/errors.js';
import { containerWith, everything, watcher } from '../support/weaving.js';

class Orders {
  #placed = 0;
  place() {
    this.check();
    return ++this.#placed;
  }
  check() {}
}

const onDemand = (target = {}) =>
  new Proxy(target, {
    get: (_, key) => (typeof key === 'string' && key !== 'then' ? (id) => `${key}:${id}` : undefined),
  });

describe('the Proxy strategy', () => {
  it('leaves the target unchanged, and its calls to itself unadvised', () => {
    const [target, aspect] = [new Orders(), watcher()];
    const orders = weave(target, aspect);
    orders.place();
    target.place();
    expect(aspect.seen).toEqual(['Orders.place']);
    expect([unwrap(orders) === target, isWoven(orders), isWoven(target), unwrap(5)]).toEqual([
      true,
      true,
      false,
      5,
    ]);
    expect([Object.getPrototypeOf(orders), Reflect.ownKeys(target)]).toEqual([Orders.prototype, []]);
  });

  it('gives back an object that nothing selects', () => {
    const target = new Orders();
    expect(weave(target, watcher('bean(other)'))).toBe(target);
  });

  it('keeps a method working, and advised, when it is taken off the object', () => {
    const aspect = watcher(methodsOf(Orders, 'check'));
    const { place, check } = weave(new Orders(), aspect);
    check();
    expect([place(), aspect.seen]).toEqual([1, ['Orders.check']]);
  });

  it('has its advice back after a spy that works by property descriptors', () => {
    const aspect = watcher();
    const orders = weave(new Orders(), aspect);
    const spy = mock.method(orders, 'check');
    expect(orders.check).toBe(spy);
    spy.mock.restore();
    orders.check();
    expect(aspect.seen).toEqual(['Orders.check']);
  });

  it.each([Object.freeze, Object.seal, Object.preventExtensions])('advises what %p has closed', (close) => {
    const aspect = watcher();
    const [orders, mailer] = [new Orders(), { port: 25, send: () => 'sent' }].map((one) =>
      weave(close(one), aspect),
    );
    const state = (one) => [
      Object.isFrozen(one),
      Object.isSealed(one),
      Object.isExtensible(one),
      Object.keys(one),
    ];
    for (const one of [orders, mailer]) expect(state(one)).toEqual(state(unwrap(one)));
    expect([orders.place(), mailer.send(), { ...mailer }.send()]).toEqual([1, 'sent', 'sent']);
    expect(aspect.seen).toEqual(['Orders.place', 'Object.send', 'Object.send']);
    expect(Reflect.set(mailer, 'port', 26)).toBe(close !== Object.freeze);
    expect(mailer.port).toBe(unwrap(mailer).port);
  });

  it.each([
    ['an empty object', () => onDemand()],
    ['a generic client', () => onDemand(new (class Client {})())],
  ])(
    'advises methods that are made up on demand over %s, by the class that it is bound under',
    (_, create) => {
      const Slow = createAnnotation('Slow');
      @Repository()
      @Package('shop.db')
      abstract class UserMapper {}
      annotate(UserMapper, 'report', Slow());
      const aspect = watcher(
        '@target(Repository) && (execution(* shop.db.*.find*(..)) || @annotation(Slow))',
      );
      const { container } = containerWith([aspect]);
      container.bind(UserMapper).toConstantValue(create());
      const mapper = container.get(UserMapper);
      expect([mapper.findById(1), mapper.remove(2), mapper.report(3)]).toEqual([
        'findById:1',
        'remove:2',
        'report:3',
      ]);
      expect([mapper.findById === mapper.findById, mapper.then]).toEqual([true, undefined]);
      expect(aspect.seen).toEqual(['UserMapper.findById', 'UserMapper.report']);
    },
  );
});

describe('the in-place strategy', () => {
  const inPlace = { weaving: 'in-place' };

  it('keeps identity, advises self-calls, and leaves the class and its other instances alone', () => {
    const before = Object.getOwnPropertyDescriptors(Orders.prototype);
    const [target, aspect] = [new Orders(), watcher()];
    expect(weave(target, aspect, inPlace)).toBe(target);
    target.place();
    new Orders().place();
    expect(aspect.seen).toEqual(['Orders.place', 'Orders.check']);
    expect([isWoven(target), unwrap(target) === target, isWoven(new Orders())]).toEqual([true, true, false]);
    expect(Object.getOwnPropertyDescriptors(Orders.prototype)).toEqual(before);
  });

  it('leaves unadvised methods as they are', () => {
    expect(weave(new Orders(), watcher(methodsOf(Orders, 'place')), inPlace).check).toBe(
      Orders.prototype.check,
    );
    const other = () => {};
    expect(weave({ send() {}, other }, watcher('execution(* send(..))'), inPlace).other).toBe(other);
  });

  it("does not let one container's aspects reach another's instances", () => {
    const aspect = watcher();
    const [advised, plain] = [[aspect], []].map((aspects) => containerWith(aspects, inPlace).container);
    for (const container of [advised, plain]) container.bind(Orders).toSelf();
    advised.get(Orders);
    plain.get(Orders).place();
    expect(aspect.seen).toEqual([]);
  });

  it.each([
    ['frozen', () => Object.freeze(new Orders()), 'frozen'],
    ['sealed', () => Object.seal(new Orders()), 'sealed'],
    ['made up on demand', () => onDemand(), 'Proxy'],
  ])('says by name that it cannot weave what is %s', (_, create, reason) => {
    expect(() => weave(create(), watcher(everything), { ...inPlace, as: Orders })).toThrow(
      heddleError('CANNOT_WEAVE_IN_PLACE', 'Orders', reason, "weaving: 'proxy'"),
    );
  });

  it('refuses an advised field that holds no function yet', () => {
    class Page {
      handler = undefined;
    }
    expect(() => weave(new Page(), watcher(methodsOf(Page, 'handler')), inPlace)).toThrow(
      heddleError('CANNOT_WEAVE_IN_PLACE', 'handler'),
    );
  });
});
