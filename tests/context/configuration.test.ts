import { inspect } from 'node:util';
import { describe, expect, it } from '@jest/globals';
import { annotate, isWoven, Service } from 'heddle';
import { bootstrap, Value } from 'heddle/context';
import { heddleError, thrownBy } from '../support/errors.js';
import { project } from '../support/process.js';

const environmentOf = async (files, { profiles, ...config } = {}) =>
  (await bootstrap({ profiles, config: { dir: project(files), env: {}, ...config } })).environment;
const yaml = (text, config) => environmentOf({ 'application.yaml': text }, config);

async function injected(decorator, values = {}, env = {}) {
  class Holder {}
  annotate(Holder, 'value', decorator);
  return (await bootstrap({ components: [Holder], config: { values, env } })).get(Holder).value;
}

describe('configuration', () => {
  it('goes from values over variables over profile files to the application file', async () => {
    const files = {
      'application.yml': 'db: { a: base, b: base, c: base, d: base, e: base, maxPool: 1 }\nhosts: [x, y]',
      'application-dev.json': '{ "db": { "a": "dev", "b": "dev", "c": "dev", "d": "dev" }, "hosts": ["z"] }',
      'application-eu.properties': 'db.a=eu\ndb.b=eu\ndb.c=eu',
      'application-prod.yaml': 'db.e: prod',
    };
    const environment = await environmentOf(files, {
      values: { 'db.a': 'values' },
      env: { DB_A: 'env', DB_B: 'env', DB_MAX_POOL: '9', HEDDLE_PROFILES: 'dev, eu' },
    });
    expect(environment.get('db')).toEqual({
      a: 'values',
      b: 'env',
      c: 'eu',
      d: 'dev',
      e: 'base',
      maxPool: 9,
    });
    expect([environment.get('hosts'), environment.get('hosts[0]'), environment.profiles]).toEqual([
      ['z'],
      'z',
      ['dev', 'eu'],
    ]);
    expect(
      (await environmentOf(files, { profiles: ['prod'], env: { HEDDLE_PROFILES: 'dev' } })).get('db.e'),
    ).toBe('prod');
  });

  it('fills nested placeholders, and takes a variable as literal text', async () => {
    const text =
      "stage: eu\neu.host: h\nport: 5\nurl: 'pg://${${stage}.host}:${nope:${port}}/${name:a:b}'\nliteral: '\\${x}'\njson: '${nope:{\"a\":{}}}'\ndsn: 'x:${pass}'";
    const environment = await yaml(text, { env: { PASS: '${port}' } });
    expect(['url', 'literal', 'json', 'pass', 'dsn'].map((key) => environment.get(key))).toEqual([
      'pg://h:5/a:b',
      '${x}',
      '{"a":{}}',
      '${port}',
      'x:${port}',
    ]);
  });

  it('reads each value as the type that is asked for', async () => {
    const environment = await yaml(
      'version: 1.10\nzip: 01234\nid: 12345678901234567890\noff: "false"\nlist: "a, b"\nempty:\nport: " 80 "',
    );
    const read = [
      ['version', String],
      ['zip', String],
      ['id', BigInt],
      ['off', Boolean],
      ['list', Array],
      ['port', Number],
    ];
    expect(read.map(([key, type]) => environment.get(key, type))).toEqual([
      '1.10',
      '01234',
      12345678901234567890n,
      false,
      ['a', 'b'],
      80,
    ]);
    expect([environment.get('id'), environment.has('empty'), environment.get('empty', Number, 7)]).toEqual([
      '12345678901234567890',
      false,
      7,
    ]);
  });

  it.each([
    ['80x', Number],
    ['', Number],
    ['1,5', Number],
    ['1e999', Number],
    ['12345678901234567890', Number],
    ['maybe', Boolean],
    ['hunter2', URL],
    ['hunter2', JSON.parse],
    ['hunter2', Object],
  ])('refuses %j as %p, without showing it', async (text, type) => {
    const environment = await yaml('', { env: { DB_PORT: text } });
    const error = thrownBy(() => environment.get('db.port', type));
    expect(error).toEqual(heddleError('CONFIG_INVALID', '"db.port"'));
    expect(inspect(error.cause) + error.message).not.toContain(text || 'hunter2');
  });

  it('names a missing key, and a circular or runaway placeholder', async () => {
    const doubling = Array.from({ length: 40 }, (_, n) => `k${n}: '\${k${n + 1}}\${k${n + 1}}'`).join('\n');
    const environment = await yaml(
      `db.port: 1\na: \${b}\nb: x\${a}\nc: \${nope}\nsecret: hunter2\nd: \${\${secret}}\ne: hunter2\${\n${doubling}\nk40: ''`,
    );
    const errors = ['db.prot', 'a', 'c', 'd', 'e', 'k0'].map((key) => thrownBy(() => environment.get(key)));
    expect(errors).toEqual([
      heddleError('CONFIG_MISSING', 'Did you mean "db.port"', 'DB_PROT'),
      heddleError('CONFIG_CIRCULAR', 'a -> b -> a'),
      heddleError('CONFIG_MISSING', '"nope"', '"c"'),
      heddleError('CONFIG_MISSING', '${secret}'),
      heddleError('CONFIG_INVALID', '"e"', 'never closed'),
      heddleError('CONFIG_INVALID', 'expand too far'),
    ]);
    expect(errors.join().toLowerCase()).not.toContain('hunter2');
  });

  it.each([
    ['application.yaml', '__proto__:\n  polluted: 1\nx: { __proto__: { polluted: 1 } }'],
    ['application.json', '{ "__proto__": { "polluted": 1 }, "x": { "__proto__": { "polluted": 1 } } }'],
    ['application.properties', '__proto__.polluted=1\nx.__proto__.polluted=1'],
  ])('keeps __proto__ as data in %s', async (name, text) => {
    const environment = await environmentOf({ [name]: text });
    expect([
      environment.get('__proto__.polluted', Number),
      Object.keys(environment.get('x')),
      environment.get('x').polluted,
      {}.polluted,
    ]).toEqual([1, ['__proto__'], undefined, undefined]);
    expect(environment.has('constructor')).toBe(false);
  });

  it('keeps the types and keys of a section, or says why it cannot', async () => {
    const files = {
      'application.yaml':
        'db: { ssl: true, port: 1 }\nlog: { a: info, a.b: debug }\npassword: "x${hunter&2}"',
      'application-dev.yaml': 'db:\n  # port: 2',
    };
    const parent = await bootstrap({
      profiles: ['dev'],
      config: { dir: project(files), env: { DB_SSL: 'false' } },
    });
    const { environment } = await bootstrap({ parent });
    expect(environment.get('db', Object)).toEqual({ ssl: false, port: 1 });
    expect(() => environment.get('log')).toThrow(heddleError('CONFIG_INVALID', '"log.a" has both'));
    expect(thrownBy(() => environment.get('password')).message).toBe(
      'The value of "password" has a placeholder that names no key. Write \\${ for a literal ${.',
    );
  });

  it('follows YAML anchors and merge keys', async () => {
    const environment = await yaml('base: &base { size: 1, name: a }\ndb:\n  <<: *base\n  name: b');
    expect(environment.get('db')).toEqual({ size: 1, name: 'b' });
  });
});

describe('a configuration file', () => {
  const texts = {
    'application.yaml': 'shop:\n  name: Café €\n  port: 80\n',
    'application.json': '{\n\t"shop": { "name": "Café €",\n\t"port": 80 }\n}\n',
    'application.properties': 'shop.name=Café €\nshop.port=80\n',
  };
  const legacy = (text) => Buffer.from(text.replace('€', '\x80'), 'latin1');
  const savedAs = {
    'UTF-8 with a byte-order mark': (text) => `\uFEFF${text}`,
    'UTF-16 LE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le'),
    'UTF-16 BE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
    'UTF-16 without a mark': (text) => Buffer.from(text, 'utf16le'),
    CRLF: (text) => text.replaceAll('\n', '\r\n'),
    CR: (text) => text.replaceAll('\n', '\r'),
    'a code page that is named': legacy,
  };

  describe.each(Object.entries(texts))('%s', (name, text) => {
    it.each(Object.entries(savedAs))('gives the same values saved as %s', async (_, save) => {
      const environment = await environmentOf({ [name]: save(text) }, { encoding: 'windows-1252' });
      expect([environment.get('shop.name'), environment.get('shop.port', Number)]).toEqual(['Café €', 80]);
    });

    it('may be empty, and is not guessed at in a code page', async () => {
      expect((await environmentOf({ [name]: '\uFEFF\n' })).has('shop')).toBe(false);
      await expect(environmentOf({ [name]: legacy(text) })).rejects.toEqual(
        heddleError('CONFIG_FILE_INVALID', name, 'at line', 'config.encoding'),
      );
    });
  });

  const bomb = Array.from(
    { length: 12 },
    (_, n) => `a${n}: &a${n} [${Array(9).fill(n ? `*a${n - 1}` : 'hunter2')}]`,
  ).join('\n');
  it.each([
    [{ 'application.yaml': 'a: 1\npassword: hunter2: x' }, 'line 2'],
    [{ 'application.yaml': 'password: !hunter2' }, 'TAG_RESOLVE_FAILED'],
    [{ 'application.yaml': 'password: *hunter2' }, 'alias'],
    [{ 'application.yaml': 'a: hunter2\na: 2' }, 'line 2, column 1 is set twice'],
    [{ 'application.yaml': 'a.b: hunter2\na: { b: 2 }' }, '"a.b" is set twice'],
    [{ 'application.yaml': 'a: 1\n---\na: 2' }, 'a file of its own'],
    [{ 'application.yaml': 'db:\n\u00a0\u00a0password: hunter2' }, 'no-break space'],
    [{ 'application.yaml': '- hunter2' }, 'keys and values'],
    [{ 'application.yaml': bomb }, 'aliases'],
    [{ 'application.yaml': 'a: &a [*a]' }, 'aliases'],
    [{ 'application.yaml': `a: ${'['.repeat(50_000)}` }, 'cannot be read'],
    [{ 'application.json': '{ "password": hunter2 }' }, 'not valid JSON'],
    [{ 'application.json': '{ "a": 1, "a": 2 }' }, 'set twice'],
    [{ 'application.json': '{ "a": 1 }', 'application.yaml': 'a: 2' }, 'application.json and'],
    [{ 'application.properties': `a=${'x'.repeat(1_100_000)}` }, 'larger than 1 MB'],
  ])('that is bad is named with the cause, and not quoted (%#)', async (files, cause) => {
    const error = await environmentOf(files).catch((caught) => caught);
    expect(error).toEqual(heddleError('CONFIG_FILE_INVALID', 'application.', cause));
    expect(inspect(error.cause) + error.message).not.toContain('hunter2');
  });

  it('is looked for only in a folder that exists, under a plain profile name', async () => {
    await expect(bootstrap({ config: { dir: 'no/such/folder' } })).rejects.toEqual(
      heddleError('CONFIG_FILE_INVALID', 'no/such/folder'),
    );
    await expect(bootstrap({ profiles: ['../x'] })).rejects.toEqual(
      heddleError('INVALID_OPTION', 'plain name'),
    );
  });
});

describe('@Value', () => {
  it('converts by the given type, else by the emitted one, else gives text', async () => {
    @Service()
    class Settings {
      @Value('${db.port:5432}', Number) given;
      @Value('${debug}') emitted: boolean;
      @Value('${size}') text;
    }
    const app = await bootstrap({ components: [Settings], config: { values: { debug: 'false', size: 3 } } });
    expect({ ...app.get(Settings) }).toEqual({ given: 5432, emitted: false, text: '3' });
    expect([await injected(Value('${name:}')), await injected(Value('${db}'), { db: { a: [1] } })]).toEqual([
      '',
      { a: [1] },
    ]);
  });

  it('fails at start for a missing key, a wrong value, or a boolean of unknown type', async () => {
    await expect(injected(Value('${db.port}'))).rejects.toEqual(
      heddleError('CONFIG_MISSING', 'Holder.value', '"db.port"'),
    );
    await expect(injected(Value('${db.port}', Number), {}, { DB_PORT: '80x' })).rejects.toEqual(
      heddleError('CONFIG_INVALID', 'Holder.value', 'not a number'),
    );
    await expect(injected(Value('${debug}'), {}, { DEBUG: 'false' })).rejects.toEqual(
      heddleError('UNKNOWN_TYPE', 'Boolean'),
    );
    class Typed {
      @Value('${tags:a,b}') tags: Set<string>;
    }
    await expect(bootstrap({ components: [Typed] })).rejects.toEqual(
      heddleError('UNKNOWN_TYPE', 'makes a Set'),
    );
    await expect(injected(Value('${debug:off}'))).rejects.toEqual(heddleError('UNKNOWN_TYPE', 'Boolean'));
    expect(() => Value(5432)).toThrow(heddleError('INVALID_OPTION', '${db.port}'));
  });
});

describe('the aop key', () => {
  @Service()
  class Auditor {
    seen = [];
    record(call) {
      this.seen.push(call.signature);
    }
  }
  @Service()
  class Orders {
    place() {}
    cancel() {}
  }
  const start = (files, env = {}) =>
    bootstrap({ components: [Orders, Auditor], config: { dir: project(files), env } });
  const stored = {
    'application.yaml': `
aop:
  auditor:
    order: 10
    pointcuts:
      audited: execution(* place(..))
    advice:
      - { kind: before, method: record, pointcut: audited() }`,
    'application.properties': `
aop.auditor.order=10
aop.auditor.pointcuts.audited=execution(* place(..))
aop.auditor.advice[0].kind=before
aop.auditor.advice[0].method=record
aop.auditor.advice[0].pointcut=audited()`,
  };

  it.each(Object.entries(stored))(
    'wires a bean as an aspect from %s, and a variable can change its pointcut',
    async (name, text) => {
      for (const [env, seen] of [
        [{}, ['Orders.place']],
        [{ AOP_AUDITOR_POINTCUTS_AUDITED: 'bean(*)' }, ['Orders.place', 'Orders.cancel']],
      ]) {
        const app = await start({ [name]: text }, env);
        app.get(Orders).place();
        app.get(Orders).cancel();
        expect([app.get(Auditor).seen, isWoven(app.get(Auditor))]).toEqual([seen, false]);
      }
    },
  );

  it('is switched off for a bean by false', async () => {
    const app = await start(
      { 'application.yaml': stored['application.yaml'], 'application-quiet.yaml': 'aop.auditor: false' },
      { HEDDLE_PROFILES: 'quiet' },
    );
    expect(isWoven(app.get(Orders))).toBe(false);
  });

  it('reports a mistake with its path', async () => {
    const changed = (from, to) => start({ 'application.yaml': stored['application.yaml'].replace(from, to) });
    await expect(changed('record', 'recrod')).rejects.toEqual(
      heddleError('INVALID_ASPECT', 'aop.auditor.advice[0].method', '"record"'),
    );
    await expect(changed('auditor', 'auditer')).rejects.toEqual(
      heddleError('MISSING_BEAN', 'aop.auditer', 'Did you mean "auditor"'),
    );
  });
});
