import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { describe, expect, it } from '@jest/globals';
import { annotate, weave } from 'heddle';
import { Cacheable, CacheEvict, caching } from 'heddle/aspects';
import Keyv from 'keyv';
import { firstValueFrom, of } from 'rxjs';
import { heddleError } from '../support/errors.js';
import { tick } from '../support/weaving.js';

/** `find` gives what `load` gives, and counts in `loads`. */
function service(load, options = {}, cacheable = {}, evict = {}) {
  class Service {
    loads = 0;
    reports = [];
    async find(...args) {
      this.loads++;
      return load(...args);
    }
    async change() {}
  }
  annotate(Service, 'find', Cacheable({ name: 'things', ...cacheable }));
  annotate(Service, 'change', CacheEvict({ name: 'things', ...evict }));
  const target = new Service();
  return weave(target, caching({ onError: (error) => target.reports.push(error.message), ...options }));
}

const withNote = (value) => Object.assign(value, { note: 1 });
const notPlain = {
  'an array with a property': () => withNote([1]),
  'an array with a property that looks like an index': () => Object.assign([1], { '01': 1 }),
  'a Map with a property': () => withNote(new Map()),
  'a Date with a property': () => withNote(new Date(1)),
  'a URL with a property': () => withNote(new URL('file:///a')),
  'a Buffer with a property': () => withNote(Buffer.from('a')),
  'a typed array with a property': () => withNote(new Uint8Array(1)),
  'a subclass of a typed array': () => new (class Pixels extends Uint8Array {})(1),
  'a subclass with the name of its base': () => new (class Set extends globalThis.Set {})(),
  'a RegExp that is part way through': () => Object.assign(/a/g, { lastIndex: 1 }),
  'a hidden property': () => Object.defineProperty({}, 'total', { value: 1 }),
  'an inherited property': () => Object.create(Object.assign(Object.create(null), { total: 1 })),
};

describe.each([
  ['the default store', () => ({})],
  ['Keyv', () => ({ store: new Keyv() })],
])('caching on %s', (_, store) => {
  it.each([
    ['a stream', () => Readable.from(['data']), text],
    ['a web stream', () => new Blob(['data']).stream(), text],
    ['a Response', () => new Response('data'), (response) => response.text()],
    ['an iterator', () => new Set(['data']).values(), (iterator) => [...iterator].join()],
    ['an observable', () => of('data'), firstValueFrom],
    ['a stream in a list', () => ({ files: [Readable.from(['data'])] }), ({ files }) => text(files[0])],
  ])('returns %s, reports it, and neither stores nor shares it', async (_, load, read) => {
    const things = service(load, store());
    const results = [...(await Promise.all([things.find(), things.find()])), await things.find()];
    expect(await Promise.all(results.map((result) => read(result)))).toEqual(['data', 'data', 'data']);
    expect(things.loads).toBe(3);
    expect(things.reports[0]).toMatch(/Service.find is not stored, because .* can be read only once/);
  });

  it.each(Object.entries(notPlain))('refuses as an argument %s', async (_, make) => {
    await expect(service(String, store()).find(make())).rejects.toEqual(heddleError('UNKEYABLE_ARGUMENT'));
  });

  it('keeps apart lists of arguments that read alike', async () => {
    const lists = [
      [],
      [undefined],
      [1],
      [1, undefined],
      [undefined, 1],
      [null],
      ['null'],
      [1, 2],
      [12],
      ['1,2'],
      ['1', '2'],
      ['1","2'],
      [[1, 2]],
      [NaN],
      [Infinity],
    ];
    const things = service((...args) => args, store());
    for (const args of [...lists, ...lists]) expect(await things.find(...args)).toStrictEqual(args);
    await things.change(1);
    await things.find(1, undefined);
    expect(things.loads).toBe(lists.length + 1);
  });

  it('keys a view by its own bytes, and a repeated object like two equal ones', async () => {
    const things = service(() => 1, store());
    const [view, url] = [new Uint8Array([9, 1, 9]).subarray(1, 2), new URL('file:///a')];
    await things.find(view, view, url, url);
    await things.find(new Uint8Array([1]), new Uint8Array([1]), url, new URL('file:///a'));
    expect(things.loads).toBe(1);
  });

  it('stores no result under the key that an argument had before its caller changed it', async () => {
    const things = service(({ page }) => page, store());
    const query = { page: 1 };
    const first = things.find(query);
    query.page = 2;
    await first;
    expect(await things.find({ page: 1 })).toBe(1);
  });

  it('takes an option that is undefined as absent', async () => {
    const absent = { name: undefined, ttl: undefined, key: undefined, when: undefined, unless: undefined };
    const defaults = { name: 'things', key: (id) => id, when: (id) => id > 0, unless: (id) => id === 2 };
    const things = service((id) => id, { ...store(), ...defaults }, absent, { key: undefined });
    for (const id of [0, 0, 1, 1, 2, 2]) await things.find(id, Symbol());
    await things.change(1, Symbol());
    await things.find(1);
    expect(things.loads).toBe(6);

    const brief = service(String, { ...store(), ttl: 1 }, { ttl: undefined });
    await brief.find();
    await tick(10);
    await brief.find();
    expect(brief.loads).toBe(2);
  });

  it.each([[undefined], [null], [0], ['']])('takes a condition that gives %p as a no', async (answer) => {
    const uncached = service(String, store(), { when: () => answer });
    const unevicted = service(String, store(), { unless: () => answer }, { when: () => answer });
    for (const things of [uncached, unevicted]) {
      await things.find();
      if (things === unevicted) await things.change();
      await things.find();
    }
    expect([uncached.loads, unevicted.loads]).toEqual([2, 1]);
  });

  it.each([[2 ** 32], [Number.MAX_VALUE], [Infinity]])('works with limits of %p', async (limit) => {
    const things = service(String, { ...store(), ttl: limit, maxEntries: limit, storeTimeout: limit });
    await things.find(1);
    await tick(5);
    await things.find(1);
    expect([things.loads, things.reports]).toEqual([1, []]);
  });
});

describe('the default store', () => {
  it('keeps a client that holds a stream, and a result with a cycle or a getter that throws', async () => {
    class Client {
      socket = Readable.from([]);
      subscribe() {}
    }
    const result = {
      client: new Client(),
      get lazy() {
        throw new Error('Not loaded');
      },
    };
    const things = service(() => Object.assign(result, { self: result }));
    await things.find();
    await things.find();
    expect([things.loads, things.reports]).toEqual([1, []]);
  });
});

describe('a shared store', () => {
  it.each(Object.entries(notPlain))('returns and reports, but does not store, %s', async (_, make) => {
    const result = { part: make() };
    const things = service(() => result, { store: new Keyv() });
    for (let round = 0; round < 2; round++) expect(await things.find()).toBe(result);
    expect(things.reports[0]).toContain('cannot be kept in a shared store');
  });

  it.each([
    ['Uint8Array', (buffer) => new Uint8Array(buffer, 2, 2)],
    ['Int16Array', (buffer) => new Int16Array(buffer, 2, 1)],
    ['DataView', (buffer) => new DataView(buffer, 2, 2)],
    ['Buffer', (buffer) => Buffer.from(buffer, 2, 2)],
  ])('gives back only the bytes that a %s shows', async (_, viewOf) => {
    const view = viewOf(new Uint8Array([9, 9, 1, 2, 9, 9]).buffer);
    const things = service(() => ({ view }), { store: new Keyv() });
    await things.find();
    const hit = (await things.find()).view;
    expect([things.loads, hit.constructor, [...new Uint8Array(hit.buffer)]]).toEqual([
      1,
      view.constructor,
      [1, 2],
    ]);
  });

  it('gives back empty buffers, and half a surrogate pair from a store that keeps UTF-8', async () => {
    const data = new Map();
    const store = {
      get: async (key) => data.get(key)?.toString(),
      set: async (key, value) => data.set(key, Buffer.from(value)),
    };
    const result = ['😀'.slice(0, 1), '😀', Buffer.alloc(0), new Uint8Array(0)];
    const things = service(() => result, { store });
    await things.find();
    expect([await things.find(), things.loads]).toEqual([result, 1]);
  });
});
