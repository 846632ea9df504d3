import { Container } from 'inversify';
import type { ContainerBindings } from '../hosts/inversify/hook.js';
import type { BeanDeclarations } from '../hosts/inversify/inversify-host.js';
import { installMiddleware, type MiddlewareOptions } from '../hosts/inversify/middleware.js';
import type { AspectWeaver } from '../weaving/weaver.js';
import { AspectBeans } from './aspects/aspect-beans.js';
import { unusedAspectBeans } from './bean-warnings.js';
import type { Environment } from './config/environment.js';
import { Aliases } from './definition/aliases.js';
import { BeanRegistry } from './definition/bean-registry.js';
import { BeanFactory } from './factory/bean-factory.js';
import { BeanResolver } from './factory/bean-resolver.js';
import { lifecycleCallbacks } from './factory/callbacks.js';
import { CreationTracker } from './factory/creation-tracker.js';
import { Wiring } from './injection/wiring.js';
import { ApplicationLifecycle } from './lifecycle/application-lifecycle.js';
import { BeanLifecycle } from './lifecycle/bean-lifecycle.js';
import type { Timeouts } from './lifecycle/closing.js';
import { Scopes } from './scope/scopes.js';
import { makeSingletonsOutsideScopes } from './scope/singletons.js';

/** Builds the parts of one application, and hands each the others that it needs. It has no beans yet. */
export class ApplicationContext {
  readonly container: Container;
  readonly bindings: ContainerBindings;
  readonly weaver: AspectWeaver;
  readonly registry: BeanRegistry;
  readonly aliases: Aliases;
  readonly wiring: Wiring;
  readonly resolver: BeanResolver;
  readonly factory: BeanFactory;
  readonly singletons: BeanLifecycle;
  readonly aspectBeans: AspectBeans;
  readonly scopes: Scopes;
  readonly lifecycle: ApplicationLifecycle;

  constructor(
    readonly environment: Environment,
    options: MiddlewareOptions & Partial<Timeouts>,
    private readonly parent: ApplicationContext | undefined,
  ) {
    parent?.lifecycle.assertOpen();
    parent?.aliases.bind();
    const container = (this.container = new Container({ parent: parent?.container }));
    const registry = (this.registry = new BeanRegistry(parent?.registry));
    const { weaver, bindings } = installMiddleware(
      container,
      { ...options, aspects: [] },
      this.#declarations(),
    );
    this.weaver = weaver;
    weaver.awaitsReview = true;
    this.bindings = bindings;
    this.aliases = new Aliases(container, bindings, registry, parent?.aliases);
    this.wiring = new Wiring(container, registry, this.aliases, environment);

    const { stopTimeout = 10_000, destroyTimeout = Infinity } = options;
    const timeouts = { stopTimeout, destroyTimeout };
    const creations = new CreationTracker();
    this.resolver = new BeanResolver(container, this.wiring, creations, {
      isClosing: () => this.lifecycle.isClosing,
      assertOpen: () => this.lifecycle.assertOpen(),
    });
    this.aspectBeans = new AspectBeans(registry, this.wiring, this.resolver, weaver);
    this.singletons = new BeanLifecycle(this.wiring, timeouts);
    const scopes = (this.scopes = new Scopes(timeouts, weaver.warnings, parent?.scopes));
    makeSingletonsOutsideScopes(container, bindings, scopes);
    this.factory = new BeanFactory(
      container,
      this.wiring,
      this.resolver,
      creations,
      weaver,
      scopes,
      (definition, bean) => this.singletons.add(definition, bean),
    );
    this.lifecycle = new ApplicationLifecycle(
      registry,
      this.resolver,
      creations,
      this.singletons,
      scopes,
      timeouts,
    );
  }

  /** From here on, closing the parent application closes this one first. */
  joinParent(): void {
    this.parent?.lifecycle.addChild(this.lifecycle);
  }

  /** What the middleware cannot tell from a bean's binding, whose identifier is a symbol. */
  #declarations(): BeanDeclarations {
    return {
      beanOf: (id) => {
        const definition = this.registry.withId(id);
        if (definition === undefined) return undefined;
        const { name, type, source, isAspect, scope } = definition;
        return {
          identity: { name, boundAs: type },
          isAspect,
          isScoped: scope === 'scoped',
          factoryKeys: () =>
            this.registry.definitions.flatMap((other) =>
              other.source.kind === 'factory' && other.source.ownerId === id ? other.source.key : [],
            ),
          callbacksOf: (sample) => lifecycleCallbacks(definition, sample),
          type: source.kind === 'class' ? type : undefined,
        };
      },
      warnings: () => [
        ...this.wiring.warnings,
        ...this.aspectBeans.warnings(),
        ...unusedAspectBeans(this.singletons.instances(), this.weaver),
      ],
      aspectOf: (type) => {
        const definition = this.registry.own(type).find((one) => one.type === type);
        // The container will build any other aspect class, and look up its dependencies by their aliases.
        if (definition === undefined) this.aliases.bind();
        return definition && this.resolver.aspectGetter(definition);
      },
    };
  }
}
