import type { Container, ServiceIdentifier } from 'inversify';
import { isThenable } from '../../advice/outcome.js';
import type { AspectLike, AspectSource } from '../../aspect/resolve-aspects.js';
import { aBoolean, anything, checkOptions } from '../../errors/bad-input.js';
import { HeddleError } from '../../errors/heddle-error.js';
import type { BeanIdentity } from '../../metadata/class-info.js';
import { instancePrototype, isClass, prototypeOf } from '../../metadata/classes.js';
import { Loom, Outlet } from '../../weaving/weaver.js';
import { WeakList } from '../../weaving/weak-list.js';
import { weavingRules, type Weaver, type WeavingOptions } from '../../weaving/options.js';
import { containerAspects } from './aspect-source.js';
import { InversifyHook, type Activation, type BindingView, type HookClient } from './plugin-hook.js';

/** How the middleware weaves. */
export interface MiddlewareOptions extends WeavingOptions {
  /** The aspects to start with. */
  aspects?: readonly AspectLike[];
  /** Weaves every service object, selected or not, so that aspects added later reach them all. */
  proxyAll?: boolean;
}

export const middlewareRules = { ...weavingRules, aspects: anything, proxyAll: aBoolean };

export interface DeclaredIdentity extends BeanIdentity {
  /** The bean is constructed from `boundAs`, and not made by a factory that merely declares that type. */
  readonly isExact?: boolean;
}

const installed = new WeakSet<Container>();
export const middlewareOf = new WeakMap<Weaver, Middleware>();

/**
 * Weaves a container's own bindings and those of its descendants. An ancestor's bindings keep the
 * ancestor's aspects: its singletons are shared, and a child's advice must not leak into them.
 */
export class Middleware implements HookClient {
  readonly hook: InversifyHook;
  readonly loom: Loom;
  readonly weaver: Weaver = { use: (...aspects) => this.loom.use(...aspects) };
  /** What `bootstrap` knows about its bindings, which their identifiers do not say. */
  readonly identities = new Map<ServiceIdentifier, DeclaredIdentity>();
  #parent: Middleware | undefined;
  /** One untouched object per class from children's bindings, whose scope cannot be seen from here. */
  readonly #strays = new WeakList<object>();
  readonly #straysByClass = new WeakMap<object, WeakRef<object>>();
  readonly #strayIdentities = new WeakMap<object, BeanIdentity>();

  constructor(
    container: Container,
    options: MiddlewareOptions,
    aspectSource: AspectSource = containerAspects(container, () => this.hook),
  ) {
    const hook = (this.hook = new InversifyHook(container));
    if (installed.has(container)) {
      throw new HeddleError(
        'ALREADY_INSTALLED',
        'This container already has the AOP middleware. Add aspects with weaver.use(…).',
      );
    }
    this.loom = new Loom({ ...options, aspectSource, verify: () => this.#verify() });
    const ancestor = hook.ancestorClient();
    if (ancestor !== undefined) this.ancestorFound(ancestor);
    this.#refusePending();
    this.loom.use(options.aspects ?? []);
    hook.install(this);
    installed.add(container);
    middlewareOf.set(this.weaver, this);
  }

  identityOf(id: ServiceIdentifier): DeclaredIdentity {
    return (
      this.identities.get(id) ?? (typeof id !== 'function' ? { id } : isClass(id) ? { boundAs: id } : {})
    );
  }

  activationFor(id: ServiceIdentifier): Activation {
    const { hook, loom } = this;
    const [identity, bindings] = [this.identityOf(id), hook.ownBindings(id)];
    const isOwn = bindings.length > 0;
    const constructs = ({ isSingleton, type }: BindingView): boolean =>
      !isSingleton && (identity.isExact ?? type !== undefined);
    const outlet = new Outlet(identity, isOwn && bindings.every(constructs));
    const isVisible = isOwn || hook.visibleIds().has(id);
    const mayBeInherited = this.#parent !== undefined || (isVisible && hook.ancestorBindings(id).length > 0);
    if (isOwn && !mayBeInherited) return (value) => loom.weave(value, outlet);
    let inherited: Activation | undefined;
    return (value, resolver) => {
      if (mayBeInherited && this.#isInherited(id, value, resolver, isVisible)) {
        inherited ??=
          this.#parent?.activationFor(id) ?? ((value) => this.#passInherited(value, outlet.identity));
        return inherited(value, resolver);
      }
      const woven = loom.weave(value, outlet);
      if (woven === value && resolver !== hook.ownResolver) this.#noteStray(id, value, outlet.identity);
      return woven;
    };
  }

  ancestorFound(client: HookClient): void {
    if (client === this.#parent) return;
    this.#parent = client as Middleware;
    this.loom.inherit(this.#parent.loom);
  }

  restored(): void {
    this.#verify();
  }

  #inheritedIds(): ServiceIdentifier[] {
    const own = new Set(this.hook.ownIds());
    return [...this.hook.visibleIds()].filter((id) => !own.has(id));
  }

  #hookedAncestorBindings(id: ServiceIdentifier): BindingView[] {
    const parent = this.#parent;
    return parent === undefined
      ? []
      : [...parent.hook.ownBindings(id), ...parent.#hookedAncestorBindings(id)];
  }

  // An activation is not told its binding, and a chained getAll resolves those of several containers.
  #isInherited(id: ServiceIdentifier, value: unknown, resolver: unknown, isVisible: boolean): boolean {
    const { hook } = this;
    const unsettled = (bindings: BindingView[]): BindingView[] =>
      bindings.filter(({ cached }) => cached === undefined || isThenable(cached.value));
    const own = unsettled(hook.ownBindings(id));
    if (own.length === 0 && resolver === hook.ownResolver) return true;
    const above = unsettled(isVisible ? hook.ancestorBindings(id) : this.#hookedAncestorBindings(id));
    if (above.length === 0) return false;
    const made = ({ type, constant }: BindingView): boolean =>
      type ? (value as object)?.constructor === type : value === constant;
    const mayHaveMade = (binding: BindingView): boolean =>
      !binding.isPredictable || hook.hasUsersActivations(id);
    if (own.some(made)) return false;
    return above.some(made) || (above.some(mayHaveMade) && !own.some(mayHaveMade));
  }

  #passInherited(value: unknown, identity: BeanIdentity): unknown {
    const name = this.loom.misses(value, identity);
    if (name === undefined) return value;
    throw new HeddleError(
      'PARENT_NOT_WOVEN',
      `An aspect selects ${name}, which is bound in a parent container that has no AOP middleware. A child cannot ` +
        'advise what it shares with its parent. Apply the middleware and the aspect to the parent, or bind the class in the child.',
    );
  }

  #noteStray(id: ServiceIdentifier, value: unknown, identity: BeanIdentity): void {
    if (typeof value !== 'object' || value === null) return;
    const kind = prototypeOf(value) ?? Object.prototype;
    if (this.#straysByClass.get(kind)?.deref() || this.hook.ownBindings(id).length > 0) return;
    this.#straysByClass.set(kind, new WeakRef(value));
    this.#strayIdentities.set(value, identity);
    this.#strays.add(value);
  }

  #refusePending(): void {
    const id = this.hook
      .ownIds()
      .find((one) => this.hook.ownBindings(one).some(({ cached }) => isThenable(cached?.value)));
    if (id === undefined) return;
    throw new HeddleError(
      'ALREADY_RESOLVED',
      `The singleton ${typeof id === 'function' ? id.name : String(id)} is being resolved, and would come out unadvised. Apply the middleware before resolving anything.`,
    );
  }

  #verify(): void {
    const { hook, loom } = this;
    const singletons = hook
      .ownIds()
      .flatMap((id) =>
        hook
          .ownBindings(id)
          .flatMap(
            ({ cached }) =>
              (cached && !isThenable(cached.value)
                ? loom.misses(cached.value, this.identityOf(id))
                : undefined) ?? [],
          ),
      );
    const strays = [...this.#strays].flatMap(
      (stray) => loom.misses(stray, this.#strayIdentities.get(stray) ?? {}) ?? [],
    );
    const missed = [
      ...new Set([...singletons, ...strays.map((name) => `${name} (bound in a child container)`)]),
    ];
    if (missed.length > 0) {
      throw new HeddleError(
        'ALREADY_RESOLVED',
        `An aspect selects ${missed.join(', ')}, which the container has already handed out untouched. ` +
          'Apply the middleware and add aspects before resolving, or set proxyAll: true to weave every service from the start.',
      );
    }
    if (this.#parent !== undefined) return;
    for (const id of this.#inheritedIds()) {
      for (const { type, constant, cached } of hook.ancestorBindings(id)) {
        const sample: unknown = type ? Object.create(instancePrototype(type)) : (cached?.value ?? constant);
        this.#passInherited(sample, this.identityOf(id));
      }
    }
  }
}

/**
 * Sends every binding that the container resolves through the aspects, dependencies included.
 * Call it before anything is resolved.
 *
 * @example
 * const weaver = applyAopMiddleware(container, { aspects: [sentryTracing()] });
 */
export function applyAopMiddleware(container: Container, options: MiddlewareOptions = {}): Weaver {
  checkOptions('applyAopMiddleware', options, middlewareRules);
  return new Middleware(container, options).weaver;
}
