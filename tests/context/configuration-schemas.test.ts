import { inspect } from 'node:util';
import { describe, expect, it } from '@jest/globals';
import { type } from 'arktype';
import { annotate, Service } from 'heddle';
import { bootstrap, Scope, Value } from 'heddle/context';
import { explain } from 'heddle/inspect';
import * as v from 'valibot';
import { z } from 'zod';
import * as z3 from 'zod/v3';
import { environmentOf } from '../support/configuration.js';
import { heddleError, thrownBy } from '../support/errors.js';

const read = async (key, schema, env = {}, yaml = '') =>
  (await environmentOf({ 'application.yaml': yaml }, { env })).get(key, schema);
const failure = (...args) =>
  read(...args).then(
    () => 'nothing was thrown',
    (error) => error,
  );

function holder(decorators) {
  class Holder {}
  for (const [field, decorator] of Object.entries(decorators)) annotate(Holder, field, decorator);
  return Holder;
}

const withZod = (z) => ({
  db: z.object({
    host: z.string(),
    port: z.number().min(1024).default(5432),
    password: z.string().min(6).optional(),
    ssl: z.boolean().optional(),
    mode: z.enum(['read', 'write']).optional(),
    replicas: z.array(z.number()).optional(),
    pool: z.object({ maxSize: z.number() }).optional(),
    poolName: z.string().optional(),
  }),
  union: z.union([z.object({ port: z.number(), pin: z.string() }), z.object({ socket: z.string() })]),
  port: z.number(),
});
const libraries = {
  'Zod 4': withZod(z),
  'Zod 3': withZod(z3),
  Valibot: {
    db: v.object({
      host: v.string(),
      port: v.optional(v.pipe(v.number(), v.minValue(1024)), 5432),
      password: v.optional(v.pipe(v.string(), v.minLength(6))),
      ssl: v.optional(v.boolean()),
      mode: v.optional(v.picklist(['read', 'write'])),
      replicas: v.optional(v.array(v.number())),
      pool: v.optional(v.object({ maxSize: v.number() })),
      poolName: v.optional(v.string()),
    }),
    union: v.union([v.object({ port: v.number(), pin: v.string() }), v.object({ socket: v.string() })]),
    port: v.number(),
  },
  ArkType: {
    db: type({
      host: 'string',
      port: 'number >= 1024 = 5432',
      'password?': 'string >= 6',
      'ssl?': 'boolean',
      'mode?': "'read' | 'write'",
      'replicas?': 'number[]',
      'pool?': { maxSize: 'number' },
      'poolName?': 'string',
    }),
    union: type({ port: 'number', pin: 'string' }).or({ socket: 'string' }),
    port: type('number'),
  },
};

describe.each(Object.entries(libraries))('a schema of %s', (_, { db, union, port }) => {
  const whole = {
    host: 'h',
    port: 6000,
    password: '012345',
    ssl: false,
    replicas: [1, 2],
    pool: { maxSize: 9 },
  };

  it('gives the same section from YAML, from .properties and from variables alone', async () => {
    const yaml =
      'db: { host: h, port: 6000, password: 012345, ssl: false, replicas: [1, 2], pool.maxSize: 9 }';
    const properties =
      'db.host=h\ndb.port=6000\ndb.password=012345\ndb.ssl=off\ndb.replicas=1, 2\ndb.pool.maxSize=9';
    const env = {
      DB_HOST: 'h',
      DB_PORT: '6000',
      DB_PASSWORD: '012345',
      DB_SSL: 'false',
      DB_REPLICAS: '1,2',
      DB_POOL_MAX_SIZE: '9',
      DB_OTHER: 'x',
    };
    expect(await read('db', db, {}, yaml)).toEqual(whole);
    expect((await environmentOf({ 'application.properties': properties })).get('db', db)).toEqual(whole);
    expect(await read('db', db, env)).toEqual(whole);
  });

  it('gets text where it wants text, and its defaults for what is missing or empty', async () => {
    expect(
      await read('db', db, { DB_POOL_NAME: 'true' }, 'db:\n  host: 1.10\n  port:\n  password: 123456'),
    ).toEqual({
      host: '1.10',
      port: 5432,
      password: '123456',
      poolName: 'true',
    });
  });

  it('reads a single value, and each value in a union of objects, as the type that fits', async () => {
    expect(await read('port', port, { PORT: '80' })).toBe(80);
    expect(await read('db', union, { DB_PORT: '80', DB_PIN: '1234' })).toEqual({ port: 80, pin: '1234' });
  });

  it('reports every failure by its full key, and shows no value', async () => {
    const env = { DB_PORT: '777', DB_PASSWORD: 'qzx', DB_MODE: 'hunter2', DB_REPLICAS: '1,swordfish' };
    const error = await failure('db', db, env, 'db:\n  ssl: ${NOPE}\n  pool.maxSize: tiger');
    const keys = ['host', 'port', 'password', 'mode', 'replicas.1', 'pool.maxSize', 'ssl'];
    expect(error).toEqual(
      heddleError('CONFIG_INVALID', ...keys.map((key) => `"db.${key}"`), 'DB_HOST', '1024', 'write'),
    );
    expect(inspect(error).replace(/^ +at .*/gm, '')).not.toMatch(/777|qzx|hunter2|swordfish|tiger/);
  });

  it('names the keys of a section that is missing altogether', async () => {
    expect(await failure('db', db)).toEqual(
      heddleError('CONFIG_MISSING', '"db.host" has no value', 'DB_HOST'),
    );
    expect(await failure('port', port)).toEqual(heddleError('CONFIG_MISSING', '"port" has no value'));
  });
});

describe('a schema', () => {
  it.each([
    [
      'catch',
      z.object({ a: z.number().catch(5), b: z.string() }),
      { X_A: '80', X_B: '1' },
      { a: 80, b: '1' },
    ],
    [
      'catch of a section',
      z.object({ a: z.number(), b: z.number() }).catch({ a: 1, b: 2 }),
      { X_A: '1', X_B: '3' },
      { a: 1, b: 3 },
    ],
    ['fallback', v.fallback(v.number(), 5), { X: '80' }, 80],
    [
      'coerce',
      z.object({ a: z.coerce.boolean(), b: z.coerce.boolean() }),
      { X_A: 'false', X_B: '0' },
      { a: false, b: false },
    ],
    ['stringbool', z.stringbool(), { X: 'false' }, false],
    ['a transform', z.string().transform((text) => text.length), { X: '80' }, 2],
    [
      'a transform that needs text',
      z.object({ a: z.preprocess((text) => text.toUpperCase(), z.string()) }),
      { X_A: 'true' },
      { a: 'TRUE' },
    ],
    ['bigint', z.bigint(), { X: '12345678901234567890' }, 12345678901234567890n],
    ['a default', z.number().default(3), {}, 3],
    ['defaults within', z.object({ a: z.object({ b: z.number().default(3) }) }), {}, { a: { b: 3 } }],
    ['optional', z.object({ a: z.string() }).optional(), { X_B: 'unrelated' }, undefined],
    ['strict', z.strictObject({ a: z.string() }), { X_A: 'a', X_B: 'unrelated' }, { a: 'a' }],
    [
      'a copied input',
      z.preprocess((input) => ({ ...input }), z.object({ a: z.number() })),
      { X_A: '1' },
      { a: 1 },
    ],
    [
      'a discriminator',
      z.discriminatedUnion('kind', [
        z.object({ kind: z.literal('a') }),
        z.object({ kind: z.literal('b'), size: z.number().optional() }),
      ]),
      { X_KIND: 'b', X_SIZE: '2' },
      { kind: 'b', size: 2 },
    ],
  ])('with %s gives what the variables say', async (_, schema, env, expected) => {
    expect(await read('x', schema, env)).toEqual(expected);
  });

  it('decides the type of a variable, whatever the value that it replaces, and may take null', async () => {
    const schema = z.object({ size: z.number().or(z.literal('auto')), owner: z.string().nullable() });
    expect(await read('x', schema, { X_SIZE: 'auto' }, 'x: { size: 5, owner: null }')).toEqual({
      size: 'auto',
      owner: null,
    });
  });

  it.each([
    ['a custom message', z.string().refine(() => false, { error: ({ input }) => `${input} is bad` })],
    [
      'a changed value',
      v.pipe(
        v.string(),
        v.toUpperCase(),
        v.check(
          () => false,
          ({ input }) => `${input.slice(2)}!`,
        ),
      ),
    ],
    ["a parser's message", v.pipe(v.string(), v.parseJson())],
    [
      'a transform that throws',
      v.pipe(
        v.string(),
        v.transform((text) => JSON.parse(text)),
      ),
    ],
    ['a predicate', type('string').narrow((text, context) => context.mustBe(`other than ${text}`))],
    [
      'a path within the value',
      z
        .string()
        .transform((text) => ({ [text]: 1 }))
        .pipe(z.record(z.string(), z.string())),
    ],
    [
      'an unknown library',
      {
        '~standard': {
          version: 1,
          vendor: 'x',
          validate: (value) => ({ issues: [{ message: `Bad: ${value}` }] }),
        },
      },
    ],
  ])('does not show the value through %s', async (_, schema) => {
    const error = await failure('x', schema, { X: 'hunter2!' });
    expect(error).toEqual(heddleError('CONFIG_INVALID', '"x"'));
    expect(inspect(error)).not.toMatch(/nter2/i);
  });

  it('lets variables fill a section that a file has switched off, but not one that config.values has', async () => {
    const schema = z.literal(false).or(z.object({ ca: z.string() }));
    const env = { SSL_CA: 'root.pem' };
    expect(await read('ssl', schema, env, 'ssl: false')).toEqual({ ca: 'root.pem' });
    expect((await environmentOf({}, { env, values: { ssl: false } })).get('ssl', schema)).toBe(false);
  });

  it('that takes anything is not given an empty section for a missing key', async () => {
    const schema = z.object({ a: z.coerce.boolean(), b: z.unknown(), c: z.record(z.string(), z.number()) });
    expect(await failure('x', schema)).toEqual(heddleError('CONFIG_MISSING', '"x.a"', '"x.b"', '"x.c"'));
  });

  it('keeps a message of its own that quotes nothing', async () => {
    const range = z
      .object({ min: z.number(), max: z.number() })
      .refine(({ min, max }) => min < max, 'min must be below max');
    expect(await failure('x', range, { X_MIN: '9', X_MAX: '3' })).toEqual(
      heddleError('CONFIG_INVALID', '"x": min must be below max'),
    );
  });

  it('in environment.get yields to a fallback only if nothing is set, and may not be async', async () => {
    const environment = await environmentOf({}, { env: { DB_PORT: 'x' } });
    const schema = z.object({ port: z.number() });
    expect(environment.get('cache', schema, 'none')).toBe('none');
    expect(thrownBy(() => environment.get('db', schema, 'none'))).toEqual(
      heddleError('CONFIG_INVALID', '"db.port"'),
    );
    expect(
      thrownBy(() =>
        environment.get(
          'db.port',
          z.string().refine(async () => true),
        ),
      ),
    ).toEqual(heddleError('CONFIG_INVALID', 'asynchronous', '@Value'));
  });
});

describe('@Value with a schema', () => {
  const later = z.object({ port: z.number().refine(async (port) => port > 1023, 'is reserved') });

  it('waits for an async schema, and fills defaults and text', async () => {
    const Holder = holder({
      db: Value('${db}', later),
      size: Value('${size:5}', type('number')),
      url: Value('pg://h:${db.port}', v.pipe(v.string(), v.url())),
    });
    const app = await bootstrap({ components: [Holder], config: { env: { DB_PORT: '5432' } } });
    expect({ ...app.get(Holder) }).toEqual({ db: { port: 5432 }, size: 5, url: 'pg://h:5432' });
  });

  it('reports the failures of all beans together, before any is made', async () => {
    const First = holder({
      db: Value('${db}', later),
      mail: Value('${mail}', z.object({ host: z.string() })),
    });
    @Service()
    class Second {
      @Value('${url}', z.string().transform((text) => new URL(text))) url;
      constructor() {
        throw new Error('It must not be made.');
      }
    }
    const error = await bootstrap({
      components: [First, Second],
      config: { env: { DB_PORT: '80', URL: 'hunter2' } },
    }).catch((caught) => caught);
    expect(error.message).toMatch(/3 wiring problems/);
    for (const part of ['"db.port": is reserved', '"mail.host" has no value', '"url": its schema threw'])
      expect(error.message).toContain(part);
    expect(inspect(error)).not.toContain('hunter2');
  });

  it('gives each instance lists of its own', async () => {
    const Holder = holder({ db: Value('${db}', z.object({ hosts: z.array(z.string()) })) });
    annotate(Holder, Scope('prototype'));
    const app = await bootstrap({ components: [Holder], config: { env: { DB_HOSTS: 'a' } } });
    app.get(Holder).db.hosts.push('b');
    expect(app.get(Holder).db).toEqual({ hosts: ['a'] });
  });
});

describe('@Value without a placeholder', () => {
  async function start(decorators) {
    const Holder = holder(decorators);
    const warnings = [];
    const config = { values: { 'db.host': 'hunter2' }, env: {} };
    const app = await bootstrap({
      components: [Holder],
      config,
      strict: true,
      onWarning: (warning) => warnings.push(warning),
    });
    return { fields: { ...app.get(Holder) }, warnings, app };
  }

  it('is a literal', async () => {
    expect(
      await start({ a: Value('Hello'), b: Value('5', Number), c: Value(''), d: Value('5', z.number()) }),
    ).toMatchObject({
      fields: { a: 'Hello', b: 5, c: '', d: 5 },
      warnings: [],
    });
    expect(() => Value('#{1 + 1}')).toThrow(heddleError('INVALID_OPTION', '@Bean'));
  });

  it.each(['db.host', '{db.host}', '$db.host'])('draws a warning if %s is a key', async (text) => {
    const { fields, warnings, app } = await start({ host: Value(text) });
    expect(fields).toEqual({ host: text });
    expect(warnings).toEqual([heddleError('LITERAL_VALUE_IS_KEY', "@Value('${db.host}')")]);
    expect(explain(app).warnings).toEqual(warnings);
  });
});

it("takes a section from its variables, although the shell has one of the section's own name", async () => {
  const mail = z.object({ host: z.string().default('localhost') });
  expect(await read('mail', mail, { MAIL: '/var/mail/ada', MAIL_HOST: 'smtp' })).toEqual({ host: 'smtp' });
  expect(await failure('mail', mail, { MAIL: 'smtp', MAIL_OTHER: '1' })).toEqual(
    heddleError('CONFIG_INVALID', 'expected object'),
  );
});

it.each([
  ['pg://ada:x7q2@host/shop', (text) => new URL(text).password, 'x7q2'],
  ['009173', Number, '9173'],
])('leaves out a message that shows a short part of %s', async (value, partOf, part) => {
  const schema = z.string().superRefine((text, context) => context.addIssue(`${partOf(text)} is too weak`));
  const error = await failure('secret', schema, { SECRET: value });
  expect(error).toEqual(heddleError('CONFIG_INVALID', '"secret"'));
  expect(inspect(error)).not.toContain(part);
});
