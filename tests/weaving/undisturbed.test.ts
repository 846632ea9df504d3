import { describe, expect, it } from '@jest/globals';
import {
  AnnotationClassFilter,
  AnnotationMethodMatcher,
  ComposablePointcut,
  Component,
  isWoven,
  Traced,
} from 'heddle';
import { explain } from 'heddle/inspect';
import { Container } from 'inversify';
import { containerWith, strategies, watcher } from '../support/weaving.js';

const refuse = () => {
  throw new Error('Not in a request.');
};
const traps = [
  'getPrototypeOf',
  'ownKeys',
  'getOwnPropertyDescriptor',
  'has',
  'isExtensible',
  'set',
  'defineProperty',
];
// Inversify itself reads `then`.
const strict = {
  ...Object.fromEntries(traps.map((trap) => [trap, refuse])),
  get: (_, key) => (key === 'then' ? undefined : refuse()),
};
const client = () =>
  new Proxy({}, { get: (_, key) => (key === 'then' ? undefined : () => `remote ${String(key)}`) });
const settings = () =>
  new Proxy(
    {},
    {
      get: (_, key) => ({ theme: 'dark', reload: () => 'reloaded' })[key],
      ownKeys: () => ['theme'],
      getOwnPropertyDescriptor: (_, key) => (key === 'theme' ? { enumerable: true, configurable: true } : {}),
    },
  );

class Session {
  user() {}
}

const awkward = {
  'an RPC client': client,
  'a Proxy whose descriptors are invalid': settings,
  'a Proxy whose traps all throw': () => new Proxy({}, strict),
  'such a Proxy around an instance': () => new Proxy(new Session(), { ...strict, getPrototypeOf: undefined }),
  'a Proxy that is its own prototype': () => {
    const endless = new Proxy({}, { getPrototypeOf: () => endless });
    return endless;
  },
  'an object that inherits from such a Proxy': () => Object.create(new Proxy({}, strict)),
  'an object that holds such a function': () => ({ call: new Proxy(() => {}, strict) }),
  'an object whose getters throw': () =>
    Object.defineProperties({ run() {} }, { kind: { get: refuse }, constructor: { get: refuse } }),
};

const unrelated = [
  'bean(orders)',
  'within(Orders)',
  'execution(* Orders.find*(..))',
  'execution(@Traced * *(..))',
  'execution(* find*(..)) && @annotation(Traced)',
  '@within(Service) || !(!@annotation(Traced))',
  new ComposablePointcut(new AnnotationClassFilter(Component)).union(
    new AnnotationMethodMatcher(Traced, true),
  ),
];

describe.each(strategies)('an object that no pointcut can select, weaving by %s,', (weaving) => {
  it.each(Object.entries(awkward))('comes out as it is: %s', (_, create) => {
    const aspects = unrelated.map((pointcut) => watcher(pointcut, { arrowFunctions: true, optional: true }));
    const { container, weaver } = containerWith(aspects, { weaving });
    const children = [
      new Container({ parent: container }),
      containerWith([], { weaving }, { parent: container }).container,
    ];
    for (const one of [container, ...children]) {
      const value = create();
      one.bind('awkward').toConstantValue(value);
      expect(Object.is(one.get('awkward'), value)).toBe(true);
    }
    weaver.use(watcher('bean(late)', { optional: true }));
    expect(explain(weaver).findings).toEqual([]);
  });
});

describe('an on-demand object', () => {
  const resolve = (create, aspect) => {
    const { container } = containerWith([aspect]);
    container.bind('remote').toDynamicValue(create);
    return container.get('remote');
  };

  it.each([
    'execution(* ping(..))',
    'bean(remote) && !@annotation(Traced)',
    'args(..)',
    { isRuntime: false, matches: (method) => method.name === 'ping' },
  ])('is woven if a method that it makes up could match %p', (pointcut) => {
    const aspect = watcher(pointcut);
    expect([resolve(client, aspect).ping(), aspect.seen]).toEqual(['remote ping', ['remote.ping']]);
  });

  it('is advised, once selected, although its descriptor trap fails', () => {
    const aspect = watcher();
    const woven = resolve(settings, aspect);
    expect([isWoven(woven), woven.theme, woven.reload(), aspect.seen]).toEqual([
      true,
      'dark',
      'reloaded',
      ['remote.reload'],
    ]);
  });
});

describe('an RPC client that is bound under a class', () => {
  @Component()
  class Remote {
    @(() => {})
    fetch(_: string): Promise<void> {
      throw new Error('A stub.');
    }
  }
  class Users extends Remote {}
  const matching = (matches) => new ComposablePointcut().intersection({ isRuntime: false, matches });

  it.each([
    ['the annotation of the base that declares it', '@within(Component)'],
    ['its declared return type', matching((method) => method.returnType === Promise)],
    ['its declared parameters', matching((method) => method.parameterTypes?.[0] === String)],
  ])('has a method advised that is selected by %s', (_, pointcut) => {
    const aspect = watcher(pointcut);
    const { container } = containerWith([aspect]);
    container.bind(Users).toDynamicValue(client);
    expect([container.get(Users).fetch('ann'), aspect.seen]).toEqual(['remote fetch', ['Users.fetch']]);
  });

  it('draws a warning if it was handed out untouched, and a later aspect may select it', () => {
    const { container, weaver, warnings } = containerWith([]);
    container.bind(Users).toDynamicValue(client);
    container.get(Users);
    weaver.use(watcher('@annotation(Traced)'));
    expect(warnings).toEqual([]);
    weaver.use(watcher('execution(* find*(..))'));
    expect(warnings.map(({ code }) => code)).toEqual(['UNTOUCHED_INSTANCES']);
  });
});

it('weaves a method whose source holds a string of many megabytes', async () => {
  const data = JSON.stringify('line\n'.repeat(3e6));
  const Atlas = new Function(`return class Atlas { async load() { this.data = ${data}; return this; } }`)();
  const { container } = containerWith([watcher()]);
  container.bind('atlas').toConstantValue(new Atlas());
  const atlas = container.get('atlas');
  expect((await atlas.load()) === atlas).toBe(true);
});
