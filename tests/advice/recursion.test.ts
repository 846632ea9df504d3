import { describe, expect, it } from '@jest/globals';
import { after, around, Aspect, Before, before, createWeaver, Service } from 'heddle';
import { bootstrap } from 'heddle/context';
import { everything, strategies } from '../support/weaving.js';

const namesTheWayOut = expect.objectContaining({
  code: 'RECURSIVE_ADVICE',
  message: expect.stringMatching(/"audit" calls Log\.write.*skipOwnCalls: true/),
});
const named = { name: 'audit' };

it('names an aspect class that writes to a bean which it selects', async () => {
  @Service()
  class Log {
    write() {}
  }
  @Aspect({ inject: [Log] })
  class Audit {
    constructor(private readonly log) {}
    @Before('@target(Service)') record() {
      this.log.write();
    }
  }
  const app = await bootstrap({ components: [Log, Audit] });
  expect(() => app.get(Log).write()).toThrow(/"Audit\.record" calls Log\.write/);
});

describe.each(strategies)('advice that calls a bean which it selects (%s)', (weaving) => {
  class Log {
    write() {}
  }
  const innocent = [around(everything, (call) => call.proceed()), before(everything, () => {})];

  it.each([
    ['before', (write) => before(everything, write, named)],
    ['after', (write) => after(everything, write, named)],
    ['around, ahead of proceed', (write) => around(everything, (call) => write() ?? call.proceed(), named)],
    ['around, after proceed', (write) => around(everything, (call) => call.proceed() ?? write(), named)],
  ])('is named, and other advice is not: %s', (_, advise) => {
    const aspects = [...innocent, advise(() => log.write())];
    const log = createWeaver({ aspects, weaving }).weave(new Log());
    expect(() => log.write()).toThrow(namesTheWayOut);
    expect(() => log.write()).toThrow(namesTheWayOut);
  });

  it.each([
    ['before', (write) => before(everything, async () => await write(), named)],
    ['around', (write) => around(everything, async (call) => (await write()) ?? call.proceed(), named)],
  ])('is named on an async method: %s', async (_, advise) => {
    class Log {
      async write() {}
    }
    const log = createWeaver({ aspects: [advise(() => log.write())], weaving }).weave(new Log());
    await expect(log.write()).rejects.toEqual(namesTheWayOut);
  });

  it('may recurse deeply, as long as it ends', () => {
    let left = 300;
    const aspects = [before(everything, () => left-- > 1 && log.write())];
    const log = createWeaver({ aspects, weaving }).weave(new Log());
    log.write();
    expect(left).toBe(0);
  });

  it("leaves a method's own endless recursion its RangeError", () => {
    class Loop {
      run() {
        loop.run();
      }
    }
    const loop = createWeaver({ aspects: innocent, weaving }).weave(new Loop());
    expect(() => loop.run()).toThrow(/Maximum call stack/);
  });
});
