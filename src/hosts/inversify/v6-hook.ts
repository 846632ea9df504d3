import type { Class } from '../../metadata/classes.js';
import type { ServiceIdentifier } from '../../metadata/dependency.js';
import type { WeaveFunction } from '../../weaving/host.js';
import {
  afterRestore,
  cameFromOthers,
  checkProbe,
  isVisible,
  ownMethodOfInversify,
  withInternals,
  type BindingView,
  type ContainerHook,
  type HookListener,
} from './hook.js';
import { IdentifierCache } from './identifier-cache.js';
import {
  addLastHandler,
  hasLastHandler,
  lineageOf,
  watchField,
  type V6Binding,
  type V6Container,
} from './v6-internals.js';

// Inversify 6 runs activation handlers container by container, from the root down, and stops after the first
// container that binds the identifier. If a parent and a child both bind one, only the parent's handlers run, even
// for the child's binding. So a hook adds a handler to its own container and to every ancestor. The last of these
// handlers to run finds the container that owns the binding, and passes the value to the hook that covers it.

/** By the container's `options`, the one field that a Proxy of the container shares with it and that never changes. */
const hooks = new WeakMap<object, V6Hook>();

function nearestHook(containers: readonly V6Container[]): V6Hook | undefined {
  return containers.map(({ options }) => hooks.get(options)).find(Boolean);
}

/** The hook for Inversify 6. */
export class V6Hook implements ContainerHook {
  readonly #container: V6Container;
  /** By an identifier's latest binding, so that binding it anew gives a new function. */
  readonly #ownFunctions = new WeakMap<V6Binding, WeaveFunction>();
  readonly #descendantFunctions = new IdentifierCache<WeaveFunction>((id) => isVisible(this, id));
  #listener!: HookListener;
  #ancestor: V6Hook | undefined;
  /** `toService` makes a dynamic value, which only the source of its function tells from any other. */
  #aliasSource: string | undefined;

  constructor(container: V6Container) {
    this.#container = container;
    this.#ancestor = nearestHook(lineageOf(container.parent));
  }

  ancestorListener(): HookListener | undefined {
    return this.#ancestor && this.#ancestor.#listener;
  }

  install(listener: HookListener): void {
    const container = this.#container;
    this.#listener = listener;
    withInternals(() => this.#proveItWorks());
    hooks.set(container.options, this);
    V6Hook.#listenTo(container);
    afterRestore(container, () => listener.onBindingsReplaced());
  }

  ownIds(): ServiceIdentifier[] {
    return [...this.#container._bindingDictionary.getMap().keys()];
  }

  ancestorIds(): ServiceIdentifier[] {
    return lineageOf(this.#container.parent).flatMap((one) => [...one._bindingDictionary.getMap().keys()]);
  }

  ownBindings(id: ServiceIdentifier): BindingView[] {
    return bindingsIn(this.#container, id).map((binding) => this.#viewOf(binding));
  }

  ancestorBindings(id: ServiceIdentifier): BindingView[] {
    const bindings = lineageOf(this.#container.parent).flatMap((ancestor) => bindingsIn(ancestor, id));
    return bindings.map((binding) => this.#viewOf(binding));
  }

  /** Inversify 6 keeps no plans. */
  clearPlans(): void {}

  /** Adds the handler to a container and its ancestors, including any that is assigned as a `parent` later. */
  static #listenTo(start: V6Container | null): void {
    for (const container of lineageOf(start)) {
      if (hasLastHandler(container)) continue;
      addLastHandler(container, (id, resolver, value) => V6Hook.#dispatch(container, id, resolver, value));
      watchField(container, 'parent', (parent) => {
        V6Hook.#listenTo(parent);
        const hook = hooks.get(container.options);
        if (hook !== undefined && !hook.#findAncestor()) hook.#listener.onBindingsReplaced();
      });
    }
  }

  /** `resolver` is the container in which the resolution started: `current`, or one of its descendants. */
  static #dispatch(
    current: V6Container,
    id: ServiceIdentifier,
    resolver: V6Container,
    value: unknown,
  ): unknown {
    const lineage = lineageOf(resolver);
    const binds = (container: V6Container): boolean => container._bindingDictionary.hasKey(id);
    const next = lineage[lineage.findIndex(({ options }) => options === current.options) - 1];
    const anotherHandlerFollows = next !== undefined && !binds(current) && hasLastHandler(next);
    if (anotherHandlerFollows) return value;

    // An async binding may have been removed since it began to resolve. Its value then counts as the resolver's.
    const fromOwner = lineage.slice(Math.max(lineage.findIndex(binds), 0));
    const hook = nearestHook(fromOwner);
    if (hook !== undefined) return hook.#weave(id, value, fromOwner[0] as V6Container);
    const below = nearestHook(lineage);
    if (below !== undefined) below.#listener.onUnwovenAncestorValue(id, value);
    return value;
  }

  #weave(id: ServiceIdentifier, value: unknown, owner: V6Container): unknown {
    const listener = this.#listener;
    // An ancestor may have got its middleware after this container did.
    this.#findAncestor();
    if (this.#cameThroughAlias(id, value, owner)) return value;
    const own = owner.options === this.#container.options ? bindingsIn(owner, id).at(-1) : undefined;
    if (own !== undefined) {
      const weave = this.#ownFunctions.get(own) ?? listener.weaveFunction(id, this.ownBindings(id));
      this.#ownFunctions.set(own, weave);
      return weave(value);
    }
    const weave =
      this.#descendantFunctions.get(id) ?? this.#descendantFunctions.set(id, listener.weaveFunction(id, []));
    const woven = weave(value);
    if (woven === value) listener.onUntouchedDescendantValue(id, value);
    return woven;
  }

  /** What `toService` gives has been through its own binding, which alone decides its bean name and its aspects. */
  #cameThroughAlias(id: ServiceIdentifier, value: unknown, owner: V6Container): boolean {
    const bindings = bindingsIn(owner, id);
    if (!bindings.some(({ dynamicValue }) => dynamicValue !== null)) return false;
    const mayBeReplaced =
      bindings.some(({ onActivation }) => onActivation !== null) ||
      lineageOf(owner).some((container) => container._activations.getMap().has(id));
    if (mayBeReplaced) return false;
    const views = bindings.map((binding) => this.#viewOf(binding));
    const direct = views.filter(({ isIndirect }) => !isIndirect);
    const indirect = views.filter(({ isIndirect }) => isIndirect);
    return cameFromOthers(value, direct, indirect, false);
  }

  /** Returns whether some ancestor has a hook. */
  #findAncestor(): boolean {
    const ancestor = nearestHook(lineageOf(this.#container.parent));
    if (ancestor !== undefined && ancestor !== this.#ancestor) {
      this.#ancestor = ancestor;
      this.#listener.onAncestorFound(ancestor.#listener);
    }
    return ancestor !== undefined;
  }

  #viewOf(binding: V6Binding): BindingView {
    const { id, type, scope, implementationType, cache, activated, onActivation, dynamicValue } = binding;
    const givesFunction = ['Factory', 'Provider', 'Constructor', 'Function'].includes(type);
    const isAlias = dynamicValue !== null && String(dynamicValue) === this.#aliasSource;
    return {
      key: id,
      isSingleton: scope === 'Singleton',
      isIndirect: givesFunction || isAlias,
      type: type === 'Instance' ? (implementationType as Class) : undefined,
      constant: type === 'ConstantValue' ? cache : undefined,
      isPredictable: (type === 'Instance' || type === 'ConstantValue') && onActivation === null,
      cached: activated && scope === 'Singleton' ? { value: cache } : undefined,
    };
  }

  /** Resolves a test binding in a new container of the same Inversify, and throws unless a handler can replace it. */
  #proveItWorks(): void {
    const Container = ownMethodOfInversify(this.#container, 'constructor');
    const scratch = Reflect.construct(Container, []) as V6Container;
    const proof = {};
    addLastHandler(scratch, () => proof);
    scratch.bind('alias').toService('value');
    scratch.bind('value').toConstantValue('unwoven');
    const resolved = scratch.get('value');
    const [alias, value] = ['alias', 'value'].flatMap((id) => bindingsIn(scratch, id));
    this.#aliasSource = String(alias?.dynamicValue);
    checkProbe(resolved === proof && value !== undefined && this.#viewOf(value).cached?.value === proof);
  }
}

function bindingsIn(container: V6Container, id: ServiceIdentifier): readonly V6Binding[] {
  return container._bindingDictionary.getMap().get(id) ?? [];
}
