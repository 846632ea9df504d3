import { located } from '../../aspect/declared-advice.js';
import { flattenAspects, type AspectLike } from '../../aspect/resolve-aspects.js';
import type { Problem } from '../../errors/finding.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { instancePrototype, isClass } from '../../metadata/classes.js';
import { ascending } from '../../metadata/lists.js';
import type { AspectWeaver } from '../../weaving/weaver.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import type { BeanRegistry } from '../definition/bean-registry.js';
import type { BeanResolver } from '../factory/bean-resolver.js';
import { wantsInjection } from '../injection/member-injections.js';
import type { Wiring } from '../injection/wiring.js';
import { EarlyCalls } from './early-calls.js';

/**
 * Registers what the `@AspectBean` methods return. The beans that those methods need exist before the aspects do,
 * so until the last aspect is there the weaver expects more: it weaves every bean, selected or not.
 */
export class AspectBeans {
  readonly #warnings: Problem[] = [];

  constructor(
    private readonly registry: BeanRegistry,
    private readonly wiring: Wiring,
    private readonly resolver: BeanResolver,
    private readonly weaver: AspectWeaver,
  ) {}

  /** Call it before any bean is made. */
  announce(): void {
    if (this.#declared().length > 0) this.weaver.expectAspects();
  }

  /** `createFirst` makes the beans that come even before the aspects. `isClosing` says to give up. */
  async create(createFirst: () => Promise<void>, isClosing: () => boolean): Promise<void> {
    const { weaver, resolver } = this;
    const declared = this.#declared();
    const earlyCalls = new EarlyCalls(weaver, this.registry.definitions);
    const stopWatching = weaver.use(earlyCalls.advisor);
    await createFirst();

    const made = new Map<BeanDefinition, AspectLike>();
    let unregister = (): void => undefined;
    for (const definition of this.#inCreationOrder()) {
      await resolver.createSingletons([definition]);
      if (isClosing()) return;
      if (!definition.makesAspects) continue;
      const returned = (await resolver.getAsync({ beans: [definition] }, definition.label)) as AspectLike;
      this.#refuseUninjectedClass(definition, returned);
      made.set(definition, returned);

      // All are registered anew, so that they nest in the order of their declaration and not of their creation.
      const [partsBefore, unregisterPrevious] = [new Set(weaver.parts), unregister];
      const aspects = declared.filter((one) => made.has(one)).map((one) => made.get(one) as AspectLike);
      unregister = located(`In what ${definition.label} returned`, () => weaver.use(aspects));
      unregisterPrevious();
      const added = weaver.parts.filter((part) => !partsBefore.has(part));
      this.#warnings.push(...earlyCalls.missed(definition, added));
    }
    stopWatching();
    try {
      weaver.completeAspects();
    } catch (error) {
      // The destroyers run next, and must not reach a `required` method that no aspect handles.
      weaver.expectAspects();
      weaver.use(earlyCalls.advisor);
      throw error;
    }
  }

  /** In a dry run the aspects are never made, and `explain` must say that it does not see them. */
  warnings(): Problem[] {
    if (!this.weaver.expectsAspects) return this.#warnings;
    const labels = this.#declared().map(({ label }) => label);
    const message =
      `The aspects of ${labels.join(', ')} cannot be known without running them. Their advice is not shown, and annotations ` +
      'are not checked for an aspect that handles them. To see them, give the heddle command --start, or start the application with strict: true.';
    return [{ code: 'UNKNOWN_ASPECTS', message }];
  }

  /** Only a component gets its fields injected, and any other aspect class would run with them unset. */
  #refuseUninjectedClass({ label }: BeanDefinition, returned: AspectLike): void {
    for (const type of flattenAspects(returned).filter(isClass)) {
      if (!wantsInjection(instancePrototype(type)) || this.registry.own(type).length > 0) continue;
      throw new HeddleError(
        'INVALID_ASPECT',
        `${label} returns the class ${type.name}, whose fields would not be injected. List that class in components instead.`,
      );
    }
  }

  #declared(): BeanDefinition[] {
    return this.registry.definitions.filter((one) => one.makesAspects).sort(ascending(({ order }) => order));
  }

  /**
   * Those that need the fewest beans come first, so that as few beans as possible are made without their advice.
   * That also puts each aspect after the aspects that it needs.
   */
  #inCreationOrder(): BeanDefinition[] {
    const aspects = this.registry.definitions.filter((one) => one.isAspect);
    const counts = new Map(aspects.map((one) => [one, this.wiring.inCreationOrder([one]).length]));
    return aspects.sort(ascending((one) => counts.get(one) ?? 0));
  }
}
