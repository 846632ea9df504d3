import { expect, it } from '@jest/globals';
import fc from 'fast-check';
import { after, afterReturning, afterThrowing, around, before, isWoven, weave } from 'heddle';
import { everything, strategies } from '../support/weaving.js';

class Ledger {
  #entries = [];
  note = '';
  onChange = Math.abs;
  get size() {
    return this.#entries.length;
  }
  set size(length) {
    this.#entries = this.#entries.slice(0, Number(length));
  }
  add(...values) {
    this.#entries.push(...values);
    return this;
  }
  take() {
    if (this.size === 0) throw this.note;
    return this.#entries.pop();
  }
  async later(value) {
    return [value, this.take()];
  }
  *all() {
    yield* this.#entries;
  }
}

const literal = () => ({
  note: '',
  size: 0,
  add(...values) {
    this.size += values.length;
    return this;
  },
  take() {
    if (!this.size) throw this.note;
    return this.size;
  },
  async later(value) {
    return [value, this.take()];
  },
  *all() {
    yield this.size;
  },
});

const passThrough = [
  () => before(everything, () => {}),
  () => after(everything, () => {}),
  () => afterReturning(everything, () => 'ignored'),
  () => afterThrowing(everything, () => 'ignored'),
  () => around(everything, (call) => call.proceed()),
  () => around('args(*, ..)', (call) => call.proceed([...call.args])),
  () =>
    around(everything, (call) => call.proceedAndObserve({ followGenerators: true }), { skipOwnCalls: true }),
];

const key = fc.constantFrom('note', 'size', 'extra', 'onChange');
const value = fc.oneof(fc.nat(3), fc.constantFrom('', 'text', null, undefined, false));
const describeValue = (descriptor) => descriptor && { ...descriptor, value: typeof descriptor.value };
const action = fc.oneof(
  fc.tuple(fc.constantFrom('add', 'take', 'later'), fc.array(value, { maxLength: 3 })).map(
    ([name, args]) =>
      (it) =>
        it[name](...args),
  ),
  fc.tuple(key, value).map(
    ([name, one]) =>
      (it) =>
        Reflect.set(it, name, one),
  ),
  fc.tuple(key, value, fc.boolean(), fc.boolean()).map(
    ([name, one, configurable, writable]) =>
      (it) =>
        Reflect.defineProperty(it, name, { value: one, configurable, writable }),
  ),
  key.map((name) => (it) => [it[name], name in it, describeValue(Object.getOwnPropertyDescriptor(it, name))]),
  key.map((name) => (it) => Reflect.deleteProperty(it, name)),
  fc.constantFrom(
    Object.keys,
    JSON.stringify,
    Object.isFrozen,
    Object.isSealed,
    Object.freeze,
    Object.seal,
    Object.preventExtensions,
    (it) => [...it.all()],
  ),
);

async function outcome(act, object) {
  let result;
  try {
    result = act(object);
  } catch (error) {
    return ['threw', error instanceof TypeError ? 'TypeError' : error];
  }
  if (result instanceof Promise)
    return result.then(
      (one) => ['resolved', one],
      (error) => ['rejected', error],
    );
  return ['returned', result === object ? 'itself' : result];
}

it.each(strategies)('with pass-through advice, an object woven by %s behaves as its target', (weaving) => {
  const subject = fc.constantFrom(() => new Ledger(), literal);
  const aspects = fc.array(fc.constantFrom(...passThrough), { minLength: 1, maxLength: 5 });
  const property = fc.asyncProperty(
    subject,
    aspects,
    fc.array(action, { minLength: 5, maxLength: 25 }),
    async (create, makers, actions) => {
      const [plain, woven] = [
        create(),
        weave(
          create(),
          makers.map((make) => make()),
          { weaving },
        ),
      ];
      expect(isWoven(woven)).toBe(true);
      for (const act of actions) expect(await outcome(act, woven)).toEqual(await outcome(act, plain));
    },
  );
  return fc.assert(property, { seed: 20261220, numRuns: 400 });
});
