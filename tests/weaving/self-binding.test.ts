import { describe, expect, it } from '@jest/globals';
import { boundClass, boundMethod } from 'autobind-decorator';
import { annotate, methodsOf, weave } from 'heddle';
import { authorization, Secured } from 'heddle/aspects';
import { heddleError } from '../support/errors.js';
import { watcher } from '../support/weaving.js';

function replaceWithGetter(type, key, makeGetter) {
  Object.defineProperty(type.prototype, key, {
    get: makeGetter(type.prototype[key], key),
    configurable: true,
  });
}

const bound = (method, instance) => method.bind(instance);

const ways = {
  'a getter that leaves the binding to a helper': (type) =>
    replaceWithGetter(
      type,
      'wipe',
      (method) =>
        function () {
          return bound(method, this);
        },
    ),
  boundClass,
  boundMethod: (type) =>
    Object.defineProperty(
      type.prototype,
      'wipe',
      boundMethod(type.prototype, 'wipe', { value: type.prototype.wipe }),
    ),
  'a getter that caches on the instance': (type) =>
    replaceWithGetter(
      type,
      'wipe',
      (method, key) =>
        function () {
          return Object.defineProperty(this, key, { value: method.bind(this), configurable: true })[key];
        },
    ),
  'a getter that makes a new function each time': (type) =>
    replaceWithGetter(
      type,
      'wipe',
      (method) =>
        function () {
          return async (...args) => method.apply(this, args);
        },
    ),
};

describe.each(['proxy', 'in-place', 'auto'])(
  'a method that became a self-binding getter, weaving by %s,',
  (weaving) => {
    describe.each(Object.entries(ways))('through %s,', (_, bindMethods) => {
      const adminClass = () => {
        class Admin {
          #wiped = 0;
          async wipe() {
            return ++this.#wiped;
          }
        }
        bindMethods(Admin);
        return Admin;
      };

      it.each([
        ['class', []],
        ['method', ['wipe']],
      ])('is guarded by @Secured on its %s, also when it is taken off the bean', async (_, member) => {
        const Admin = adminClass();
        annotate(Admin, ...member, Secured({ roles: ['admin'] }));
        const session = {};
        const admin = weave(new Admin(), authorization({ principal: () => session.principal }), { weaving });
        const { wipe } = admin;
        await expect(wipe()).rejects.toEqual(heddleError('ACCESS_DENIED'));
        session.principal = { roles: ['admin'] };
        expect([await wipe(), await admin.wipe(), admin.wipe === wipe, Object.keys(admin)]).toEqual([
          1,
          2,
          true,
          [],
        ]);
      });

      it('is refused if its guard has no aspect', () => {
        const Admin = adminClass();
        annotate(Admin, Secured());
        expect(() => weave(new Admin(), [], { weaving })).toThrow(
          heddleError('UNHANDLED_ANNOTATION', 'Admin.wipe'),
        );
      });

      it('is advised once in a subclass, also if it was read before', async () => {
        class Root extends adminClass() {
          early = [this.wipe];
        }
        const aspect = watcher(methodsOf(Root, 'wipe'));
        await weave(new Root(), aspect, { weaving }).wipe();
        expect(aspect.seen).toEqual(['Root.wipe']);
      });
    });

    it('is told from a getter that gives a function as data', () => {
      const listener = () => {};
      class Editor {
        get onChange() {
          return listener;
        }
        save() {}
      }
      Object.defineProperty(Editor.prototype, 'onClose', { get: () => listener });
      const editor = weave(new Editor(), watcher(), { weaving });
      expect([editor.onChange, editor.onClose]).toEqual([listener, listener]);
    });
  },
);

describe.each(['proxy', 'in-place', 'auto'])(
  'a getter that only looks self-binding, weaving by %s,',
  (weaving) => {
    const tracked = (read) => read();

    it('is not run, if the class declares it as a getter', () => {
      let reads = 0;
      class Cart {
        static total() {}
        get total() {
          return ++reads;
        }
        pay() {}
      }
      const original = Object.getOwnPropertyDescriptor(Cart.prototype, 'total').get;
      replaceWithGetter(
        Cart,
        'total',
        () =>
          function () {
            return tracked(() => original.call(this));
          },
      );
      reads = 0;
      const cart = weave(new Cart(), watcher(), { weaving });
      expect([reads, cart.total]).toEqual([0, 1]);
    });

    it('stays a getter, if it was put on the class from outside and gives no function', () => {
      class Cart {
        items = 1;
        pay() {}
      }
      function total() {
        return this.items * 5;
      }
      replaceWithGetter(
        Cart,
        'total',
        () =>
          function () {
            return tracked(() => total.call(this));
          },
      );
      const aspect = watcher();
      const cart = weave(new Cart(), aspect, { weaving });
      cart.items = 2;
      cart.pay();
      expect([cart.total, aspect.seen]).toEqual([10, ['Cart.pay']]);
    });
  },
);
