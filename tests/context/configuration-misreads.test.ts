import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { environmentOf } from '../support/configuration.js';
import { heddleError } from '../support/errors.js';

const yaml = (text, env = {}) => environmentOf({ 'application.yaml': text }, { env });
const properties = (text) => environmentOf({ 'application.properties': text });

describe("a profile's section", () => {
  const withProfile = (base) =>
    environmentOf({ ...base, 'application-prod.yaml': 'db.ssl.ca: root.pem' }, { profiles: ['prod'] });

  it.each([
    ...['false', '', 'null', '""', '[]', '{}', '${SSL:false}'].map((text) => ({
      'application.yaml': `db:\n  ssl: ${text}`,
    })),
    { 'application.yaml': 'db:' },
    { 'application.json': '{ "db": false }' },
    { 'application.properties': 'db.ssl=false' },
    { 'application.properties': 'db.ssl=' },
  ])('replaces what is off or empty in %j', async (base) => {
    const environment = await withProfile(base);
    expect([environment.get('db'), environment.get('db.ssl')]).toEqual([
      { ssl: { ca: 'root.pem' } },
      { ca: 'root.pem' },
    ]);
  });

  it('leaves any other value beside the keys below it', async () => {
    const environment = await withProfile({ 'application.properties': 'db.ssl=off' });
    expect([environment.get('db.ssl'), environment.get('db.ssl.ca')]).toEqual(['off', 'root.pem']);
  });

  it.each(['db:\ndb.port: 1', 'db.port: 1\ndb:'])('is not hidden by an empty key in %j', async (text) => {
    expect((await yaml(text)).get('db')).toEqual({ port: 1 });
  });
});

describe('within a section', () => {
  it('false is a boolean and true stays text, from a placeholder, a variable or .properties', async () => {
    const text = 'db:\n  a: ${A:false}\n  b: ${B:true}\n  c: auto\n  d:\n  list: ["${A:false}"]';
    expect((await yaml(text, { B: 'FALSE', DB_C: 'false', DB_D: 'false' })).get('db')).toEqual({
      a: false,
      b: false,
      c: false,
      d: false,
      list: [false],
    });
    expect((await properties('db.a=false \ndb.b.c=true\ndb.list[0]=False')).get('db', Object)).toEqual({
      a: false,
      b: { c: 'true' },
      list: [false],
    });
  });

  it('text that is quoted, or only may mean false, stays text', async () => {
    expect((await yaml('db: { a: "false", b: "${B:no}" }')).get('db')).toEqual({ a: 'false', b: 'no' });
  });

  it('digits keep a leading zero, and a variable can replace them with any text', async () => {
    const text = 'shop: { zip: 01234, pin: 007, code: 12345, zero: 0, half: 0.5, count: !!int 010 }';
    const environment = await yaml(text, { SHOP_PIN: 'SW1A', SHOP_CODE: '00042' });
    expect(environment.get('shop')).toEqual({
      zip: '01234',
      pin: 'SW1A',
      code: '00042',
      zero: 0,
      half: 0.5,
      count: 10,
    });
    expect([environment.get('shop.zip'), environment.get('shop.zip', Number)]).toEqual(['01234', 1234]);
  });
});

describe('a key in brackets', () => {
  it.each([
    ['application.yaml', 'limits:\n  "[shop.example]": "5"\n  "[localhost]": "6"'],
    ['application.json', '{ "limits[shop.example]": "5", "limits": { "localhost": "6" } }'],
    ['application.properties', 'limits[shop.example]=5\nlimits[localhost]=6'],
    ['application.properties', 'limits.[shop.example]=5\nlimits.[localhost]=6'],
  ])('is one key in %s (%#)', async (name, text) => {
    const environment = await environmentOf({ [name]: text });
    expect(environment.get('limits')).toEqual({ 'shop.example': '5', localhost: '6' });
    expect(
      ['limits[shop.example]', 'limits.[shop.example]', 'limits[localhost]'].map((key) =>
        environment.get(key),
      ),
    ).toEqual(['5', '5', '6']);
  });

  it('can have keys below it, and be set by a variable or named by a placeholder', async () => {
    const environment = await yaml('hosts:\n  "[a.b]": { max: 1 }\nmax: ${hosts[a.b].max}', {
      HOSTS_A_B_MAX: '2',
    });
    expect([environment.get('hosts'), environment.get('max')]).toEqual([{ 'a.b': { max: 2 } }, '2']);
  });

  it('is not seen in .properties below a key that has a value', async () => {
    expect((await properties('q.sort=a\nq.sort[id]=b')).get('q')).toEqual({ sort: 'a', 'sort[id]': 'b' });
  });

  it('without a dot keeps its brackets, unless its map has a name with a dot', async () => {
    const routes = await yaml('routes: { "[id]": 1, id: 2, "[slug]": 3, "[0]x": 4 }');
    expect(routes.get('routes')).toEqual({ '[id]': 1, id: 2, '[slug]': 3, '': { '0x': 4 } });
    const query = await properties('q.filter[name]=a');
    expect([query.get('q'), query.get('q.filter[name]')]).toEqual([{ 'filter[name]': 'a' }, 'a']);
  });

  it('stands beside a value of the same name, also from another file', async () => {
    const files = { 'application.properties': 'q.x=1', 'application-a.properties': 'q.x[id]=2\nq.x[a.b]=3' };
    const environment = await environmentOf(files, { profiles: ['a'] });
    expect(environment.get('q')).toEqual({ x: '1', 'x[id]': '2', 'x[a.b]': '3' });
    expect(['q.x', 'q.x[id]', 'q.x[a.b]'].map((key) => environment.get(key))).toEqual(['1', '2', '3']);
  });

  it('stands beside a list of the same name', async () => {
    expect((await yaml('q: { x: [1], "x[a.b]": 2 }')).get('q')).toEqual({ x: [1], 'x[a.b]': 2 });
  });

  it('is overridden by a profile, a variable and config.values like any other key', async () => {
    const files = {
      'application.yaml': 'limits: { "[a.b]": 1, "[eu]": 1, "[us]": 1, "[uk]": 1 }',
      'application-a.yaml': 'limits[a.b]: 2\nlimits: { "[eu]": 3 }',
    };
    const environment = await environmentOf(files, {
      profiles: ['a'],
      env: { LIMITS_US: '4', LIMITS_UK: '0' },
      values: { 'limits.[uk]': 5 },
    });
    expect(environment.get('limits')).toEqual({ 'a.b': 2, eu: 3, us: 4, uk: 5 });
  });

  it('is not seen in a name that merely has brackets', async () => {
    const names = ['/users/[id]', 'filter[name]', 'ids[]', '[::1]:80', '[a-z]+'];
    const routes = Object.fromEntries(names.map((name, index) => [name, index]));
    const environment = await environmentOf({ 'application.json': JSON.stringify({ routes }) });
    expect([environment.get('routes'), environment.get('routes.filter[name]')]).toEqual([routes, 1]);
  });
});

describe('a file', () => {
  it.each([
    ['properties', 'a=1\n#---\na=hunter2', 'line 2', 'second document'],
    ['properties', 'a=1\n\n!--- \nb=1\na=hunter2', 'line 3', 'second document'],
    [
      'properties',
      'a=1\n#---\n# prod\nspring.config.activate.on-profile=hunter2',
      'line 2',
      'second document',
    ],
    ['properties', 'a=1\ndir=C:\\users\\hunter2', 'line 2', 'hexadecimal'],
    ['properties', 'a=x\\\n  hunter2\\u00e', 'line 2', 'hexadecimal'],
    ['properties', 'a=1\n\u00a0b=hunter2', 'line 2', 'no-break space'],
    ['json', '{\n"a": 1,\n"b": hunter2\n}', 'line 3', 'double quotes'],
    ['json', '{\n"a": "hunter2",\n}', 'line 2', 'comma follows the last'],
    ['json', '{\n"a": "hunter2"\n"b": 1}', 'line 3', 'comma or a closing }'],
    ['json', '{\n// hunter2\n}', 'line 2', 'no comments'],
    ['json', "{\n'hunter2': 1}", 'line 2', 'a key must'],
    ['json', '{\n"a": "C:\\hunter2"}', 'line 2', 'backslash'],
    ['json', '{\n"a": [1,\n"hunter2"\n', 'line 3', 'ends before its closing ]'],
    ['yaml', 'a:\n\tb: hunter2', 'line 2', 'Indent with spaces'],
    ['yaml', 'a: 1\nb: @hunter2', 'line 2', 'reserved character'],
    ['yaml', 'a: 1\nb: "C:\\hunter2"', 'line 2', 'backslash'],
    ['yaml', 'a: 1\nb: "hunter2\nc: 1\nd: 2\n', 'line 2', 'closing quote'],
    ['yaml', 'a: 1\nb: *hunter2', 'line 2', 'names no anchor'],
    ['yaml', 'a: 1\nb: {{ hunter2 }}', 'line 2', 'not plain text'],
    ['yaml', 'a.b: hunter2\na:\n  b: 2', 'line 3 and line 1', 'set twice'],
  ])('in %s is refused with its line and a plain cause: %j', async (extension, text, line, cause) => {
    const error = await environmentOf({ [`application.${extension}`]: text }).catch((caught) => caught);
    expect(error).toEqual(heddleError('CONFIG_FILE_INVALID', line, cause));
    expect(error.message).not.toContain('hunter2');
  });

  it('in JSON is blamed at the line where a mistake was put', async () => {
    const documents = fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 3 }), { minKeys: 1 });
    const property = fc.asyncProperty(documents, fc.nat(), async (data, seed) => {
      const lines = JSON.stringify(data, undefined, 1).split('\n');
      const index = seed % lines.length;
      const text = lines.with(index, `${lines[index]} oops`).join('\n');
      await expect(environmentOf({ 'application.json': text })).rejects.toEqual(
        heddleError('CONFIG_FILE_INVALID', `at line ${index + 1}:`),
      );
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it('in .properties may have rules in its comments, and backslashes that are escaped', async () => {
    const text = 'a=\\u00e9\n#---\n# See C:\\users\n#---\nb=C:\\\\users\n#-----\nc=x\\\n#---\nd=1\n#---\n';
    const environment = await properties(text);
    expect(['a', 'b', 'c', 'd'].map((key) => environment.get(key))).toEqual(['é', 'C:\\users', 'x#---', '1']);
  });
});
