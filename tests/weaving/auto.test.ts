import { describe, expect, it } from '@jest/globals';
import { createAnnotation, isWoven, methodsOf, unwrap, weave } from 'heddle';
import { explain } from 'heddle/inspect';
import { heddleError } from '../support/errors.js';
import { containerWith, watcher } from '../support/weaving.js';

const Audited = createAnnotation('Audited');

class Orders {
  place() {
    return this.price();
  }
  @Audited() price() {
    return 3;
  }
}

describe("weaving: 'auto'", () => {
  it.each([
    ['an instance', () => new Orders()],
    ['a literal', () => ({ place: Orders.prototype.place, price: () => 3 })],
  ])('weaves %s in place', (_, create) => {
    const [object, aspect] = [create(), watcher()];
    expect(weave(object, aspect, { weaving: 'auto', name: 'Orders' })).toBe(object);
    expect([object.place(), aspect.seen]).toEqual([3, ['Orders.place', 'Orders.price']]);
  });

  it.each([
    ['a frozen object', () => Object.freeze(new Orders())],
    ['a sealed object', () => Object.seal(new Orders())],
    ['an RPC client', () => new Proxy({}, { get: (_, key) => (key === 'place' ? () => 3 : undefined) })],
    [
      'an object with a method that cannot be replaced',
      () => Object.defineProperty(new Orders(), 'place', { value: () => 3 }),
    ],
  ])('gives %s one Proxy, and leaves the object itself as it was', (_, create) => {
    const [object, aspect] = [create(), watcher()];
    const { container } = containerWith([aspect], { weaving: 'auto' });
    container.bind(Orders).toDynamicValue(() => object);
    const woven = container.get(Orders);
    expect([woven.place(), aspect.seen, isWoven(object)]).toEqual([3, ['Orders.place'], false]);
    expect([unwrap(woven) === object, container.get(Orders) === woven]).toEqual([true, true]);
  });

  it('uses a Proxy for a field that gets its function later', () => {
    class Page {
      handler = undefined;
    }
    const aspect = watcher(methodsOf(Page, 'handler'));
    const page = weave(new Page(), aspect, { weaving: 'auto' });
    unwrap(page).handler = () => 1;
    expect([page.handler(), aspect.seen]).toEqual([1, ['Page.handler']]);
  });

  it('decides for each instance, and lets later aspects reach both kinds', () => {
    const { container, weaver } = containerWith([], { weaving: 'auto', proxyAll: true });
    const objects = [new Orders(), Object.freeze(new Orders()), new Orders()];
    const queue = [...objects];
    container.bind(Orders).toDynamicValue(() => queue.shift());
    const woven = objects.map(() => container.get(Orders));
    const aspect = watcher('execution(* place(..))');
    weaver.use(aspect);
    for (const orders of woven) orders.place();
    expect([woven.map((one, at) => one === objects[at]), aspect.seen.length]).toEqual([
      [true, false, true],
      3,
    ]);
  });

  it('has self-calls reported only for a bean that got a Proxy', () => {
    const codes = (object) => {
      const { container, weaver } = containerWith([watcher('@annotation(Audited)')], { weaving: 'auto' });
      container.bind(Orders).toConstantValue(object);
      container.get(Orders);
      return explain(weaver).findings.map(({ code }) => code);
    };
    expect([codes(new Orders()), codes(Object.freeze(new Orders()))]).toEqual([[], ['LIKELY_SELF_CALL']]);
  });
});

describe('a bean that holds its own this', () => {
  const warningsFor = (fill, options = {}) => {
    class Pane {
      constructor() {
        fill(this);
      }
      show() {}
    }
    const { container, weaver, warnings } = containerWith([watcher()], options);
    for (const id of [Pane, 'second']) container.bind(id).to(Pane);
    for (const id of [Pane, Pane, 'second']) container.get(id);
    expect(explain(weaver).warnings ?? []).toEqual(warnings);
    return warnings;
  };

  it.each([
    ['this.self', (pane) => (pane.self = pane)],
    ['this.tab.owner', (pane) => (pane.tab = { owner: pane })],
    ['this.tabs[1].owner', (pane) => (pane.tabs = [1, { owner: pane }])],
    ['this.registry.byId[…]', (pane) => (pane.registry = { byId: new Map([[1, pane]]) })],
  ])('in %s draws one warning under a Proxy', (path, fill) => {
    expect(warningsFor(fill)).toEqual([heddleError('LEAKED_THIS', 'Pane', path, "'auto'")]);
  });

  it.each(['in-place', 'auto'])('draws none under %s', (weaving) => {
    expect(warningsFor((pane) => (pane.self = pane), { weaving })).toEqual([]);
  });

  it('is looked for without running a getter or a trap', () => {
    const ran = [];
    const fill = (pane) => {
      pane.helper = Object.defineProperty({}, 'owner', {
        get: () => (ran.push('getter'), pane),
        enumerable: true,
      });
      pane.remote = new Proxy({ pane }, { ownKeys: () => (ran.push('trap'), ['pane']) });
    };
    expect([warningsFor(fill), ran]).toEqual([[], []]);
  });
});

describe('the search for a leaked this', () => {
  it('is not used up by a large table in an earlier field', () => {
    class Editor {
      words = Object.fromEntries(Array.from({ length: 5000 }, (_, index) => [`word${index}`, index]));
      tab = { owner: this };
      open() {}
    }
    const { container, warnings } = containerWith([watcher()]);
    container.bind(Editor).toConstantValue(new Editor());
    container.get(Editor);
    expect(warnings).toEqual([{ code: 'LEAKED_THIS', message: expect.stringContaining('this.tab.owner') }]);
  });
});
