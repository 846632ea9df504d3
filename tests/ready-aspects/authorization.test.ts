import { describe, expect, it } from '@jest/globals';
import { createAnnotation, HeddleError, methodsOf, weave } from 'heddle';
import { AccessDeniedError, authorization, logging, Secured } from 'heddle/aspects';
import { heddleError, thrownBy } from '../support/errors.js';
import { strategies } from '../support/weaving.js';

const AdminOnly = createAnnotation('AdminOnly', { meta: [Secured({ roles: ['admin'] })] });

@Secured({ roles: ['clerk', 'admin'] })
class Vault {
  ran = 0;
  handler = () => ++this.ran;
  asyncHandler = async () => ++this.ran;
  list() {
    return ++this.ran;
  }
  async load() {
    return ++this.ran;
  }
  @Secured() anyone() {
    return ++this.ran;
  }
  @AdminOnly() @Secured({ roles: ['auditor'] }) both() {
    return ++this.ran;
  }
  @Secured({ allow: (principal, call) => call.args[0](principal) }) decided(_decide) {
    return ++this.ran;
  }
  @Secured({ allow: async (principal) => principal.id === 1 }) async own() {
    return ++this.ran;
  }
}

describe.each(strategies)('authorization, woven by %s,', (weaving) => {
  const as = (principal, type = Vault, options = {}) =>
    weave(
      new type(),
      authorization({ principal: typeof principal === 'function' ? principal : () => principal, ...options }),
      { weaving },
    );
  const denied = heddleError('ACCESS_DENIED');

  it("admits any one listed role, and the method's annotation wins over the class's", () => {
    expect([
      as({ roles: ['admin'] }).list(),
      as({ roles: new Set(['clerk']) }).list(),
      as({ roles: [] }).anyone(),
    ]).toEqual([1, 1, 1]);
    const error = thrownBy(() => as({ roles: ['guest'] }).list());
    expect([
      error instanceof AccessDeniedError,
      error instanceof HeddleError,
      error.reason,
      error.message,
    ]).toEqual([
      true,
      true,
      'forbidden',
      'Access to Vault.list is denied: it needs the role clerk or admin.',
    ]);
    expect(thrownBy(() => as(undefined).anyone()).reason).toBe('unauthenticated');
  });

  it.each([
    [undefined],
    [null],
    [true],
    ['admin'],
    [{}],
    [{ roles: 'not-admin' }],
    [
      () => {
        throw new Error('no session');
      },
    ],
  ])('fails closed for the principal %p', async (principal) => {
    const vault = as(principal);
    expect(() => vault.list()).toThrow(denied);
    expect(() => vault.handler()).toThrow(denied);
    await expect(vault.load()).rejects.toEqual(denied);
    await expect(vault.asyncHandler()).rejects.toEqual(denied);
    expect(vault.ran).toBe(0);
  });

  it('needs all repeated guards to pass', () => {
    for (const roles of [['admin'], ['auditor']]) expect(() => as({ roles }).both()).toThrow(denied);
    expect(as({ roles: ['admin', 'auditor'] }).both()).toBe(1);
  });

  it('lets a predicate decide, and takes only true for yes', async () => {
    const vault = as({ roles: [], id: 1 });
    for (const decide of [
      () => false,
      () => 'yes',
      () => {
        throw new Error('broken');
      },
    ])
      expect(() => vault.decided(decide)).toThrow(denied);
    expect([vault.decided(({ id }) => id === 1), await vault.own()]).toEqual([1, 2]);
    await expect(as({ roles: [], id: 2 }).own()).rejects.toEqual(denied);
  });

  it('waits for an async principal, and does not run a method that cannot wait', async () => {
    const vault = as(async () => ({ roles: ['admin'] }));
    expect(() => vault.list()).toThrow(heddleError('ASYNC_ADVICE_ON_SYNC_METHOD'));
    expect([await vault.load(), await vault.asyncHandler()]).toEqual([1, 2]);
    await expect(as(() => Promise.reject(new Error('down'))).load()).rejects.toEqual(denied);
  });

  it('keeps the guard on an override', () => {
    class Annex extends Vault {
      both() {
        return 'unguarded';
      }
      extra() {}
    }
    expect(() => as({ roles: ['clerk'] }, Annex).both()).toThrow(denied);
    expect(() => as({ roles: [] }, Annex).extra()).toThrow(denied);
  });

  it('adds the methods of its pointcut, and takes none away', () => {
    class Foreign {
      wipe() {
        return 'wiped';
      }
    }
    const options = { pointcut: methodsOf(Foreign), roles: ['root'] };
    expect(() => as({ roles: ['admin'] }, Foreign, options).wipe()).toThrow(denied);
    expect(() => as({ roles: ['root'] }, Vault, options).list()).toThrow(denied);
    expect(as({ roles: ['root'] }, Foreign, options).wipe()).toBe('wiped');
  });

  it('must be there for a guarded bean to be had', () => {
    expect(() => weave(new Vault(), logging(), { weaving })).toThrow(
      heddleError('UNHANDLED_ANNOTATION', '@Secured'),
    );
  });
});

it.each([
  [{ roles: [] }],
  [{ roles: 'admin' }],
  [{ roles: undefined }],
  [{ roles: [undefined] }],
  [{ role: ['admin'] }],
  ['admin'],
])('@Secured refuses %j', (value) => {
  expect(() => Secured(value)).toThrow(heddleError('INVALID_OPTION', '@Secured'));
});
