import type { Container, ServiceIdentifier } from 'inversify';
import { describe, isRecord } from '../../errors/bad-input.js';
import { HeddleError } from '../../errors/heddle-error.js';
import type { Class } from '../../metadata/classes.js';

// No documented hook of Inversify sees every binding. The middleware leans, in this file alone, on what it
// does not promise: that a plugin's activation service is asked for the handlers of every identifier that is
// resolved, that its plan cache hears of every change, and the shape of a binding.
// tests/hosts/inversify-contract.test.ts pins these down.

/** `resolver` is the same object for every resolution that starts in the same container. */
export type Activation = (value: unknown, resolver: unknown) => unknown;

export interface BindingView {
  /** The same for every view of one binding. */
  readonly key: number;
  readonly isSingleton: boolean;
  /** Resolves to another identifier, or to a function: no activation of its own weaves anything. */
  readonly isIndirect: boolean;
  readonly type: Class | undefined;
  readonly constant: unknown;
  /** What it gives is `constant` or an instance of `type`: no factory or handler of its own stands in between. */
  readonly isPredictable: boolean;
  /** The singleton, or the promise of it, once it has been asked for. */
  readonly cached: { readonly value: unknown } | undefined;
}

export interface HookClient {
  /** Asked once for each identifier. The activation runs after all of the user's own. */
  activationFor(id: ServiceIdentifier): Activation;
  /** An ancestor's hook has been found. This one takes its place for what is resolved from here. */
  ancestorFound(client: HookClient): void;
  /** A snapshot has been restored, and with it singletons that may predate the hook. */
  restored(): void;
}

type Handler = (context: { getActivations: unknown }, value: unknown) => unknown;

interface Binding {
  readonly id: number;
  readonly type: string;
  readonly scope?: string;
  readonly implementationType?: Class;
  readonly value?: unknown;
  readonly onActivation?: unknown;
  readonly cache?: { readonly isRight: boolean; readonly value: unknown };
}

interface Internals {
  readonly activationService: {
    get(id: ServiceIdentifier): Iterable<Handler> | undefined;
    removeAllByServiceId(id: ServiceIdentifier): void;
  };
  readonly bindingService: {
    getChained(id: ServiceIdentifier): Iterable<Binding>;
    getBoundServices(): Iterable<ServiceIdentifier>;
    getNonParentBindings(id: ServiceIdentifier): Iterable<Binding> | undefined;
    getNonParentBoundServices(): Iterable<ServiceIdentifier>;
  };
  readonly planResultCacheService: { clearCache(): void; invalidateServiceBinding(change: unknown): void };
}

// The mark of `Plugin` in @inversifyjs/plugin, which is all that `register` asks for.
const isPlugin = Symbol.for('@inversifyjs/plugin/isPlugin');
const probeId = Symbol('heddle.probe');
const clientsByHandler = new WeakMap<Handler, HookClient>();

export class InversifyHook {
  /** What activations get as `resolver` when the resolution started in this very container. */
  ownResolver: unknown;
  readonly #container: Container;
  readonly #internals: Internals;
  readonly #hooked = new WeakSet<object>();
  #ancestor: HookClient | undefined;
  #byClass = new WeakMap<object, Handler[]>();
  #sweepAt = 64;
  #byName = new Map<unknown, Handler[]>();

  /** Only looks: nothing changes until `install`. */
  constructor(container: Container) {
    if (
      !isRecord(container) ||
      typeof container.register !== 'function' ||
      typeof container.bind !== 'function'
    ) {
      throw new HeddleError(
        'INVALID_OPTION',
        `applyAopMiddleware needs an Inversify 8 Container, but got ${describe(container)}.`,
      );
    }
    this.#container = container;
    let internals: Internals | undefined;
    class Plugin {
      readonly [isPlugin] = true;
      constructor(_: Container, context: Internals) {
        internals = context;
      }
      load(): void {}
    }
    supported(() => container.register(Plugin));
    this.#internals = internals as Internals;
    supported(() => void this.visibleIds());
  }

  /** The client of the nearest ancestor that has a hook. */
  ancestorClient(): HookClient | undefined {
    const handlers = supported(() => [...(this.#internals.activationService.get(probeId) ?? [])]);
    return handlers.map((handler) => clientsByHandler.get(handler)).find(Boolean);
  }

  install(client: HookClient): void {
    const container = this.#container;
    supported(() => {
      this.#hookActivations(client);
      this.#proveItWorks();
      this.#rememberSingletons();
    });
    const restore = container.restore.bind(container);
    container.restore = () => {
      restore();
      this.#hookActivations(client);
      client.restored();
    };
  }

  ownIds(): ServiceIdentifier[] {
    return [...this.#internals.bindingService.getNonParentBoundServices()];
  }

  /** Its own and its ancestors'. */
  visibleIds(): Set<ServiceIdentifier> {
    return new Set(this.#internals.bindingService.getBoundServices());
  }

  ownBindings(id: ServiceIdentifier): BindingView[] {
    return [...(this.#internals.bindingService.getNonParentBindings(id) ?? [])].map(view);
  }

  /** Only for an identifier that is visible: asking for any other would autobind it. */
  ancestorBindings(id: ServiceIdentifier): BindingView[] {
    return [...this.#internals.bindingService.getChained(id)].slice(this.ownBindings(id).length).map(view);
  }

  /** Whether a handler of the user's may have replaced what a binding made. */
  hasUsersActivations(id: ServiceIdentifier): boolean {
    return [...(this.#internals.activationService.get(id) ?? [])].some(
      (handler) => !clientsByHandler.has(handler),
    );
  }

  /** A plan that was cached before a binding was added can miss its scope and its activations. */
  clearPlans(): void {
    this.#internals.planResultCacheService.clearCache();
  }

  #hookActivations(client: HookClient): void {
    const service = this.#internals.activationService;
    if (this.#hooked.has(service)) return;
    this.#hooked.add(service);
    this.#forgetAll();
    const [get, remove] = [service.get.bind(service), service.removeAllByServiceId.bind(service)];
    service.get = (id) => {
      const others = get(id);
      if (others === undefined) return this.#handlersFor(id, client);
      const usersOwn = [...others].filter((handler) => !this.#isAncestors(handler, client));
      return [...usersOwn, ...this.#handlersFor(id, client)];
    };
    service.removeAllByServiceId = (id) => {
      if (typeof id === 'function') this.#byClass.delete(id);
      else this.#byName.delete(id);
      remove(id);
    };
    this.clearPlans();
  }

  #isAncestors(handler: Handler, client: HookClient): boolean {
    const owner = clientsByHandler.get(handler);
    if (owner === undefined) return false;
    if (this.#ancestor !== owner) {
      this.#ancestor = owner;
      this.#forgetAll();
      client.ancestorFound(owner);
    }
    return true;
  }

  #forgetAll(): void {
    this.#byClass = new WeakMap();
    this.#byName = new Map();
  }

  #handlersFor(id: ServiceIdentifier, client: HookClient): Handler[] {
    const known = typeof id === 'function' ? this.#byClass.get(id) : this.#byName.get(id);
    if (known !== undefined) return known;
    const activation = client.activationFor(id);
    const handlers: Handler[] = [(context, value) => activation(value, context.getActivations)];
    clientsByHandler.set(handlers[0] as Handler, client);
    if (typeof id === 'function') this.#byClass.set(id, handlers);
    else this.#byName.set(id, handlers);
    if (this.#byName.size >= this.#sweepAt) this.#sweep(id);
    return handlers;
  }

  // A child's bindings come and go unseen, and each request's child may use names of its own.
  #sweep(current: ServiceIdentifier): void {
    const visible = this.visibleIds().add(current);
    for (const id of this.#byName.keys()) if (!visible.has(id as ServiceIdentifier)) this.#byName.delete(id);
    this.#sweepAt = 64 + 2 * this.#byName.size;
  }

  /**
   * Inversify asks whatever it resolves for `then`, and a Proxy's answer costs more than all the rest of a
   * `get`. So a singleton is remembered for exactly as long as Inversify keeps the plan that led to it.
   */
  #rememberSingletons(): void {
    const [container, plans] = [this.#container, this.#internals.planResultCacheService];
    // `null` marks an identifier that is known to be no singleton of this container.
    const known = new Map<ServiceIdentifier, unknown>();
    const [clear, invalidate] = [plans.clearCache.bind(plans), plans.invalidateServiceBinding.bind(plans)];
    plans.clearCache = () => (known.clear(), clear());
    plans.invalidateServiceBinding = (change) => (known.clear(), invalidate(change));
    const get: (id: ServiceIdentifier, options?: object) => unknown = container.get.bind(container);
    container.get = (id: ServiceIdentifier, options?: object) => {
      const singleton = options === undefined ? known.get(id) : null;
      if (singleton !== undefined) return singleton ?? get(id, options);
      const value = get(id);
      const [binding, ...others] = this.ownBindings(id);
      const isSingleton =
        others.length === 0 && binding?.cached !== undefined && binding.cached.value === value;
      known.set(id, isSingleton ? (value ?? null) : null);
      return value;
    };
  }

  #proveItWorks(): void {
    const container = this.#container;
    const id = probeId;
    class Probe {}
    const proof = {};
    container.bind(id).to(Probe).inSingletonScope();
    try {
      this.#internals.activationService.get(id);
      this.#byName.set(id, [(context) => ((this.ownResolver = context.getActivations), proof)]);
      const resolved = container.get(id);
      const [binding] = this.ownBindings(id);
      const isSeen =
        binding?.isSingleton === true && binding.type === Probe && binding.cached?.value === proof;
      if (resolved !== proof || !isSeen || this.ownResolver === undefined)
        throw new Error('A test binding was not intercepted.');
    } finally {
      container.unbind(id);
    }
  }
}

function view({ id, type, scope, implementationType, value, cache, onActivation }: Binding): BindingView {
  return {
    key: id,
    isSingleton: scope === 'Singleton',
    isIndirect: type === 'ServiceRedirection' || type === 'Factory',
    type: implementationType,
    constant: type === 'ConstantValue' ? value : undefined,
    isPredictable: (type === 'Instance' || type === 'ConstantValue') && onActivation === undefined,
    cached: cache?.isRight ? { value: cache.value } : undefined,
  };
}

function supported<T>(step: () => T): T {
  try {
    return step();
  } catch (cause) {
    if (cause instanceof HeddleError) throw cause;
    throw new HeddleError(
      'UNSUPPORTED_INVERSIFY',
      "Heddle's middleware takes no effect on this version of Inversify, so no advice would run. Install inversify 8.3, or upgrade Heddle.",
      { cause },
    );
  }
}

/** Whether this is what Inversify says when `get` meets a binding that only `getAsync` can resolve. */
export function saysAsyncService(message: string): boolean {
  return message.includes('Unexpected asynchronous service');
}
