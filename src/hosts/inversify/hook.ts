import type { ServiceIdentifier } from '../../metadata/dependency.js';
import { HeddleError } from '../../errors/heddle-error.js';
import type { Class } from '../../metadata/classes.js';
import { isPromise } from '../../platform/index.js';
import type { WeaveFunction } from '../../weaving/host.js';

// No documented hook of Inversify sees every binding, so the middleware leans on internals. They stand behind the
// interfaces in this file, and tests/hosts/inversify-contract.test.ts pins them down.

/** What can be seen of one binding. */
export interface BindingView {
  /** The same for every view of one binding. */
  readonly key: number;
  readonly isSingleton: boolean;
  /** It leads to another identifier, or gives a factory function, so nothing is woven for the binding itself. */
  readonly isIndirect: boolean;
  /** The class that it constructs, if it is bound with `to` or `toSelf`. */
  readonly type: Class | undefined;
  readonly constant: unknown;
  /** It gives `constant` or an instance of `type`, with no factory or `onActivation` handler in between. */
  readonly isPredictable: boolean;
  /** The singleton, or the promise of it, once it has been asked for. See `isPending`. */
  readonly cached: { readonly value: unknown } | undefined;
}

/** Whether a binding's value is a promise of the bean. It does not read `then`, which a Proxy's trap may refuse. */
export function isPending(value: unknown): boolean {
  return typeof value === 'object' && value !== null && isPromise(value);
}

/** Looks at the bindings of one container. */
export interface ContainerBindings {
  ownIds(): ServiceIdentifier[];
  /** Those of all its ancestors. One that several bind comes several times. */
  ancestorIds(): ServiceIdentifier[];
  ownBindings(id: ServiceIdentifier): BindingView[];
  /** Those of all its ancestors, nearest first. */
  ancestorBindings(id: ServiceIdentifier): BindingView[];
  /** Drops Inversify's resolution plans. One made before a binding was complete can miss its scope and handlers. */
  clearPlans(): void;
}

/** Whether the container or one of its ancestors binds `id`. Unlike `container.isBound`, it never autobinds. */
export function isVisible(bindings: ContainerBindings, id: ServiceIdentifier): boolean {
  return bindings.ownBindings(id).length > 0 || bindings.ancestorBindings(id).length > 0;
}

/** What a hook tells the middleware of its container. */
export interface HookListener {
  /** Gives the function for the objects of these bindings of `id`. For a descendant's bindings the list is empty. */
  weaveFunction(id: ServiceIdentifier, bindings: readonly BindingView[]): WeaveFunction;
  /** An object came from a binding of an ancestor that has no middleware. This may throw. */
  onUnwovenAncestorValue(id: ServiceIdentifier, value: unknown): void;
  /** An object came from a binding of a descendant that has no middleware, and no aspect selected it. */
  onUntouchedDescendantValue(id: ServiceIdentifier, value: unknown): void;
  /** The nearest ancestor with middleware has been found. */
  onAncestorFound(ancestor: HookListener): void;
  /** A snapshot has been restored, or a parent assigned. That may bring in singletons which were never woven. */
  onBindingsReplaced(): void;
}

/** Gets every object that a container resolves to the middleware, after the user's own activation handlers. */
export interface ContainerHook extends ContainerBindings {
  /** The middleware of the nearest ancestor that has one. */
  ancestorListener(): HookListener | undefined;
  /** Until this is called, the hook changes nothing. It throws if the hook would take no effect. */
  install(listener: HookListener): void;
}

/** Runs code that leans on Inversify's internals, and reports its failure as an unsupported version. */
export function withInternals<T>(step: () => T): T {
  try {
    return step();
  } catch (cause) {
    throw cause instanceof HeddleError ? cause : unsupportedInversify(cause);
  }
}

export function unsupportedInversify(cause?: unknown): HeddleError {
  return new HeddleError(
    'UNSUPPORTED_INVERSIFY',
    "Heddle's middleware takes no effect on this version of Inversify, so no advice would run. It works on 6, 7.11 and 8: install one of these, or upgrade Heddle.",
    { cause },
  );
}
