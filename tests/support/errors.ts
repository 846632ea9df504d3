import { expect } from '@jest/globals';

/** Matches a HeddleError with this code whose message has every fragment. For `toThrow` and `toEqual`. */
export function heddleError(code, ...fragments) {
  const escaped = fragments.map((fragment) => `(?=.*${fragment.replace(/[^\w\s]/g, '\\$&')})`);
  return expect.objectContaining({
    code,
    message: expect.stringMatching(new RegExp(`^${escaped.join('')}`, 's')),
  });
}

export function thrownBy(run) {
  try {
    run();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown.');
}
