import { HeddleError } from '../../errors/heddle-error.js';
import {
  ownValue,
  prototypeChain,
  prototypeOf,
  readSafely,
  type Class,
  type Method,
} from '../../metadata/classes.js';
import type { ServiceIdentifier } from '../../metadata/dependency.js';
import { isPromise } from '../../platform/index.js';
import type { WeaveFunction } from '../../weaving/host.js';

// No documented hook of Inversify sees every binding, so the middleware leans on internals. They stand behind the
// interfaces in this file, and tests/hosts/inversify-contract.test.ts pins them down.

/** What can be seen of one binding. */
export interface BindingView {
  /** The same for every view of one binding. */
  readonly key: number;
  /** Inversify's own object, from version 7 on. */
  readonly binding?: object;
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

// An application may subclass `Container`. Its overrides must go on working, and must not see Heddle's own calls.

/** A member as Inversify's own `Container` class defines it, whatever a subclass has overridden. */
export function ownMethodOfInversify(container: object, name: string): Method {
  const inversifyPrototype = prototypeChain(prototypeOf(container)).findLast((level) =>
    Object.hasOwn(level, 'bind'),
  );
  return ownValue(inversifyPrototype ?? container, name) as Method;
}

/** Runs `then` after each `container.restore()`, which keeps its arguments and its result. */
export function afterRestore(container: object, then: () => void): void {
  const assigned = ownValue(container, 'restore') as Method | undefined;
  function restore(this: unknown, ...args: readonly unknown[]): unknown {
    const original = assigned ?? (prototypeOf(container) as { restore: Method }).restore;
    const result = original.apply(this, [...args]);
    then();
    return result;
  }
  Object.defineProperty(container, 'restore', { value: restore, writable: true, configurable: true });
}

/** For the test binding with which a hook proves that it works. */
export function checkProbe(wasIntercepted: boolean): void {
  if (!wasIntercepted) throw new Error('A test binding was not intercepted.');
}

// An activation handler is not told which binding made its value, and `getAll` with `chained` resolves the bindings
// of a container and of its ancestors together. A child's aspects must stay out of an ancestor's objects, so the
// binding is worked out from the value.

/** The bindings that can be making a value right now. A singleton that is cached already is not activated again. */
export function unsettled(bindings: readonly BindingView[]): BindingView[] {
  return bindings.filter(({ cached }) => cached === undefined || isPending(cached.value));
}

/**
 * Whether `value` came from one of `otherBindings`, such as an ancestor's, and not from one of `ownBindings`. Where
 * either could have made it, the answer is no. `hasUserHandlers` says that a handler may have replaced any value.
 */
export function cameFromOthers(
  value: unknown,
  ownBindings: readonly BindingView[],
  otherBindings: readonly BindingView[],
  hasUserHandlers: boolean,
): boolean {
  const produced = ({ type, constant }: BindingView): boolean =>
    type ? readSafely(value, 'constructor') === type : value === constant;
  const couldProduce = ({ isPredictable }: BindingView): boolean => !isPredictable || hasUserHandlers;
  if (ownBindings.some(produced)) return false;
  const otherMadeIt = otherBindings.some(produced);
  const onlyOtherCouldHave = otherBindings.some(couldProduce) && !ownBindings.some(couldProduce);
  return otherMadeIt || onlyOtherCouldHave;
}
