import { expect, it, jest } from '@jest/globals';
import { createWeaver } from 'heddle';
import { watcher } from '../support/weaving.js';

class Crud {
  list() {}
  remove() {}
}
class Users extends Crud {
  me() {
    return 'me';
  }
  findOne() {}
  count() {}
}

/** As a router lists them: from the nearest prototype up. */
function methodsInOrder(object) {
  const names = [];
  for (
    let level = Object.getPrototypeOf(object);
    level !== Object.prototype;
    level = Object.getPrototypeOf(level)
  )
    names.push(...Object.getOwnPropertyNames(level).filter((name) => name !== 'constructor'));
  return [...new Set(names)];
}

const inPlace = (aspects) => createWeaver({ aspects, weaving: 'in-place', proxyAll: true });
const order = ['me', 'findOne', 'count', 'list', 'remove'];

it.each(order)('keeps the order of methods when %s is advised in place', (name) => {
  const users = inPlace([watcher(`execution(* ${name}(..))`)]).weave(new Users());
  expect(methodsInOrder(users)).toEqual(order);
});

it('keeps that order while aspects come and go', () => {
  const weaver = inPlace([watcher('execution(* findOne(..))')]);
  const users = weaver.weave(new Users());
  const remove = weaver.use(watcher('execution(* remove(..))'));
  expect(methodsInOrder(users)).toEqual(order);
  remove();
  expect(methodsInOrder(users)).toEqual(order);
});

it('leaves an earlier method unadvised, and lets a later spy on the class see it', () => {
  const aspect = watcher('execution(* findOne(..))');
  const users = inPlace([aspect]).weave(new Users());
  const spy = jest.spyOn(Users.prototype, 'me').mockReturnValue('spied');
  expect(users.me()).toBe('spied');
  spy.mockRestore();
  expect(users.me()).toBe('me');
  expect(aspect.seen).toEqual([]);
});
