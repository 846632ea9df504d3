import { describe, expect, it } from '@jest/globals';
import {
  annotate,
  before,
  Component,
  Controller,
  createAnnotation,
  Implements,
  Package,
  Repository,
  Service,
  weave,
} from 'heddle';
import { Container, injectable } from 'inversify';
import { heddleError } from '../support/errors.js';
import { containerWith, everything, watcher } from '../support/weaving.js';

const Tag = createAnnotation<string>('Tag');
const Passed = createAnnotation('Passed', { inherited: true });

function callOn(object, method = 'run') {
  let call;
  weave(
    object,
    before(everything, (seen) => void (call = seen)),
  )[method]();
  return call;
}

describe('an annotation', () => {
  it('marks without changing, and keeps repeated values in source order', () => {
    @Tag('a')
    @Tag('b')
    class Job {
      @Tag('c') @Tag('d') run() {}
    }
    const { run } = Job.prototype;
    annotate(Job, 'run', Tag('e'), Tag('f'));
    const { type, method } = callOn(new Job());
    expect([type.annotations(Tag), method.annotations(Tag)]).toEqual([
      ['a', 'b'],
      ['c', 'd', 'e', 'f'],
    ]);
    expect(Job.prototype.run).toBe(run);
  });

  it('reaches a subclass if it is inherited or asked for, and an override only if asked for', () => {
    @Tag('base')
    @Passed()
    class Base {
      @Tag('method') @Passed() run() {}
    }
    class Job extends Base {
      run() {}
    }
    const { type, method } = callOn(new Job());
    expect([
      type.hasAnnotation(Passed),
      type.hasAnnotation(Tag),
      type.hasAnnotation(Tag, { inherited: true }),
    ]).toEqual([true, false, true]);
    expect([method.hasAnnotation(Passed), method.annotations(Tag, { inherited: true })]).toEqual([
      false,
      ['method'],
    ]);
  });

  it('is read by advice from the nearest of method, overridden method, class and base', () => {
    @Tag('base class')
    class Base {
      @Tag('base method') overridden() {}
      plain() {}
    }
    @Tag('class')
    class Job extends Base {
      @Tag('method') run() {}
      overridden() {}
    }
    class Heir extends Base {}
    const values = [
      [Job, 'run'],
      [Job, 'overridden'],
      [Job, 'plain'],
      [Heir, 'plain'],
    ].map(([type, name]) => callOn(new type(), name).annotations(Tag));
    expect(values).toEqual([['method'], ['base method'], ['class'], ['base class']]);
    expect(callOn(new Job()).annotation(Passed)).toBeUndefined();
  });

  it('counts as its meta-annotations, with its own value or a fixed one', () => {
    const Alias = createAnnotation<string>('Alias', { meta: [Tag] });
    const Urgent = createAnnotation('Urgent', { meta: [Alias('urgent')] });
    class Job {
      @Alias('own') @Urgent() run() {}
    }
    expect(callOn(new Job()).annotations(Tag)).toEqual(['own', 'urgent']);
  });

  it('can be put on an inherited method for one subclass', () => {
    class Base {
      run() {}
    }
    class Job extends Base {}
    annotate(Job, 'run', Tag('job'));
    expect([new Job(), new Base()].map((one) => callOn(one).annotations(Tag))).toEqual([['job'], []]);
  });

  it("survives another library's decorator that replaces the class", () => {
    const Replaced = (type) => class extends type {};
    @Replaced
    @Service('jobs')
    class Job {
      @Tag('kept') run() {}
    }
    const { type, method, signature } = callOn(new Job());
    expect([signature, type.beanName, type.hasAnnotation(Service), method.hasAnnotation(Tag)]).toEqual([
      'Job.run',
      'jobs',
      true,
      true,
    ]);
  });

  it("survives another library's decorator that turns the method into a getter", () => {
    const Bound = (_target, _key, { value }) => ({
      configurable: true,
      get() {
        return value.bind(this);
      },
    });
    class Job {
      @Tag('kept') @Bound run() {}
    }
    expect(callOn(new Job()).annotation(Tag)).toBe('kept');
  });

  it.each([
    [
      'static',
      () => {
        class Job {
          @Tag('x') static run() {}
        }
        return Job;
      },
    ],
    [
      'accessor',
      () => {
        class Job {
          @Tag('x') get run() {
            return 1;
          }
        }
        return Job;
      },
    ],
    [
      'static',
      () =>
        annotate(
          class Job {
            static run() {}
          },
          'run',
          Tag('x'),
        ),
    ],
    [
      'belongs on a class',
      () =>
        annotate(
          class Job {
            run() {}
          },
          'run',
          Service(),
        ),
    ],
    [
      'belongs on a method',
      () => annotate(class Job {}, createAnnotation('Only', { targets: ['method'] })()),
    ],
    [
      'parameter 1',
      () => {
        class Job {
          run(@Tag('x') _value) {}
        }
        return Job;
      },
    ],
  ])('throws where it cannot stand: %s', (reason, apply) => {
    expect(apply).toThrow(heddleError('INVALID_TARGET', 'Job', reason));
  });

  it('names bad input', () => {
    class Job {}
    expect(() => annotate(Job, Service)).toThrow(heddleError('INVALID_ANNOTATION', 'Service()'));
    expect(() => annotate(undefined, Service())).toThrow(heddleError('INVALID_CLASS', 'circular import'));
    expect(() => Service(Job)).toThrow(heddleError('INVALID_ANNOTATION', '@Service()'));
    expect(() => Tag(Job.prototype, 'run', {})).toThrow(heddleError('INVALID_ANNOTATION', '@Tag()'));
    expect(() => Service({ nmae: 'x' })).toThrow(heddleError('INVALID_OPTION', 'Did you mean "name"'));
    expect(() => annotate(Job, Service({ inject: [undefined] }))).toThrow(
      heddleError('INVALID_OPTION', 'inject[0] of Job', 'circular import'),
    );
    expect(() => createAnnotation('A', { meta: [undefined] })).toThrow(
      heddleError('INVALID_ANNOTATION', 'circular import'),
    );
    expect(() => Implements(undefined)).toThrow(heddleError('INVALID_CLASS', 'circular import'));
    expect(() => Package('shop..*')).toThrow(heddleError('INVALID_OPTION', 'shop.orders'));
  });
});

describe('a stereotype', () => {
  class Stock {}
  const Gateway = createAnnotation('Gateway', { meta: [Component] });

  it.each([Component, Service, Repository, Controller, Gateway])(
    '%p makes a class an injectable component',
    (Stereotype) => {
      @Stereotype()
      class Job {
        constructor(readonly stock: Stock) {}
        run() {}
      }
      expect(new Container({ autobind: true }).get(Job).stock).toBeInstanceOf(Stock);
      expect(callOn(new Job(null)).type.hasAnnotation(Component)).toBe(true);
    },
  );

  it("stands on either side of Inversify's @injectable, which alone counts as Component", () => {
    @injectable()
    @Service()
    class Above {
      run() {}
    }
    @Service()
    @injectable()
    class Below {
      run() {}
    }
    @injectable()
    class Alone {
      run() {}
    }
    const types = [Above, Below, Alone].map((type) => callOn(new type()).type);
    expect(types.map((type) => [type.annotations(Component).length, type.hasAnnotation(Service)])).toEqual([
      [1, true],
      [1, true],
      [1, false],
    ]);
  });

  it("lists a constructor's dependencies for a plain container", () => {
    @Service({ inject: ['port', ['plugin']] })
    class Server {
      constructor(
        readonly port,
        readonly plugins,
      ) {}
    }
    const container = new Container({ autobind: true });
    container.bind('port').toConstantValue(80);
    for (const name of ['a', 'b']) container.bind('plugin').toConstantValue(name);
    expect({ ...container.get(Server) }).toEqual({ port: 80, plugins: ['a', 'b'] });
  });
});

describe('a supertype', () => {
  abstract class Finder {}
  abstract class Store {
    save() {}
  }
  class Sql {
    find() {}
    save() {}
  }

  function seenBy(text, id, type = Sql) {
    const aspect = watcher(text);
    const { container } = containerWith([aspect]);
    container.bind(id).to(type);
    container.bind(Finder === id ? 'alias' : Finder).toService(id);
    for (const method of ['find', 'save']) container.get(Finder)[method]();
    return aspect.seen.map((signature) => signature.split('.')[1]);
  }

  it('is the class that a binding is bound under, which declares every method if it has none', () => {
    expect(seenBy('execution(* Finder.*(..))', Finder)).toEqual(['find', 'save']);
    expect(seenBy('execution(* Store.*(..))', Store)).toEqual(['save']);
    expect(seenBy('execution(* Store+.*(..))', Store)).toEqual(['find', 'save']);
  });

  it('comes from @Implements, and not from an alias', () => {
    @Implements(Store)
    class Declared extends Sql {}
    expect(seenBy('target(Store)', 'sql', Declared)).toEqual(['find', 'save']);
    expect(seenBy('target(Finder)', 'sql')).toEqual([]);
  });
});

describe('a package', () => {
  it('comes from the file that decorates the class, unless @Package says otherwise', () => {
    @Service()
    class Here {
      run() {}
    }
    @Service()
    @Package('com.acme')
    class There {
      run() {}
    }
    class Nowhere {
      run() {}
    }
    const names = [Here, There, Nowhere].map((type) => callOn(new type()).type.qualifiedName);
    expect(names).toEqual(['heddle.tests.metadata.Here', 'com.acme.There', 'Nowhere']);
  });

  it.each([
    ['within(shop..*)'],
    ['execution(* shop..*.*(..))'],
    [(type) => type.packageName.startsWith('shop')],
  ])('that is unknown draws one warning when it makes %p miss a component', (pointcut) => {
    @injectable()
    class First {
      run() {}
    }
    @injectable()
    class Second {
      run() {}
    }
    class Foreign {
      run() {}
    }
    const { container, warnings } = containerWith([watcher(pointcut)], {}, { autobind: true });
    container.get(Foreign);
    expect(warnings).toEqual([]);
    container.get(First);
    container.get(Second);
    expect(warnings).toEqual([heddleError('UNKNOWN_PACKAGE', 'First', '@Package', '@Service()')]);
  });

  it("that is unknown draws a warning when it hides a base class's methods", () => {
    class Base {
      save() {}
    }
    @Repository()
    @Package('shop')
    class Users extends Base {
      find() {}
    }
    const { container, warnings } = containerWith([watcher('within(shop..*)')], {}, { autobind: true });
    container.get(Users);
    expect(warnings).toEqual([heddleError('UNKNOWN_PACKAGE', 'Base')]);
  });

  it('draws no warning when it does not decide', () => {
    @injectable()
    class Job {
      run() {}
    }
    const { container, warnings } = containerWith(
      ['within(Other)', '!within(shop..*)', 'execution(* shop..*.find*(..))'].map((text) => watcher(text)),
      {},
      { autobind: true },
    );
    container.get(Job);
    expect(warnings).toEqual([]);
  });
});
