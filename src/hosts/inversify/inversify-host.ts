import type { Container } from 'inversify';
import type { AspectSource } from '../../aspect/resolve-aspects.js';
import type { Problem } from '../../errors/finding.js';
import type { BeanIdentity } from '../../metadata/class-info.js';
import { isClass, type Class } from '../../metadata/classes.js';
import type { ServiceIdentifier } from '../../metadata/dependency.js';
import { hasRequiredAnnotation } from '../../plan/method-plan.js';
import type { Host, KnownBean, WeaveFunction } from '../../weaving/host.js';
import type { WeaverOptions } from '../../weaving/options.js';
import { AspectWeaver } from '../../weaving/weaver.js';
import { containerAspects } from './aspect-source.js';
import { ContainerAudit } from './audit.js';
import { postConstructCallbacks } from './class-metadata.js';
import { isPending, type BindingView, type ContainerBindings, type HookListener } from './hook.js';

/** What `bootstrap` knows beyond the bindings that it writes. A plain container needs none of it. */
export interface BeanDeclarations {
  /** What a binding's identifier does not say about its bean. */
  beanOf?(id: ServiceIdentifier): KnownBean | undefined;
  /** A getter of the aspect's instance, if the class is one of the declared beans. */
  aspectOf?(type: Class<object>): (() => object) | undefined;
  /** What is wrong with the beans. `reviewAtStartUp` warns of each, and `explain` lists them. */
  warnings?(): readonly Problem[];
}

/**
 * Stands between one container's hook and its weaver. The weaver gets the container's own bindings and those of
 * its descendants. An ancestor's bindings keep the ancestor's aspects, since its singletons are shared.
 */
export class InversifyHost implements Host, HookListener {
  readonly aspectSource: AspectSource;
  readonly weaver: AspectWeaver;
  readonly #audit: ContainerAudit;
  #hasWovenAncestor = false;

  constructor(
    container: Container,
    readonly bindings: ContainerBindings,
    private readonly declarations: BeanDeclarations,
    options: WeaverOptions,
  ) {
    const fromContainer = containerAspects(container, bindings);
    this.aspectSource = (type) => declarations.aspectOf?.(type) ?? fromContainer(type);
    this.weaver = new AspectWeaver(this, options);
    this.#audit = new ContainerAudit(bindings, this.weaver, (id) => this.#identityOf(id));
    this.#audit.refusePendingSingletons();
  }

  beans(): KnownBean[] {
    return this.bindings.ownIds().flatMap((id) => {
      const direct = this.bindings.ownBindings(id).filter((binding) => !binding.isIndirect);
      const declared = this.declarations.beanOf?.(id);
      return direct.map((binding) => ({
        ...declared,
        identity: this.#identityOf(id),
        instance: existingInstance(binding),
        type: this.#constructedClass(id, binding),
        callbacksOf: binding.type ? postConstructCallbacks : declared?.callbacksOf,
      }));
    });
  }

  warnings(): readonly Problem[] {
    return this.declarations.warnings?.() ?? [];
  }

  verify(): void {
    this.#audit.refuseUntouchedSingletons();
    if (!this.#hasWovenAncestor) this.#audit.refuseAncestorBindings();
  }

  weaveFunction(id: ServiceIdentifier, bindings: readonly BindingView[]): WeaveFunction {
    const constructsEachTime = (binding: BindingView): boolean =>
      !binding.isSingleton && this.#constructedClass(id, binding) !== undefined;
    const isAlwaysNew = bindings.length > 0 && bindings.every(constructsEachTime);
    // Which of several bindings made an object cannot be told. One whose class is guarded is the safe guess.
    const classes = bindings.flatMap(({ type }) => type ?? []);
    const madeBy = classes.length > 1 ? classes.find(hasRequiredAnnotation) : classes[0];
    return this.weaver.objects.weaveFunction({ ...this.#identityOf(id), madeBy }, { isAlwaysNew });
  }

  onUnwovenAncestorValue(id: ServiceIdentifier, value: unknown): void {
    this.#audit.refuseAncestorValue(id, value);
  }

  onUntouchedDescendantValue(id: ServiceIdentifier, value: unknown): void {
    this.#audit.noteDescendantValue(id, value);
  }

  onAncestorFound(ancestor: HookListener): void {
    this.#hasWovenAncestor = true;
    // This class is the only listener there is.
    this.weaver.inheritFrom((ancestor as InversifyHost).weaver);
  }

  onBindingsReplaced(): void {
    this.verify();
  }

  #identityOf(id: ServiceIdentifier): BeanIdentity {
    const declared = this.declarations.beanOf?.(id);
    if (declared !== undefined) return declared.identity;
    if (typeof id !== 'function') return { id };
    return isClass(id) ? { boundAs: id } : {};
  }

  #constructedClass(id: ServiceIdentifier, binding: BindingView): Class | undefined {
    return binding.type ?? this.declarations.beanOf?.(id)?.type;
  }
}

function existingInstance({ cached, constant }: BindingView): KnownBean['instance'] {
  const made = cached ?? (constant === undefined ? undefined : { value: constant });
  return made !== undefined && !isPending(made.value) ? made : undefined;
}
