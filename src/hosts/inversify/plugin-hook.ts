import type { Container } from 'inversify';
import type { ServiceIdentifier } from '../../metadata/dependency.js';
import { inheritInjectList } from './decorators.js';
import {
  afterRestore,
  cameFromOthers,
  checkProbe,
  isVisible,
  ownMethodOfInversify,
  unsettled,
  withInternals,
  type BindingView,
  type ContainerHook,
  type HookListener,
} from './hook.js';
import { IdentifierCache } from './identifier-cache.js';
import {
  ancestorServices,
  pluginInternals,
  resolverOf,
  viewsIn,
  type ActivationHandler,
  type BindingService,
  type PluginInternals,
} from './plugin-internals.js';

const probeId = Symbol('heddle.probe');
const hooksByHandler = new WeakMap<ActivationHandler, PluginHook>();

/**
 * The hook for Inversify 7 and 8. It wraps the container's activation service, so that every identifier seems to
 * have one more activation handler.
 * A child's service asks its parent's, so the handler also sees what descendants without a hook resolve.
 */
export class PluginHook implements ContainerHook {
  readonly #container: Container;
  readonly #internals: PluginInternals;
  readonly #hookedServices = new WeakSet<object>();
  /** Each list holds this hook's one handler, in the form that the activation service returns. */
  readonly #handlers = new IdentifierCache<[ActivationHandler]>((id) => isVisible(this, id));
  #listener!: HookListener;
  /** The hook of the nearest ancestor that has one. */
  #ancestor: PluginHook | undefined;
  #ancestorServices: BindingService[] | undefined;
  /** What `resolverOf` gives for a resolution that started in this very container. */
  #ownResolver: unknown;

  constructor(container: Container) {
    this.#container = container;
    this.#internals = withInternals(() => pluginInternals(container));
    this.#ancestor = withInternals(() => this.#findAncestor());
    this.#ancestorServices = withInternals(() => ancestorServices(this.#internals.bindingService));
  }

  ancestorListener(): HookListener | undefined {
    return this.#ancestor && this.#ancestor.#listener;
  }

  install(listener: HookListener): void {
    this.#listener = listener;
    withInternals(() => {
      this.#hookServices();
      this.#proveItWorks();
    });
    // This sees a restore also where a subclass calls `super.restore()`, and where an ancestor is restored.
    const plans = this.#internals.planResultCacheService;
    const clearCache = plans.clearCache.bind(plans);
    plans.clearCache = () => {
      clearCache();
      this.#ancestorServices = undefined;
      this.#hookServices();
    };
    // These two must wait until the container is whole again, which it is not yet at `clearCache`.
    afterRestore(this.#container, () => {
      this.#proveItWorks();
      listener.onBindingsReplaced();
    });
  }

  ownIds(): ServiceIdentifier[] {
    return [...this.#internals.bindingService.getNonParentBoundServices()];
  }

  ancestorIds(): ServiceIdentifier[] {
    return this.#ancestors().flatMap((service) => [...service.getNonParentBoundServices()]);
  }

  ownBindings(id: ServiceIdentifier): BindingView[] {
    return viewsIn(this.#internals.bindingService, id);
  }

  ancestorBindings(id: ServiceIdentifier): BindingView[] {
    return this.#ancestors().flatMap((service) => viewsIn(service, id));
  }

  clearPlans(): void {
    this.#internals.planResultCacheService.clearCache();
  }

  #ancestors(): BindingService[] {
    return (this.#ancestorServices ??= ancestorServices(this.#internals.bindingService));
  }

  #findAncestor(): PluginHook | undefined {
    const handlers = [...(this.#internals.activationService.get(probeId) ?? [])];
    return handlers.map((handler) => hooksByHandler.get(handler)).find(Boolean);
  }

  /** `restore` replaces the services, so this runs again after it. */
  #hookServices(): void {
    const { activationService, bindingService } = this.#internals;
    if (this.#hookedServices.has(activationService)) return;
    this.#hookedServices.add(activationService);
    this.#handlers.clear();
    this.#hookActivations(activationService);
    this.#hookBindings(bindingService);
    this.clearPlans();
  }

  #hookBindings(service: BindingService): void {
    const set = service.set.bind(service);
    service.set = (binding) => {
      // A subclass that has no stereotype of its own is first seen here.
      if (binding.implementationType !== undefined) inheritInjectList(binding.implementationType);
      // The handler was made for the bindings that the identifier had before.
      this.#handlers.delete(binding.serviceIdentifier);
      set(binding);
    };
    for (const { type } of this.ownIds().flatMap((id) => this.ownBindings(id)))
      if (type) inheritInjectList(type);
  }

  #hookActivations(service: PluginInternals['activationService']): void {
    const [get, remove] = [service.get.bind(service), service.removeAllByServiceId.bind(service)];
    service.get = (id) => {
      const others = get(id);
      return others === undefined
        ? this.#handlerFor(id)
        : [...this.#withoutAncestorHook(others), ...this.#handlerFor(id)];
    };
    service.removeAllByServiceId = (id) => {
      this.#handlers.delete(id);
      remove(id);
    };
  }

  /** This hook's handler takes the place of its ancestor's. That is also how a hook installed later is found. */
  #withoutAncestorHook(handlers: Iterable<ActivationHandler>): ActivationHandler[] {
    const userHandlers: ActivationHandler[] = [];
    for (const handler of handlers) {
      const hook = hooksByHandler.get(handler);
      if (hook === undefined) userHandlers.push(handler);
      else if (hook !== this.#ancestor) this.#setAncestor(hook);
    }
    return userHandlers;
  }

  #setAncestor(ancestor: PluginHook): void {
    this.#ancestor = ancestor;
    this.#handlers.clear();
    this.#listener.onAncestorFound(ancestor.#listener);
  }

  #handlerFor(id: ServiceIdentifier): [ActivationHandler] {
    const known = this.#handlers.get(id);
    if (known !== undefined) return known;
    const handler = this.#createHandler(id);
    hooksByHandler.set(handler, this);
    return this.#handlers.set(id, [handler]);
  }

  #createHandler(id: ServiceIdentifier): ActivationHandler {
    const listener = this.#listener;
    const own = this.ownBindings(id);
    const weave = listener.weaveFunction(id, own);
    // An ancestor may come to bind any identifier, and this hook would not hear of it.
    if (own.length > 0 && this.#ancestors().length === 0) return (_, value) => weave(value);

    return (context, value) => {
      const startedHere = resolverOf(context) === this.#ownResolver;
      if (this.#isInherited(id, value, startedHere)) {
        if (this.#ancestor !== undefined) return this.#ancestor.#handlerFor(id)[0](context, value);
        listener.onUnwovenAncestorValue(id, value);
        return value;
      }
      const woven = weave(value);
      if (woven === value && !startedHere) listener.onUntouchedDescendantValue(id, value);
      return woven;
    };
  }

  #isInherited(id: ServiceIdentifier, value: unknown, startedHere: boolean): boolean {
    const inherited = this.ancestorBindings(id);
    if (inherited.length === 0) return false;
    const own = unsettled(this.ownBindings(id));
    if (own.length === 0 && startedHere) return true;
    return cameFromOthers(value, own, unsettled(inherited), this.#hasUserHandlers(id));
  }

  #hasUserHandlers(id: ServiceIdentifier): boolean {
    return [...(this.#internals.activationService.get(id) ?? [])].some(
      (handler) => !hooksByHandler.has(handler),
    );
  }

  /** Resolves a test binding, and throws unless the hook saw it and can read it. It also learns `#ownResolver`. */
  #proveItWorks(): void {
    const call = (name: string): unknown =>
      ownMethodOfInversify(this.#container, name).call(this.#container, probeId);
    class Probe {}
    const proof = {};
    const replaceWithProof: ActivationHandler = (context) => {
      this.#ownResolver = resolverOf(context);
      return proof;
    };
    (call('bind') as ReturnType<Container['bind']>).to(Probe).inSingletonScope();
    try {
      this.#handlers.set(probeId, [replaceWithProof]);
      const resolved = call('get');
      const [binding] = this.ownBindings(probeId);
      const isReadable =
        binding?.isSingleton === true && binding.type === Probe && binding.cached?.value === proof;
      checkProbe(resolved === proof && isReadable);
    } finally {
      // Inversify 7's `unbind` is async, and its `unbindSync` is what 8 calls `unbind`.
      call('unbindSync' in this.#container ? 'unbindSync' : 'unbind');
    }
  }
}
