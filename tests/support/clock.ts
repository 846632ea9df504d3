import { afterEach, beforeEach, jest } from '@jest/globals';

export const minute = 60_000;

/** For the tests of one `describe`. Gives the function that moves the clock a minute on, so that only a test makes a call slow. */
export function skippingClock() {
  let skipped = 0;
  beforeEach(() => {
    const [now, wallClock] = [performance.now.bind(performance), Date.now];
    jest.spyOn(performance, 'now').mockImplementation(() => now() + skipped);
    jest.spyOn(Date, 'now').mockImplementation(() => wallClock() + skipped);
  });
  afterEach(() => {
    jest.restoreAllMocks();
    skipped = 0;
  });
  return () => void (skipped += minute);
}
