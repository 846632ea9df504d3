import * as v6 from 'inversify-under-test';

// The tests are written with Inversify 8's calls. This gives Inversify 6 the same calls, on top of its own.

export * from 'inversify-under-test';

const withGet = (context) => Object.assign(context, { get: (id) => context.container.get(id) });

function withNewNames(syntax) {
  return Object.assign(syntax, {
    whenNamed: syntax.whenTargetNamed,
    whenTagged: syntax.whenTargetTagged,
    whenDefault: syntax.whenTargetIsDefault,
  });
}

export class Container extends v6.Container {
  constructor({ parent = null, autobind = false, defaultScope = undefined } = {}) {
    super({ autoBindInjectable: autobind, defaultScope, skipBaseClassChecks: true });
    this.parent = parent;
  }

  bind(id) {
    const syntax = super.bind(id);
    const { to, toDynamicValue, toFactory } = Object.getPrototypeOf(syntax);
    return Object.assign(Object.create(syntax), {
      toService: (service) => syntax.toService(service),
      to(type) {
        const next = withNewNames(to.call(syntax, asInjectable(type)));
        const { inSingletonScope } = next;
        return Object.assign(next, { inSingletonScope: () => withNewNames(inSingletonScope.call(next)) });
      },
      toDynamicValue: (create) => toDynamicValue.call(syntax, (context) => create(withGet(context))),
      toResolvedValue: (create) => toDynamicValue.call(syntax, () => create()),
      toFactory: (create) => toFactory.call(syntax, (context) => create(withGet(context))),
    });
  }

  get(id, { name, optional } = {}) {
    if (this.options.autoBindInjectable && typeof id === 'function') asInjectable(id);
    if (name === undefined) return super.get(id);
    return optional && !this.isBoundNamed(id, name) ? undefined : this.getNamed(id, name);
  }
}

export class ContainerModule extends v6.ContainerModule {
  constructor(load) {
    super((bind) => load({ bind }));
  }
}

/** Inversify 6.0 constructs only a class that is marked. Any class that it accepts as it is stays unmarked. */
function asInjectable(type) {
  const { compilerGeneratedMetadata } = new v6.MetadataReader().getConstructorMetadata(type);
  if (compilerGeneratedMetadata === undefined) v6.injectable()(type);
  return type;
}
