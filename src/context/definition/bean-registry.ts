import type { ServiceIdentifier } from 'inversify';
import { didYouMean } from '../../errors/bad-input.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { ascending } from '../../metadata/lists.js';
import type { BeanDefinition } from './bean-definition.js';
import { idName, type WiringProblem } from './problem.js';

export interface Query {
  readonly id: ServiceIdentifier | undefined;
  readonly qualifier?: string | undefined;
  readonly fieldName?: string | undefined;
  /** The bean that asks. It is given itself only if nothing else fits. */
  readonly asker?: BeanDefinition;
}

/** An application's beans, by name and by type. A look-up that finds none goes on to the parent's. */
export class BeanRegistry {
  readonly #byAlias = new Map<ServiceIdentifier, BeanDefinition[]>();
  readonly #all = new Map<ServiceIdentifier, BeanDefinition>();

  constructor(private readonly parent: BeanRegistry | undefined) {}

  get definitions(): BeanDefinition[] {
    return [...this.#all.values()];
  }

  /** Each name and type, with its beans in the order of a list. */
  get aliases(): [ServiceIdentifier, BeanDefinition[]][] {
    return [...this.#byAlias].map(([id, definitions]) => [id, byOrder(definitions)]);
  }

  add(definition: BeanDefinition): void {
    const [namesake] = this.own(definition.name);
    if (namesake !== undefined) {
      throw new HeddleError(
        'DUPLICATE_BEAN',
        `Two beans are named "${definition.name}": ${namesake.label} and ${definition.label}. Give one a name of its own, as in @Service('other').`,
      );
    }
    this.#all.set(definition.id, definition);
    this.#byAlias.set(definition.name, [definition]);
    for (const type of definition.types) {
      const others = this.#byAlias.get(type);
      if (others === undefined) this.#byAlias.set(type, [definition]);
      else others.push(definition);
    }
  }

  remove(definition: BeanDefinition): void {
    this.#all.delete(definition.id);
    this.#changeAliases(definition, (beans) => beans.filter((one) => one !== definition));
  }

  /** Puts a changed copy of a definition in the original's place. It keeps the id, the name and the types. */
  replace(changed: BeanDefinition): void {
    this.#all.set(changed.id, changed);
    this.#changeAliases(changed, (beans) => beans.map((one) => (one.id === changed.id ? changed : one)));
  }

  #changeAliases(
    { name, types }: BeanDefinition,
    change: (beans: BeanDefinition[]) => BeanDefinition[],
  ): void {
    for (const alias of [name, ...types]) this.#byAlias.set(alias, change([...this.own(alias)]));
  }

  /** The bean whose own binding has this identifier. */
  withId(id: ServiceIdentifier): BeanDefinition | undefined {
    return this.#all.get(id);
  }

  /** The beans with this name or of this type, without the parent's. */
  own(id: ServiceIdentifier): readonly BeanDefinition[] {
    return this.#byAlias.get(id) ?? [];
  }

  /** Its own and those of its ancestors that no name here hides, by `order`. */
  all(id: ServiceIdentifier): BeanDefinition[] {
    const inherited = this.parent?.all(id).filter(({ name }) => this.own(name).length === 0) ?? [];
    return byOrder([...this.own(id), ...inherited]);
  }

  /** Chooses one bean: by the qualifier, then by `@Primary`, then by the field's name. */
  choose(query: Query): BeanDefinition | WiringProblem | undefined {
    const { id, qualifier, fieldName, asker } = query;
    const fitting =
      qualifier === undefined
        ? this.own(id as ServiceIdentifier)
        : this.own(qualifier).filter((one) => id === undefined || this.own(id).includes(one));
    if (fitting.length === 1 && fitting[0] !== asker) return fitting[0];
    const candidates = fitting.filter((one) => one !== asker);
    if (candidates.length === 0) return this.parent?.choose(query) ?? fitting[0];
    const primaries = candidates.filter((one) => one.primary);
    const best = primaries.length > 0 ? primaries : candidates;
    const chosen = best.length === 1 ? best[0] : best.find((one) => one.name === fieldName);
    if (chosen !== undefined) return chosen;
    const names = best.map((one) => one.name);
    return {
      code: 'AMBIGUOUS_BEAN',
      cause: `${names.length} ${primaries.length > 0 ? 'primary ' : ''}beans are a ${idName(id)} (${names.join(', ')})`,
      fix: `${primaries.length > 0 ? 'Keep @Primary() on one' : 'Mark one @Primary()'}, or choose with @Qualifier('${names[0]}').`,
    };
  }

  /** Explains a query that found nothing. */
  missing({ id, qualifier }: Query): WiringProblem {
    const name = qualifier ?? (typeof id === 'string' ? id : undefined);
    const code = 'MISSING_BEAN';
    if (name !== undefined) {
      const names = (typeof id === 'function' ? this.all(id) : this.definitions).map((one) => one.name);
      const hint =
        didYouMean(name, names).trim() ||
        'Check the name, and that the bean is listed or scanned and its @Profile active.';
      return {
        code,
        cause: `no ${typeof id === 'function' ? id.name : 'bean'} is named "${name}"`,
        fix: hint,
      };
    }
    if (typeof id !== 'function')
      return { code, cause: `nothing is bound to ${idName(id)}`, fix: 'Bind it in one of the modules.' };
    const untyped = this.definitions.filter((one) => one.type === undefined).map((one) => one.label);
    const factories =
      untyped.length > 0 ? ` If ${untyped.join(' or ')} makes it, say so with @Bean(${id.name}).` : '';
    return {
      code,
      cause: `no bean is a ${id.name}`,
      fix: `List or scan one, with its @Profile active, or mark a class @Implements(${id.name}).${factories}`,
    };
  }
}

function byOrder(definitions: readonly BeanDefinition[]): BeanDefinition[] {
  return definitions.toSorted(ascending(({ order }) => order));
}
