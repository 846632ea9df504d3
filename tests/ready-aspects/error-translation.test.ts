import { readFileSync } from 'node:fs';
import { describe, expect, it } from '@jest/globals';
import { weave } from 'heddle';
import { AccessDeniedError, errorTranslation, TranslateErrors } from 'heddle/aspects';
import { heddleError, thrownBy } from '../support/errors.js';
import { strategies } from '../support/weaving.js';

class DbError extends Error {}
class UniqueError extends DbError {}
class StorageError extends Error {}
class Conflict extends Error {
  constructor(message) {
    super(message);
  }
}
class Unexpected extends Error {}

@TranslateErrors()
class Users {
  raise(error) {
    throw error;
  }
  @TranslateErrors({ message: (_, call) => `Cannot save ${call.args[1]}` }) async save(error, _name) {
    throw error;
  }
  @TranslateErrors({
    rules: [{ from: DbError, to: (error, message) => new RangeError(`${message}!`), message: 'own' }],
    passThrough: [UniqueError],
  })
  own(error) {
    throw error;
  }
  query(error) {
    return { then: (_, reject) => reject(error) };
  }
  *rows(error) {
    yield 1;
    throw error;
  }
}

describe.each(strategies)('errorTranslation, woven by %s,', (weaving) => {
  const rules = [
    { from: DbError, to: StorageError },
    { from: UniqueError, to: Conflict },
    { from: (error) => error.code === 'E', to: TypeError, message: 'coded' },
  ];
  const usersWith = (options = {}) =>
    weave(new Users(), errorTranslation({ rules, ...options }), { weaving });
  const summary = (error) => [error.constructor, error.message];

  it('takes a predicate, then the most specific class, and keeps the cause', () => {
    const originals = [
      new DbError('a'),
      new UniqueError('b'),
      Object.assign(new UniqueError(), { code: 'E' }),
    ];
    const errors = originals.map((error) => thrownBy(() => usersWith().raise(error)));
    expect(errors.map(summary)).toEqual([
      [StorageError, 'a'],
      [Conflict, 'b'],
      [TypeError, 'coded'],
    ]);
    expect(errors.map((error, index) => error.cause === originals[index])).toEqual([true, true, true]);
  });

  it('takes messages, rules and exceptions from the annotation first', async () => {
    const unique = new UniqueError();
    expect(
      summary(
        await usersWith()
          .save(unique, 'ada')
          .catch((error) => error),
      ),
    ).toEqual([Conflict, 'Cannot save ada']);
    expect(summary(thrownBy(() => usersWith().own(Object.assign(new DbError(), { code: 'E' }))))).toEqual([
      RangeError,
      'own!',
    ]);
    expect(thrownBy(() => usersWith().own(unique))).toBe(unique);
  });

  it('leaves other errors alone, or gives them to the fallback', () => {
    for (const error of [new SyntaxError('x'), null, undefined, 'text']) {
      expect(thrownBy(() => usersWith().raise(error))).toBe(error);
      expect(thrownBy(() => usersWith({ fallback: Unexpected }).raise(error))).toEqual(
        expect.objectContaining({ constructor: Unexpected, cause: error }),
      );
    }
  });

  it("keeps a denial, the application's own errors and the pass-through list from a catch-all", () => {
    const users = usersWith({
      rules: [...rules, { from: Error, to: Unexpected }],
      fallback: Unexpected,
      passThrough: [SyntaxError],
    });
    for (const error of [new AccessDeniedError('no'), new Conflict('x'), new Unexpected(), new SyntaxError()])
      expect(thrownBy(() => users.raise(error))).toBe(error);
    const foreign = thrownBy(() => readFileSync('/no/such/file'));
    expect(
      thrownBy(() => usersWith({ rules: [{ from: Error, to: Unexpected }] }).raise(foreign)),
    ).toBeInstanceOf(Unexpected);
  });

  it('follows a query builder and a generator', async () => {
    await expect(usersWith().query(new DbError())).rejects.toBeInstanceOf(StorageError);
    expect(() => [...usersWith().rows(new DbError())]).toThrow(StorageError);
  });
});

it('errorTranslation names a bad rule', () => {
  expect(() => errorTranslation({ rules: [{ from: undefined, to: Conflict }] })).toThrow(
    heddleError('INVALID_OPTION', 'rules[0]', 'circular import'),
  );
});
