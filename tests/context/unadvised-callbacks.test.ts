import { describe, expect, it } from '@jest/globals';
import { annotate, Service, Traced } from 'heddle';
import { Logged, logging, Transactional, transactions } from 'heddle/aspects';
import { bootstrap, Lifecycle, PostConstruct, PreDestroy } from 'heddle/context';
import { explain } from 'heddle/inspect';
import { otelTracing } from 'heddle/otel';
import { postConstruct } from 'inversify';
import { heddleError } from '../support/errors.js';
import { containerWith } from '../support/weaving.js';

const aspects = () => [
  transactions({ manager: { transaction: (work) => work({}) } }),
  logging({ logger: { debug() {}, info() {}, warn() {}, error() {} } }),
  otelTracing(),
];

/** What is reported about callbacks: as a finding, as a warning, or not at all. Either way, start-up warns of it. */
async function reportOn(type, weaving) {
  annotate(type, Service());
  const given = [];
  const app = await bootstrap({
    components: [type],
    aspects: aspects(),
    weaving,
    onWarning: (one) => given.push(one),
  });
  const { findings, warnings = [] } = explain(app);
  await app.close();
  const [found, warned, atStartUp] = [findings, warnings, given].map((list) =>
    list.filter(({ code }) => code === 'UNADVISED_CALLBACK'),
  );
  expect(atStartUp).toEqual([...found, ...warned]);
  return [...found.map(() => 'finding'), ...warned.map(() => 'warning')].join() || 'nothing';
}

class Seeds {
  @Transactional() async seed() {}
}

const cases = {
  'is the @PostConstruct method': [
    'finding',
    'finding',
    () => {
      class Bean {
        @PostConstruct() @Transactional() async init() {}
      }
      return Bean;
    },
  ],
  'is the @PreDestroy method, with @Logged': [
    'finding',
    'finding',
    () => {
      class Bean {
        @PreDestroy() @Logged() flush() {}
      }
      return Bean;
    },
  ],
  'is reached from @PostConstruct through a helper, a private method and super': [
    'finding',
    'finding',
    () => {
      class Base extends Seeds {
        async init() {
          await this.prepare();
        }
        async prepare() {
          await this.#fill();
        }
        async #fill() {
          [1].map((one) => one);
          await this.seed();
        }
      }
      class Bean extends Base {
        @PostConstruct() async init() {
          await super.init();
        }
      }
      return Bean;
    },
  ],
  'is bound as a listener in @PostConstruct': [
    'finding',
    'finding',
    () => {
      class Bean extends Seeds {
        @PostConstruct() init() {
          this.listeners = [this.seed.bind(this)];
        }
      }
      return Bean;
    },
  ],
  'is called in a nested function of @PostConstruct, which may run later': [
    'warning',
    'warning',
    () => {
      class Bean extends Seeds {
        @PostConstruct() init() {
          this.later = () => this.seed();
        }
      }
      return Bean;
    },
  ],
  'is called from start()': [
    'finding',
    'nothing',
    () => {
      @Lifecycle()
      class Bean extends Seeds {
        async start() {
          await this.seed();
        }
      }
      return Bean;
    },
  ],
  "is a callback that its class's annotation covers": [
    'warning',
    'warning',
    () => {
      @Transactional()
      class Bean {
        @PostConstruct() async init() {}
      }
      return Bean;
    },
  ],
  'is start(), with @Traced': [
    'warning',
    'warning',
    () => {
      @Lifecycle()
      class Bean {
        @Traced({ root: true }) start() {}
      }
      return Bean;
    },
  ],
  'is only bound to itself, or named in a string, in @PostConstruct': [
    'nothing',
    'nothing',
    () => {
      @Traced()
      class Bean extends Seeds {
        @PostConstruct() init() {
          this.seed = this.seed.bind(this);
          this.hint = 'this.seed()';
        }
      }
      return Bean;
    },
  ],
};

describe('an annotated method', () => {
  it.each(Object.entries(cases))('that %s', async (_, [byProxy, inPlace, create]) => {
    expect([await reportOn(create(), 'proxy'), await reportOn(create(), 'in-place')]).toEqual([
      byProxy,
      inPlace,
    ]);
  });

  it('that a callback certainly runs bare stops a strict application, with the way out', async () => {
    @Service()
    class Bean extends Seeds {
      @PostConstruct() async init() {
        await this.seed();
      }
    }
    await expect(
      bootstrap({ components: [Bean], aspects: aspects(), weaving: 'in-place', strict: true }),
    ).rejects.toEqual(
      heddleError(
        'STRICT_FINDINGS',
        'UNADVISED_CALLBACK',
        'Bean.init calls Bean.seed',
        '@Transactional',
        'another bean',
      ),
    );
  });

  it("that is Inversify's @postConstruct is shown by explain for a plain container", () => {
    class Bean {
      @postConstruct() @Transactional() async init() {}
    }
    const { container, weaver } = containerWith(aspects());
    container.bind(Bean).toSelf();
    expect(explain(weaver).findings).toEqual([heddleError('UNADVISED_CALLBACK', 'Bean.init')]);
  });
});

describe('in place, a call that may not be made while the callback runs is only a warning:', () => {
  class Loop extends Seeds {
    @PostConstruct() init() {
      void this.loop();
    }
    async loop() {
      await Promise.resolve();
      await this.seed();
    }
  }
  class Literal extends Seeds {
    @PostConstruct() init() {
      this.job = {
        seed() {},
        run() {
          this.seed();
        },
      };
    }
  }
  class Optional extends Seeds {
    @PostConstruct() async init() {
      if (this.wantsSeeds) await this.seed();
    }
  }
  class Arrow extends Seeds {
    @PostConstruct() init() {
      this.handle = (isDry) => (isDry ? { seeded: false } : this.seed());
    }
  }

  it.each([
    ['in a background loop', Loop],
    ['under a condition', Optional],
    ["in an object literal's method", Literal],
    ['late in an arrow function', Arrow],
  ])('%s', async (_, type) => {
    expect(await reportOn(type, 'in-place')).toBe('warning');
  });

  it('but not one that the callback waits for', async () => {
    class Bean extends Seeds {
      @PostConstruct() async init() {
        await Promise.resolve();
        return this.fill();
      }
      async fill() {
        try {
          await this.seed();
        } finally {
          this.isDone = true;
        }
      }
    }
    expect(await reportOn(Bean, 'in-place')).toBe('finding');
  });
});
