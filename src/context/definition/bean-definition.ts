import type { ServiceIdentifier } from 'inversify';
import { HeddleError } from '../../errors/heddle-error.js';
import { classInfoOf, type ClassInfo } from '../../metadata/class-info.js';
import { constructorOf, type Class, type MemberKey } from '../../metadata/classes.js';
import { concatMap, empty } from '../../metadata/lists.js';
import type { InjectionPoint } from '../injection/injection-points.js';
import type { MemberInjection } from '../injection/member-injections.js';
import type { LifecycleOptions, ScopeName, Trait } from './bean-decorators.js';

/** Where a bean's instance comes from. A `value` or a `binding` is neither injected nor called back. */
export type BeanSource =
  | { readonly kind: 'class'; readonly type: Class }
  | {
      readonly kind: 'factory';
      /** The id of the bean that has the method. Absent for a static method. */
      readonly ownerId: symbol | undefined;
      readonly type: Class;
      readonly key: MemberKey;
    }
  | { readonly kind: 'value'; readonly value: unknown }
  | { readonly kind: 'binding'; readonly id: ServiceIdentifier };

/** All that is known about a bean before it is made. */
export interface BeanDefinition {
  /** Its binding's identifier. Its name and its types are aliases of this. */
  readonly id: symbol;
  readonly name: string;
  /** What errors call it: its class, or its `@Bean` method. */
  readonly label: string;
  readonly type: Class | undefined;
  /** Its class and supertypes. */
  readonly types: readonly Class[];
  readonly scope: ScopeName;
  readonly lazy: boolean;
  readonly primary: boolean;
  readonly order: number;
  readonly destroy: string | undefined;
  readonly source: BeanSource;
  readonly parameters: readonly InjectionPoint[];
  readonly members: readonly MemberInjection[];
  readonly lifecycle: LifecycleOptions | undefined;
  /** Aspects are made first, and never woven. */
  readonly isAspect: boolean;
  /** It is an `@AspectBean`, whose advice is known only once it has been made. */
  readonly makesAspects: boolean;
}

type Basics = Pick<BeanDefinition, 'name' | 'label' | 'type' | 'source'> &
  Partial<Omit<BeanDefinition, 'id' | 'lazy' | 'primary' | 'lifecycle'>>;

export function define(basics: Basics, traits: readonly Trait[] = []): BeanDefinition {
  const { scope, lazy = false, primary = false, lifecycle } = Object.assign({}, ...traits) as Trait;
  const definition: BeanDefinition = {
    id: Symbol(basics.name),
    name: basics.name,
    label: basics.label,
    type: basics.type,
    types: basics.types ?? (basics.type ? withSupertypes(basics.type) : empty),
    scope: scope ?? basics.scope ?? 'singleton',
    lazy,
    primary,
    order: basics.order ?? 0,
    destroy: basics.destroy,
    source: basics.source,
    parameters: basics.parameters ?? empty,
    members: basics.members ?? empty,
    lifecycle,
    isAspect: basics.isAspect ?? false,
    makesAspects: basics.makesAspects ?? false,
  };
  if (definition.makesAspects && definition.scope !== 'singleton') {
    throw new HeddleError(
      'INVALID_BEAN',
      `${definition.label} is an @AspectBean, which is made once. Remove its @Scope, and inject a scoped bean for what differs between requests.`,
    );
  }
  const canBeStopped = definition.scope === 'singleton';
  const canBeDestroyed = canBeStopped || definition.scope === 'scoped';
  if ((definition.lifecycle && !canBeStopped) || (definition.destroy !== undefined && !canBeDestroyed)) {
    throw new HeddleError(
      'INVALID_BEAN',
      `${definition.label} is not a singleton, so the application cannot stop or destroy it. Remove its @Scope.`,
    );
  }
  return definition;
}

/** The bean with something else in its place, such as a fake, under the same name and types. */
export function withSource(definition: BeanDefinition, source: BeanSource): BeanDefinition {
  const scope = definition.scope === 'scoped' ? 'singleton' : definition.scope;
  return { ...definition, source, scope, parameters: [], members: [], lifecycle: undefined };
}

export function pointsOf({ parameters, members }: BeanDefinition): readonly InjectionPoint[] {
  return members.length === 0 ? parameters : parameters.concat(concatMap(members, ({ points }) => points));
}

export function withSupertypes(type: Class, info: ClassInfo = classInfoOf(type)): Class[] {
  const types = [type];
  for (const prototype of info.allPrototypes) {
    const supertype = constructorOf(prototype);
    if (supertype !== undefined && !types.includes(supertype)) types.push(supertype);
  }
  return types;
}
