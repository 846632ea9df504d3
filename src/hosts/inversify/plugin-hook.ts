import type { Container, ServiceIdentifier } from 'inversify';
import { withInternals, type BindingView, type ContainerHook, type HookListener } from './hook.js';
import { IdentifierCache } from './identifier-cache.js';
import { cameFromAncestor, unsettled } from './ownership.js';
import { pluginInternals, viewOf, type ActivationHandler, type PluginInternals } from './plugin-internals.js';

const probeId = Symbol('heddle.probe');
const hooksByHandler = new WeakMap<ActivationHandler, PluginHook>();

/**
 * Wraps the container's activation service, so that every identifier seems to have one more activation handler.
 * A child's service asks its parent's, so the handler also sees what descendants without a hook resolve.
 */
export class PluginHook implements ContainerHook {
  readonly #container: Container;
  readonly #internals: PluginInternals;
  readonly #hookedServices = new WeakSet<object>();
  /** Each list holds this hook's one handler, in the form that the activation service returns. */
  readonly #handlers = new IdentifierCache<[ActivationHandler]>(() => this.visibleIds());
  #listener!: HookListener;
  /** The hook of the nearest ancestor that has one. */
  #ancestor: PluginHook | undefined;
  /** A handler's `context.getActivations` is this function whenever the resolution started in this very container. */
  #ownResolver: unknown;

  constructor(container: Container) {
    this.#container = container;
    this.#internals = withInternals(() => pluginInternals(container));
    this.#ancestor = withInternals(() => this.#findAncestor());
  }

  ancestorListener(): HookListener | undefined {
    return this.#ancestor && this.#ancestor.#listener;
  }

  install(listener: HookListener): void {
    const container = this.#container;
    this.#listener = listener;
    withInternals(() => {
      this.#hookActivationService();
      this.#proveItWorks();
    });
    const restore = container.restore.bind(container);
    container.restore = () => {
      restore();
      this.#hookActivationService();
      listener.onRestored();
    };
  }

  ownIds(): ServiceIdentifier[] {
    return [...this.#internals.bindingService.getNonParentBoundServices()];
  }

  visibleIds(): Set<ServiceIdentifier> {
    return new Set(this.#internals.bindingService.getBoundServices());
  }

  ownBindings(id: ServiceIdentifier): BindingView[] {
    return [...(this.#internals.bindingService.getNonParentBindings(id) ?? [])].map(viewOf);
  }

  ancestorBindings(id: ServiceIdentifier): BindingView[] {
    return [...this.#internals.bindingService.getChained(id)].slice(this.ownBindings(id).length).map(viewOf);
  }

  clearPlans(): void {
    this.#internals.planResultCacheService.clearCache();
  }

  #findAncestor(): PluginHook | undefined {
    const handlers = [...(this.#internals.activationService.get(probeId) ?? [])];
    return handlers.map((handler) => hooksByHandler.get(handler)).find(Boolean);
  }

  #hookActivationService(): void {
    const service = this.#internals.activationService;
    if (this.#hookedServices.has(service)) return;
    this.#hookedServices.add(service);
    this.#handlers.clear();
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
    this.clearPlans();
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
    const weave = listener.weaveFunction(id);
    const isOwn = this.ownBindings(id).length > 0;
    const isVisible = isOwn || this.visibleIds().has(id);
    const mayBeInherited =
      this.#ancestor !== undefined || (isVisible && this.ancestorBindings(id).length > 0);
    if (isOwn && !mayBeInherited) return (_, value) => weave(value);

    return (context, value) => {
      const startedHere = context.getActivations === this.#ownResolver;
      if (mayBeInherited && this.#isInherited(id, value, startedHere, isVisible)) {
        if (this.#ancestor !== undefined) return this.#ancestor.#handlerFor(id)[0](context, value);
        listener.onUnwovenAncestorValue(id, value);
        return value;
      }
      const woven = weave(value);
      if (woven === value && !startedHere) listener.onUntouchedDescendantValue(id, value);
      return woven;
    };
  }

  #isInherited(id: ServiceIdentifier, value: unknown, startedHere: boolean, isVisible: boolean): boolean {
    const own = unsettled(this.ownBindings(id));
    if (own.length === 0 && startedHere) return true;
    const inherited = unsettled(isVisible ? this.ancestorBindings(id) : this.#hookedAncestorBindings(id));
    return inherited.length > 0 && cameFromAncestor(value, own, inherited, this.#hasUserHandlers(id));
  }

  #hookedAncestorBindings(id: ServiceIdentifier): BindingView[] {
    const ancestor = this.#ancestor;
    return ancestor === undefined
      ? []
      : [...ancestor.ownBindings(id), ...ancestor.#hookedAncestorBindings(id)];
  }

  #hasUserHandlers(id: ServiceIdentifier): boolean {
    return [...(this.#internals.activationService.get(id) ?? [])].some(
      (handler) => !hooksByHandler.has(handler),
    );
  }

  /** Resolves a test binding, and throws unless the hook saw it and can read it. It also learns `#ownResolver`. */
  #proveItWorks(): void {
    const container = this.#container;
    class Probe {}
    const proof = {};
    const replaceWithProof: ActivationHandler = (context) => {
      this.#ownResolver = context.getActivations;
      return proof;
    };
    container.bind(probeId).to(Probe).inSingletonScope();
    try {
      this.#handlers.set(probeId, [replaceWithProof]);
      const wasIntercepted = container.get(probeId) === proof && this.#ownResolver !== undefined;
      const [binding] = this.ownBindings(probeId);
      const isReadable =
        binding?.isSingleton === true && binding.type === Probe && binding.cached?.value === proof;
      if (!wasIntercepted || !isReadable) throw new Error('A test binding was not intercepted.');
    } finally {
      container.unbind(probeId);
    }
  }
}
