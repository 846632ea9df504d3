import type { Container, ServiceIdentifier } from 'inversify';
import type { Class } from '../../metadata/classes.js';
import type { BindingView } from './hook.js';

// The services that Inversify hands to a plugin, as far as the hook uses them. Their shape is not documented.

export type ActivationHandler = (context: { getActivations: unknown }, value: unknown) => unknown;

export interface Binding {
  readonly id: number;
  readonly type: string;
  readonly scope?: string;
  readonly implementationType?: Class;
  readonly value?: unknown;
  readonly onActivation?: unknown;
  /** `isRight` says that `value` is the cached singleton. */
  readonly cache?: { readonly isRight: boolean; readonly value: unknown };
}

/** Its properties are getters: `restore()` replaces the first two services. */
export interface PluginInternals {
  readonly activationService: {
    /** Asked at every resolution. A child's service adds its parent's handlers after its own. */
    get(id: ServiceIdentifier): Iterable<ActivationHandler> | undefined;
    /** Called when an identifier is unbound. */
    removeAllByServiceId(id: ServiceIdentifier): void;
  };
  readonly bindingService: {
    getChained(id: ServiceIdentifier): Iterable<Binding>;
    getBoundServices(): Iterable<ServiceIdentifier>;
    getNonParentBindings(id: ServiceIdentifier): Iterable<Binding> | undefined;
    getNonParentBoundServices(): Iterable<ServiceIdentifier>;
  };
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

export function viewOf({
  id,
  type,
  scope,
  implementationType,
  value,
  cache,
  onActivation,
}: Binding): BindingView {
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
