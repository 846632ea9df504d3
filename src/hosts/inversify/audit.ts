import { HeddleError } from '../../errors/heddle-error.js';
import type { BeanIdentity } from '../../metadata/class-info.js';
import { instancePrototype, prototypeOf } from '../../metadata/classes.js';
import type { ServiceIdentifier } from '../../metadata/dependency.js';
import { WeakList } from '../../weaving/weak-list.js';
import type { AspectWeaver } from '../../weaving/weaver.js';
import { isPending, type ContainerBindings } from './hook.js';

/** Finds the objects that an aspect selects but that the middleware cannot advise, and throws for them. */
export class ContainerAudit {
  /**
   * Untouched objects from descendants that have no middleware, one for each class. Their bindings cannot be seen
   * from here, so any that is still alive may be a singleton.
   */
  readonly #descendantValues = new WeakList<object>();
  readonly #descendantValuesByPrototype = new WeakMap<object, WeakRef<object>>();
  readonly #descendantIds = new WeakMap<object, ServiceIdentifier>();

  constructor(
    private readonly bindings: ContainerBindings,
    private readonly weaver: AspectWeaver,
    private readonly identityOf: (id: ServiceIdentifier) => BeanIdentity,
  ) {}

  noteDescendantValue(id: ServiceIdentifier, value: unknown): void {
    if (typeof value !== 'object' || value === null) return;
    const prototype = prototypeOf(value) ?? Object.prototype;
    if (this.#descendantValuesByPrototype.get(prototype)?.deref() || this.bindings.ownBindings(id).length > 0)
      return;
    this.#descendantValuesByPrototype.set(prototype, new WeakRef(value));
    this.#descendantIds.set(value, id);
    this.#descendantValues.add(value);
  }

  /** A singleton whose async creation began before the middleware was applied would come out unadvised. */
  refusePendingSingletons(): void {
    const { bindings } = this;
    const id = bindings
      .ownIds()
      .find((one) => bindings.ownBindings(one).some(({ cached }) => isPending(cached?.value)));
    if (id === undefined) return;
    throw new HeddleError(
      'ALREADY_RESOLVED',
      `The singleton ${typeof id === 'function' ? id.name : String(id)} is being resolved, and would come out unadvised. Apply the middleware before resolving anything.`,
    );
  }

  /** Throws if an aspect selects a singleton that has been handed out untouched. */
  refuseUntouchedSingletons(): void {
    const missed = new Set(this.#missedSingletons());
    if (missed.size === 0) return;
    throw new HeddleError(
      'ALREADY_RESOLVED',
      `An aspect selects ${[...missed].join(', ')}, which the container has already handed out untouched. ` +
        'Apply the middleware and add aspects before resolving, or set proxyAll: true to weave every service from the start.',
    );
  }

  /** For a container whose ancestors have no middleware: throws if an aspect selects one of their bindings. */
  refuseAncestorBindings(): void {
    const { bindings } = this;
    for (const id of new Set(bindings.ancestorIds())) {
      if (bindings.ownBindings(id).length > 0) continue;
      for (const { type, constant, cached } of bindings.ancestorBindings(id)) {
        const sample: unknown = type ? Object.create(instancePrototype(type)) : (cached?.value ?? constant);
        this.refuseAncestorValue(id, sample);
      }
    }
  }

  /** Throws if an aspect selects this object, which an ancestor without middleware has made. */
  refuseAncestorValue(id: ServiceIdentifier, value: unknown): void {
    const name = this.#missesAdvice(id, value);
    if (name === undefined) return;
    throw new HeddleError(
      'PARENT_NOT_WOVEN',
      `An aspect selects ${name}, which is bound in a parent container that has no AOP middleware. A child cannot ` +
        'advise what it shares with its parent. Apply the middleware and the aspect to the parent, or bind the class in the child.',
    );
  }

  *#missedSingletons(): Iterable<string> {
    for (const id of this.bindings.ownIds()) {
      for (const { cached, isIndirect } of this.bindings.ownBindings(id)) {
        if (isIndirect) continue;
        const name = cached && !isPending(cached.value) ? this.#missesAdvice(id, cached.value) : undefined;
        if (name !== undefined) yield name;
      }
    }
    for (const value of this.#descendantValues) {
      const name = this.#missesAdvice(this.#descendantIds.get(value) as ServiceIdentifier, value);
      if (name !== undefined) yield `${name} (bound in a child container)`;
    }
  }

  #missesAdvice(id: ServiceIdentifier, value: unknown): string | undefined {
    return this.weaver.objects.missesAdvice(value, this.identityOf(id));
  }
}
