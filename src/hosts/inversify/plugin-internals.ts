import type { Container } from 'inversify';
import type { ServiceIdentifier } from '../../metadata/dependency.js';
import { prototypeOf, type Class } from '../../metadata/classes.js';
import type { BindingView } from './hook.js';

// The services that Inversify hands to a plugin, as far as the hook uses them. Their shape is not documented.

/** `getActivations` is there from 8.2 on. */
export interface ResolutionContext {
  readonly getActivations?: unknown;
}

export type ActivationHandler = (context: ResolutionContext, value: unknown) => unknown;

/** A value that is the same for every resolution which starts in one container, until that container is restored. */
export function resolverOf(context: ResolutionContext): unknown {
  return context.getActivations ?? context;
}

export interface Binding {
  readonly id: number;
  readonly serviceIdentifier: ServiceIdentifier;
  readonly type: string;
  readonly scope?: string;
  readonly implementationType?: Class;
  readonly value?: unknown;
  readonly onActivation?: unknown;
  /** `isRight` says that `value` is the cached singleton. */
  readonly cache?: { readonly isRight: boolean; readonly value: unknown };
}

export interface BindingService {
  /** The bindings of the container and of all its ancestors. It autobinds a class that the root does not bind. */
  getChained(id: ServiceIdentifier): Iterable<Binding>;
  getNonParentBindings: (this: BindingService, id: ServiceIdentifier) => Iterable<Binding> | undefined;
  getNonParentBoundServices(): Iterable<ServiceIdentifier>;
  set(binding: Binding): void;
}

/** Its properties are getters: `restore()` replaces the first two services. */
export interface PluginInternals {
  readonly activationService: {
    /** Asked at every resolution. A child's service adds its parent's handlers after its own. */
    get(id: ServiceIdentifier): Iterable<ActivationHandler> | undefined;
    /** Called when an identifier is unbound. */
    removeAllByServiceId(id: ServiceIdentifier): void;
  };
  readonly bindingService: BindingService;
  /** `clearCache` is called when the container or one of its ancestors is restored. */
  readonly planResultCacheService: { clearCache(): void };
}

// The mark of `Plugin` in @inversifyjs/plugin, which is all that `register` asks for.
const isPlugin = Symbol.for('@inversifyjs/plugin/isPlugin');

/** Registers a plugin that does nothing but keep what it is given. */
export function pluginInternals(container: Container): PluginInternals {
  let internals: PluginInternals | undefined;
  class Plugin {
    readonly [isPlugin] = true;
    constructor(_: Container, context: PluginInternals) {
      internals = context;
    }
    load(): void {}
  }
  container.register(Plugin);
  return internals as PluginInternals;
}

/**
 * The binding services of a container's ancestors, nearest first. A service keeps its parent private, and its own
 * ways to read the ancestors' bindings can autobind. But `getChained` calls `getNonParentBindings` on each service in
 * turn. So that method is replaced for the length of one synchronous call, to note whom it is called on.
 */
export function ancestorServices(service: BindingService): BindingService[] {
  const prototype = prototypeOf(service) as BindingService;
  const { getNonParentBindings } = prototype;
  const services = new Set<BindingService>();
  prototype.getNonParentBindings = function () {
    services.add(this);
    return undefined;
  };
  try {
    Array.from(service.getChained(Symbol('heddle.ancestors')));
  } finally {
    prototype.getNonParentBindings = getNonParentBindings;
  }
  if (!services.delete(service)) throw new Error("The container's ancestors cannot be found.");
  return [...services];
}

export function viewsIn(service: BindingService, id: ServiceIdentifier): BindingView[] {
  const bindings = service.getNonParentBindings(id);
  return bindings === undefined ? [] : [...bindings].map(viewOf);
}

function viewOf(binding: Binding): BindingView {
  const { id, type, scope, implementationType, value, cache, onActivation } = binding;
  return {
    binding,
    key: id,
    isSingleton: scope === 'Singleton',
    isIndirect: type === 'ServiceRedirection' || type === 'Factory',
    type: implementationType,
    constant: type === 'ConstantValue' ? value : undefined,
    isPredictable: (type === 'Instance' || type === 'ConstantValue') && onActivation === undefined,
    cached: cache?.isRight ? { value: cache.value } : undefined,
  };
}
