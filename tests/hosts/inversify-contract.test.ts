import { describe, expect, it } from '@jest/globals';
import { applyAopMiddleware } from 'heddle';
import { Container } from 'inversify';
import { heddleError } from '../support/errors.js';

// What the middleware assumes of Inversify and Inversify does not promise. If an upgrade breaks one of
// these, src/hosts/inversify/plugin-hook.ts is the file to change.

function internalsOf(container) {
  let internals;
  container.register(
    class {
      [Symbol.for('@inversifyjs/plugin/isPlugin')] = true;
      constructor(_, context) {
        internals = context;
      }
      load() {}
    },
  );
  return internals;
}

class Thing {}

describe('Inversify', () => {
  it("asks the activation service at each resolution, and a child asks its parent's", () => {
    const parent = new Container();
    const child = new Container({ parent });
    const resolvers = [];
    internalsOf(parent).activationService.get = () => [(context) => resolvers.push(context.getActivations)];
    parent.bind(Thing).toSelf();
    expect([parent.get(Thing), parent.get(Thing), child.get(Thing)]).toEqual([1, 2, 3]);
    expect([resolvers[0] === resolvers[1], resolvers[0] === resolvers[2]]).toEqual([true, false]);
  });

  it("clears a child's plans with its parent's", () => {
    const parent = new Container();
    const child = new Container({ parent });
    child.bind(Thing).toSelf();
    child.get(Thing);
    const { activationService, planResultCacheService } = internalsOf(parent);
    activationService.get = () => [() => 'activated'];
    expect(child.get(Thing)).toBeInstanceOf(Thing);
    planResultCacheService.clearCache();
    expect(child.get(Thing)).toBe('activated');
  });

  it('replaces the activation service on restore', () => {
    const container = new Container();
    const internals = internalsOf(container);
    const before = internals.activationService;
    container.snapshot();
    container.restore();
    expect(internals.activationService).not.toBe(before);
  });

  it('shows the kind, scope, class and cached value of a binding', () => {
    const container = new Container();
    container.bind('class').to(Thing).inSingletonScope();
    container.bind('constant').toConstantValue(1);
    container.bind('alias').toService('class');
    container.bind('factory').toFactory(() => () => {});
    const value = container.get('class');
    const { bindingService } = internalsOf(container);
    expect(
      [...bindingService.getNonParentBoundServices()].flatMap((id) => [
        ...bindingService.getNonParentBindings(id),
      ]),
    ).toMatchObject([
      { scope: 'Singleton', implementationType: Thing, cache: { isRight: true, value } },
      { type: 'ConstantValue', value: 1, cache: { isRight: false } },
      { type: 'ServiceRedirection' },
      { type: 'Factory' },
    ]);
  });
});

describe('the check at install', () => {
  it('throws if the hook takes no effect', () => {
    const container = new Container();
    const { bindingService, planResultCacheService } = internalsOf(container);
    const unconsulted = { get() {}, removeAllByServiceId() {} };
    container.register = (Plugin) =>
      new Plugin(container, { activationService: unconsulted, bindingService, planResultCacheService });
    expect(() => applyAopMiddleware(container)).toThrow(
      heddleError('UNSUPPORTED_INVERSIFY', 'no advice would run'),
    );
  });

  it('throws if the internals have another shape', () => {
    const container = new Container();
    container.register = (Plugin) => new Plugin(container, {});
    expect(() => applyAopMiddleware(container)).toThrow(heddleError('UNSUPPORTED_INVERSIFY'));
  });

  it('leaves no binding behind', () => {
    const container = new Container();
    applyAopMiddleware(container);
    expect([...internalsOf(container).bindingService.getBoundServices()]).toEqual([]);
  });
});
