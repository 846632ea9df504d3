import type { ResolvedValueMetadataInjectOptions, ServiceIdentifier } from 'inversify';
import { HeddleError } from '../../errors/heddle-error.js';
import type { Aliases } from '../definition/aliases.js';
import type { BeanRegistry, Problem, Query } from '../definition/bean-registry.js';
import { convert, toData } from '../config/convert.js';
import type { Environment } from '../config/environment.js';
import { printKey } from '../config/placeholders.js';
import { Leaf } from '../config/tree.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import type { BeanPoint, InjectionPoint } from './point.js';

/** A request to Inversify for a binding that the user wrote. */
export type BindingRequest = ResolvedValueMetadataInjectOptions<unknown> & {
  readonly serviceIdentifier: ServiceIdentifier;
  readonly isMultiple?: boolean;
  readonly optional?: boolean;
};

/** What one point will receive. */
export interface ResolvedDependency {
  /** Comes first in a list. */
  readonly request?: BindingRequest;
  readonly beans: readonly BeanDefinition[];
  readonly isList?: boolean;
  readonly lazy?: boolean;
  /** Made anew for each instance, so that no two share a list from the configuration. */
  readonly constant?: () => unknown;
}

export interface Fault extends Problem {
  readonly definition: BeanDefinition;
  readonly label: string;
}

const nothing: ResolvedDependency = { beans: [] };

export function pointsOf({ parameters, members }: BeanDefinition): InjectionPoint[] {
  return [...parameters, ...members.flatMap((member) => member.points)];
}

/** Decides what every point receives, before any bean is made, and collects all that cannot be decided. */
export class Wiring {
  readonly supplies = new Map<InjectionPoint, ResolvedDependency>();
  readonly faults: Fault[] = [];

  constructor(
    private readonly registry: BeanRegistry,
    private readonly aliases: Aliases,
    private readonly environment: Environment,
  ) {}

  connect(definition: BeanDefinition): void {
    for (const point of pointsOf(definition)) {
      const answer = this.#supply(point, definition);
      if ('code' in answer) this.faults.push({ ...answer, definition, label: point.label });
      this.supplies.set(point, 'code' in answer ? nothing : answer);
    }
  }

  /** The beans that one needs to be made or, with `lazy`, those that it reaches later. */
  dependenciesOf(definition: BeanDefinition, lazy = false): BeanDefinition[] {
    const { source } = definition;
    const owner = !lazy && source.kind === 'factory' && !source.isStatic ? [source.owner] : [];
    const supplies = pointsOf(definition).flatMap((point) => this.supplies.get(point) ?? []);
    return [...owner, ...supplies.flatMap((supply) => ((supply.lazy ?? false) === lazy ? supply.beans : []))];
  }

  /** The one look-up behind injection, `get` and `getAll`. */
  find(
    query: Query & Partial<Pick<BeanPoint, 'isList' | 'required' | 'inversify'>>,
  ): ResolvedDependency | Problem {
    const { id, qualifier, asker, isList = false, required = true, inversify } = query;
    const request: BindingRequest | undefined =
      id !== undefined && this.aliases.isUsers(id)
        ? {
            serviceIdentifier: id,
            name: inversify?.name ?? qualifier,
            tags: [...(inversify?.tags ?? [])],
            optional: !required,
            ...(isList && { isMultiple: true, chained: inversify?.chained }),
          }
        : undefined;
    if (isList) {
      const isWanted = (one: BeanDefinition): boolean =>
        one !== asker &&
        (qualifier ?? one.name) === one.name &&
        !(one.source.kind === 'binding' && one.source.id === id);
      return { request, beans: this.registry.all(id as ServiceIdentifier).filter(isWanted), isList };
    }
    const chosen = request === undefined || qualifier !== undefined ? this.registry.choose(query) : undefined;
    if (chosen !== undefined) return 'code' in chosen ? chosen : { beans: [chosen] };
    if (request !== undefined) return { request, beans: [] };
    return required ? this.registry.missing(query) : nothing;
  }

  #supply(point: InjectionPoint, asker: BeanDefinition): ResolvedDependency | Problem {
    switch (point.kind) {
      case 'skipped':
        return nothing;
      case 'name':
        return { beans: [], constant: () => asker.name };
      case 'unknown':
        return { code: 'UNKNOWN_TYPE', cause: 'its type cannot be known', fix: point.fix };
      case 'value':
        return this.#value(point);
      case 'bean': {
        const found = this.find({ ...point, asker });
        const isEmpty = 'code' in found || (found.beans.length === 0 && found.request === undefined);
        return isEmpty ? found : { ...found, lazy: point.lazy };
      }
    }
  }

  #value({ template, type }: Extract<InjectionPoint, { kind: 'value' }>): ResolvedDependency | Problem {
    const keys = template.flatMap((part) => (typeof part === 'string' ? [] : `"${printKey(part.key)}"`));
    const subject = `The value of ${keys.join(' and ')}`;
    try {
      const setting = this.environment.sources.fill(template);
      if (
        type === undefined &&
        setting instanceof Leaf &&
        /^(?:true|false|no|off)$/i.test(setting.text.trim())
      ) {
        const fix =
          'As text, "false" would count as true. Give @Value the type: Boolean, or String if text is meant.';
        return {
          code: 'UNKNOWN_TYPE',
          cause: `its type cannot be known, and ${keys.join(' and ')} looks like a boolean`,
          fix,
        };
      }
      const constant = (): unknown =>
        type ? convert(setting, type, subject) : setting instanceof Leaf ? setting.text : toData(setting);
      constant();
      return { beans: [], constant };
    } catch (error) {
      if (error instanceof HeddleError)
        return { code: error.code, cause: 'its configuration cannot be read', fix: error.message };
      throw error;
    }
  }
}
