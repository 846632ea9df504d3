import { describe, expect, it } from '@jest/globals';
import {
  annotate,
  AnnotationClassFilter,
  applyAopMiddleware,
  Component,
  isWoven,
  Repository,
  Service,
} from 'heddle';
import { explain } from 'heddle/inspect';
import { Container, decorate, inject, injectable } from 'inversify';
import { containerWith, watcher } from '../support/weaving.js';

// `npm run test:inversify` runs this file against each supported Inversify.

@injectable()
class Stock {
  count() {}
}

describe('a component', () => {
  it("is any class with this Inversify's @injectable, or a stereotype, or both in either order", () => {
    @Service()
    class Stereotyped {
      run() {}
    }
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
    class Unmarked {
      run() {}
    }
    const { container } = containerWith([watcher(new AnnotationClassFilter(Component))]);
    const types = [Stock, Stereotyped, Above, Below];
    for (const type of types) container.bind(type).toSelf();
    container.bind(Unmarked).toConstantValue(new Unmarked());
    expect([...types, Unmarked].map((type) => isWoven(container.get(type)))).toEqual([
      true,
      true,
      true,
      true,
      false,
    ]);
  });

  it('gets its dependencies from an inject list or from emitted types, with no middleware', () => {
    @Service({ inject: ['port', ['plugin'], () => Later, [() => Later]] })
    class Listed {
      constructor(...given) {
        this.given = given;
      }
    }
    @Service()
    class Later {
      constructor(readonly stock: Stock) {}
    }
    const container = new Container();
    for (const type of [Listed, Later, Stock]) container.bind(type).toSelf();
    container.bind('port').toConstantValue(80);
    for (const name of ['a', 'b']) container.bind('plugin').toConstantValue(name);
    const later = new Later(new Stock());
    expect(container.get(Listed).given).toStrictEqual([80, ['a', 'b'], later, [later]]);
  });
});

describe('a subclass with no constructor of its own', () => {
  const base = () => {
    class Base {
      constructor(readonly stock) {}
    }
    annotate(Base, Service({ inject: [Stock] }));
    return Base;
  };
  const stamped = (Base) =>
    class extends Base {
      constructor(...args) {
        super(...args);
        this.stamp = 1;
      }
    };
  const resolve = (type, container = containerWith([]).container) => {
    container.bind(Stock).toSelf();
    container.bind('other').toConstantValue('other');
    container.bind(type).toSelf();
    return container.get(type).stock;
  };

  it("gets its base's inject list, with a stereotype or without, and through a mixin", () => {
    class Bare extends base() {}
    class Mixed extends stamped(base()) {}
    @Service()
    @Repository()
    class Marked extends base() {}
    const inChild = new Container({ parent: containerWith([]).container });
    expect([resolve(Bare), resolve(Mixed), resolve(Marked, inChild)]).toStrictEqual(
      Array(3).fill(new Stock()),
    );
  });

  it('gets it also if it was bound before the middleware was applied', () => {
    class Early extends base() {}
    const container = new Container();
    container.bind(Stock).toSelf();
    container.bind(Early).toSelf();
    applyAopMiddleware(container);
    expect(container.get(Early).stock).toBeInstanceOf(Stock);
  });

  it('can still declare dependencies of its own, after its stereotype', () => {
    @Repository({ inject: ['other'] })
    @Service()
    class Listed extends base() {}
    @Service()
    class Decorated extends base() {}
    decorate(inject('other'), Decorated, 0);
    expect([resolve(Listed), resolve(Decorated)]).toEqual(['other', 'other']);
  });
});

describe('the middleware', () => {
  it('leaves a subclass of Container its own methods, which see none of its calls', () => {
    const calls = [];
    class Recording extends Container {
      get(id) {
        calls.push(['get', id]);
        return super.get(id);
      }
      restore(reason) {
        super.restore();
        return reason;
      }
      reset() {
        super.restore();
      }
    }
    const container = new Recording();
    applyAopMiddleware(container, { aspects: [watcher()] });
    container.bind(Stock).toSelf().inSingletonScope();
    container.snapshot();
    container.snapshot();
    expect(container.restore('why')).toBe('why');
    container.reset();
    expect([isWoven(container.get(Stock)), isWoven(container.get(Stock))]).toEqual([true, true]);
    expect(calls).toEqual(Array(2).fill(['get', Stock]));
  });

  it('does not autobind in a parent by looking at it', () => {
    const parent = containerWith([], {}, { autobind: true }).container;
    const { container: child, weaver } = containerWith([watcher()], {}, { parent });
    child.bind(Stock).toSelf();
    child.get(Stock);
    weaver.use(watcher());
    explain(weaver);
    parent.bind(Stock).toSelf();
    expect(parent.getAll(Stock)).toHaveLength(1);
  });

  it("keeps a child's aspects out of the parent's bindings after either is restored", () => {
    const parent = containerWith([]).container;
    const child = containerWith([watcher()], {}, { parent }).container;
    for (const container of [parent, child]) {
      container.snapshot();
      container.restore();
    }
    parent.bind(Stock).toSelf();
    child.bind('own').to(Stock);
    expect([isWoven(child.get(Stock)), isWoven(child.get('own'))]).toEqual([false, true]);
  });

  it('explains classes, constants and factories, and leaves out aliases and data', () => {
    const { container, weaver } = containerWith([watcher()]);
    container.bind(Stock).toSelf();
    container.bind('spare').toConstantValue(new Stock());
    container.bind('made').toDynamicValue(() => new Stock());
    container.bind('alias').toService(Stock);
    container.bind('factory').toFactory(() => () => 1);
    container.bind('port').toConstantValue(80);
    expect(explain(weaver).beans.map(({ name, known, methods }) => [name, known, methods.length])).toEqual([
      ['stock', true, 1],
      ['spare', true, 1],
      ['made', false, 0],
    ]);
  });
});
