import { describe, expect, it } from '@jest/globals';
import { noop } from 'cockatiel';
import { annotate, Service } from 'heddle';
import { Cacheable, CacheEvict, caching, resilience, Resilient } from 'heddle/aspects';
import { bootstrap } from 'heddle/context';
import Keyv from 'keyv';

/** It starts with `strict`, which none of these warnings may fail. */
async function warningsOf(components, aspect) {
  const warnings = [];
  for (const component of components) annotate(component, Service());
  await bootstrap({ components, aspects: [aspect], strict: true, onWarning: (one) => warnings.push(one) });
  return warnings.map(({ code, message }) => `${code}: ${message}`);
}

describe('at start-up, an eviction', () => {
  function warningsFor(change, evict, options = {}) {
    class Users {
      @Cacheable({ name: 'users' }) async find(_id) {}
      @Cacheable({ name: 'pages' }) async page(_id, _number) {}
    }
    class Admin {}
    Admin.prototype.change = change;
    annotate(Admin, 'change', CacheEvict(evict));
    return warningsOf([Users, Admin], caching(options));
  }

  it.each([
    ['a misspelt name', (_id) => {}, { name: 'user', all: true }, 'Did you mean "users"?'],
    ['more arguments', (_id, _name) => {}, { name: 'users' }, 'Admin.change(_id, _name)'],
    ['no arguments', () => {}, { name: 'users' }, 'Users.find(_id)'],
    [
      'a key function, for a key of two arguments',
      (_id) => {},
      { name: 'pages', key: (id) => id },
      'Users.page',
    ],
  ])('is reported if it has %s', async (_, change, evict, detail) => {
    for (const options of [{}, { store: new Keyv() }]) {
      const warnings = await warningsFor(change, evict, options);
      expect(warnings).toEqual([expect.stringMatching(/^UNMATCHED_EVICTION: @CacheEvict on Admin.change/)]);
      expect(warnings[0]).toContain(detail);
    }
  });

  it.each([
    ['the same arguments under other names', (_userId) => {}, { name: 'users' }, {}],
    ['a key function', (_id, _name) => {}, { name: 'users', key: (id) => id }, {}],
    ["the aspect's key function", (_id, _name) => {}, { name: 'users' }, { key: (id) => id }],
    ['all', () => {}, { name: 'pages', all: true }, {}],
    ['a rest parameter', (..._args) => {}, { name: 'pages' }, {}],
  ])('is not reported if it has %s', async (_, change, evict, options) => {
    expect(await warningsFor(change, evict, options)).toEqual([]);
  });

  it('is reported if its argument has another type', async () => {
    class Users {
      @Cacheable({ name: 'users' }) async find(_id: number) {}
      @CacheEvict({ name: 'users' }) async save(_user: { id: number }) {}
      @CacheEvict({ name: 'users' }) async remove(_id: number | string) {}
    }
    expect(await warningsOf([Users], caching())).toEqual([expect.stringContaining('on Users.save')]);
  });

  it('is not reported in a process that only evicts from a shared store', async () => {
    class Worker {
      @CacheEvict({ name: 'users' }) async change(_id) {}
    }
    expect(await warningsOf([Worker], caching({ store: new Keyv() }))).toEqual([]);
  });
});

describe("at start-up, a class's annotation that covers a sync method", () => {
  function warningsFor(annotation, aspect) {
    class Rates {
      async latest() {}
      round(rate) {
        return Math.round(rate);
      }
    }
    annotate(Rates, annotation);
    return warningsOf([Rates], aspect);
  }
  const report = [expect.stringMatching(/^SYNC_METHOD: .*Rates.round/)];

  it('is reported for resilience and for a shared store', async () => {
    expect(await warningsFor(Resilient(noop), resilience())).toEqual(report);
    expect(await warningsFor(Cacheable({ name: 'rates' }), caching({ store: new Keyv() }))).toEqual(report);
  });

  it('is not reported for the default store, or for an eviction', async () => {
    expect(await warningsFor(Cacheable(), caching())).toEqual([]);
    expect(await warningsFor(CacheEvict({ name: 'rates' }), caching({ store: new Keyv() }))).toEqual([]);
  });
});
