import { describe, expect, it, jest } from '@jest/globals';
import { annotate, before, createWeaver, unwrap, weave } from 'heddle';
import { authorization, Secured } from 'heddle/aspects';
import { heddleError } from '../support/errors.js';
import { node } from '../support/process.js';
import { containerWith, everything } from '../support/weaving.js';

const guard = () => authorization({ principal: () => undefined });
const denied = heddleError('ACCESS_DENIED');

describe('the result of a call on a guarded bean', () => {
  class Database {
    kept = Object.assign(Promise.resolve(this), { cancel: () => 'cancelled' });
    arrow = () => this;
    asyncArrow = async () => this;
    async connect() {
      return this;
    }
    async viaOtherMethod() {
      return this.connect();
    }
    notAsync() {
      return this.connect().then((one) => one);
    }
    keptPromise() {
      return this.kept;
    }
    @Secured() drop() {}
  }
  const database = () => weave(new Database(), guard());

  it.each(['arrow', 'asyncArrow', 'viaOtherMethod', 'notAsync', 'keptPromise'])(
    'is never the bare instance: %s',
    async (name) => {
      const bean = database();
      expect(await bean[name]()).toBe(bean);
      expect(await Promise.all([bean[name]()])).toContain(bean);
    },
  );

  it('is the same promise each time if the method keeps one, with its members', () => {
    const bean = database();
    expect(bean.keptPromise()).toBe(bean.keptPromise());
    expect(bean.keptPromise().cancel()).toBe('cancelled');
  });

  it('is reported as an unhandled rejection only if it would have been without the guard', async () => {
    const script = `
      import { weave } from 'heddle';
      import { authorization } from 'heddle/aspects';
      class Jobs {
        handled() { const job = Promise.reject('handled'); job.catch(() => {}); return job; }
        ignored() { return Promise.reject('ignored'); }
        caught() { return Promise.reject('caught'); }
        drop() {}
      }
      process.on('unhandledRejection', (reason) => console.log(reason));
      const jobs = weave(new Jobs(), authorization({ principal() {}, pointcut: 'execution(* drop(..))' }));
      jobs.handled(); jobs.ignored(); jobs.caught().catch(() => {});`;
    expect((await node(['--input-type=module', '-e', script])).stdout).toBe('ignored\n');
  });

  it('leaves a callback that was assigned from outside as it is', () => {
    const [bean, callback] = [database(), () => undefined];
    bean.arrow = callback;
    expect(bean.arrow).toBe(callback);
  });
});

describe.each(['proxy', 'auto', 'in-place'])(
  'a guarded instance behind a Proxy whose traps throw (%s)',
  (weaving) => {
    const traps = ['getPrototypeOf', 'ownKeys', 'getOwnPropertyDescriptor', 'has', 'isExtensible', 'get'];
    const cases = [...traps.map((trap) => [trap]), traps].flatMap((some) =>
      ['class', 'method'].map((place) => [some.join(), place, some] as const),
    );

    it.each(cases)('is guarded or refused: %s, with a guard on the %s', (_, place, throwing) => {
      let isClosed = true;
      const trap =
        (name) =>
        (...args) => {
          // Inversify itself asks each value for `then`.
          if (isClosed && args[1] !== 'then') throw new Error('No request is under way.');
          return Reflect[name](...args);
        };
      class Vault {
        constructor() {
          return new Proxy(this, Object.fromEntries(throwing.map((name) => [name, trap(name)])));
        }
        open() {}
      }
      if (place === 'class') annotate(Vault, Secured());
      else annotate(Vault, 'open', Secured());
      const { container } = containerWith([guard()], { weaving });
      container.bind(Vault).toDynamicValue(() => new Vault());
      container.bind('named').to(Vault);

      for (const id of [Vault, 'named']) {
        const open = () => {
          isClosed = true;
          const vault = container.get<Vault>(id);
          isClosed = false;
          vault.open();
        };
        expect(open).toThrow(weaving === 'in-place' ? heddleError('CANNOT_WEAVE_IN_PLACE') : denied);
      }
    });
  },
);

// docs/security.md lists these. Each test shows that the way is open, and whether Heddle warns of it.
describe('a way round a guard', () => {
  const symbol = Symbol('open');
  @Secured()
  class Vault {
    open() {
      return 'open';
    }
    get contents() {
      return 'open';
    }
    static count() {
      return 'open';
    }
    [symbol]() {
      return 'open';
    }
  }

  function woven(instance, options = {}, aspects = []) {
    const warnings = [];
    const weaver = createWeaver({
      aspects: [guard(), ...aspects],
      onWarning: ({ code }) => warnings.push(code),
      ...options,
    });
    return { bean: weaver.weave(instance), warnings };
  }

  it('is an instance that no weaver has seen, or one that was unwrapped', () => {
    expect(new Vault().open()).toBe('open');
    expect(unwrap(woven(new Vault()).bean).open()).toBe('open');
  });

  it.each(['proxy', 'auto'])("is the class's own function, called from outside (%s)", (weaving) => {
    expect(Vault.prototype.open.call(woven(new Vault(), { weaving }).bean)).toBe('open');
  });

  it('is advice that runs outside the guard and calls the target', () => {
    let result;
    const outer = before(everything, (call) => (result = (call.target as Vault).open()), { order: -1000 });
    expect(() => woven(new Vault(), {}, [outer]).bean.open()).toThrow(denied);
    expect(result).toBe('open');
  });

  it("is an accessor, a static or a symbol-named method under a class's guard", () => {
    const { bean } = woven(new Vault());
    expect(bean.contents).toBe('open');
    expect(Vault.count()).toBe('open');
    expect(bean[symbol]()).toBe('open');
  });

  class Teller {
    @Secured() open() {
      return 'open';
    }
  }

  it('is a this that is handed on, under a Proxy, with a warning if a field holds it', () => {
    class Leaky extends Teller {
      tab = { owner: this };
      describe() {
        return { owner: this };
      }
    }
    const { bean, warnings } = woven(new Leaky());
    expect(bean.tab.owner.open()).toBe('open');
    expect(bean.describe().owner.open()).toBe('open');
    expect(warnings).toEqual(['LEAKED_THIS']);
    expect(() => woven(new Leaky(), { weaving: 'auto' }).bean.describe().owner.open()).toThrow(denied);
  });

  it('is a call through this, with a warning unless the name is computed', () => {
    class Plain extends Teller {
      peek() {
        return this.open();
      }
    }
    class Computed extends Teller {
      peek(name = 'open') {
        return this[name]();
      }
    }
    for (const [type, expected] of [
      [Plain, ['LIKELY_SELF_CALL']],
      [Computed, []],
    ] as const) {
      const { bean, warnings } = woven(new type());
      expect(bean.peek()).toBe('open');
      expect(warnings).toEqual(expected);
    }
  });

  it('is a guarded arrow function that the constructor has handed out, with a warning', () => {
    const listeners = [];
    class Listening {
      @Secured() handler = () => 'open';
      constructor() {
        listeners.push(this.handler);
      }
    }
    expect(woven(new Listening(), { weaving: 'auto' }).warnings).toEqual(['LIKELY_SELF_CALL']);
    expect(listeners[0]()).toBe('open');
  });

  it('is a mock, or in place any function that is assigned over a method', () => {
    const [proxied, inPlace] = ['proxy', 'auto'].map((weaving) => woven(new Teller(), { weaving }).bean);
    inPlace.open = () => 'open';
    expect(inPlace.open()).toBe('open');
    proxied.open = () => 'open';
    expect(() => proxied.open()).toThrow(denied);
    proxied.open = jest.fn(() => 'open');
    expect(proxied.open()).toBe('open');
  });

  it('is a Proxy that hides its class, where no binding names one', () => {
    const hidden = () => new Proxy(new Teller(), { getPrototypeOf: () => null });
    expect(woven(hidden()).bean.open()).toBe('open');
    expect(() => weave(hidden(), guard(), { as: Teller }).open()).toThrow(denied);
  });
});
