import type { ServiceIdentifier } from 'inversify';
import { Aspect } from '../../aspect/decorators.js';
import { inversifyMetadata } from '../../hosts/inversify/class-metadata.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { classInfoOf } from '../../metadata/class-info.js';
import {
  constructorOf,
  instancePrototype,
  keyName,
  prototypeChain,
  type Class,
  type MemberKey,
} from '../../metadata/classes.js';
import type { MetadataEntry } from '../../metadata/metadata-store.js';
import { Component, componentOptions } from '../../metadata/stereotypes.js';
import {
  beanTraits,
  scopeNamed,
  type LifecycleOptions,
  type ScopeName,
  type Trait,
} from './bean-decorators.js';
import { constructorPoints, factoryPoints, memberInjections } from '../injection/injection-points.js';
import { meaningfulType, type MemberInjection, type InjectionPoint } from '../injection/point.js';

/** Where a bean's instance comes from. The last two are neither injected nor called back. */
export type BeanSource =
  | { readonly kind: 'class'; readonly type: Class }
  | {
      readonly kind: 'factory';
      readonly owner: BeanDefinition;
      readonly type: Class;
      readonly key: MemberKey;
      readonly isStatic: boolean;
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
  source: BeanSource;
  parameters: readonly InjectionPoint[];
  members: readonly MemberInjection[];
  lifecycle: LifecycleOptions | undefined;
  /** Aspects are made first, and never woven. */
  isAspect: boolean;
}

type Basics = Pick<BeanDefinition, 'name' | 'label' | 'type' | 'source'> & Partial<BeanDefinition>;

export function define(basics: Basics, traits: readonly Trait[] = []): BeanDefinition {
  const { scope, lazy = false, primary = false, lifecycle } = Object.assign({}, ...traits) as Trait;
  const info = basics.type && classInfoOf(basics.type);
  const types = info
    ? [info, ...info.supertypes].flatMap(({ prototypes: levels }) =>
        levels.flatMap((level) => constructorOf(level) ?? []),
      )
    : [];
  const definition: BeanDefinition = {
    id: Symbol(basics.name),
    types: basics.type ? [...new Set([basics.type, ...types])] : [],
    lazy,
    primary,
    lifecycle,
    order: 0,
    destroy: undefined,
    parameters: [],
    members: [],
    isAspect: false,
    ...basics,
    scope: scope ?? basics.scope ?? 'singleton',
  };
  if (definition.scope !== 'singleton' && (definition.lifecycle ?? definition.destroy) !== undefined) {
    throw new HeddleError(
      'INVALID_BEAN',
      `${definition.label} is not a singleton, so the application cannot stop or destroy it. Remove its @Scope.`,
    );
  }
  return definition;
}

/** Puts something else in a bean's place, under the same name and types. */
export function replaceSource(definition: BeanDefinition, source: BeanSource): void {
  Object.assign(definition, { source, parameters: [], members: [], lifecycle: undefined });
}

function isActive(traits: readonly Trait[], active: readonly string[]): boolean {
  const isOn = (name: string): boolean =>
    active.includes(name) || (name === 'default' && active.length === 0);
  return traits.every(
    ({ profiles }) =>
      profiles?.some((one) => (one.startsWith('!') ? !isOn(one.slice(1)) : isOn(one))) ?? true,
  );
}

function classTraits(levels: readonly object[]): Trait[] {
  return levels
    .flatMap((level) => beanTraits.of(level))
    .flatMap((note) => (note.site.key === undefined ? note.value : []));
}

/** It goes with start() and stop() to a subclass, or to what a `@Bean` method makes. No other trait does. */
function lifecycleOf(type: Class | undefined): Trait[] {
  return classTraits(prototypeChain(type ? instancePrototype(type) : null))
    .filter((trait) => trait.lifecycle)
    .slice(0, 1);
}

/** The bean that a class is, and those that its `@Bean` methods make, if their profiles are active. */
export function definitionsOf(type: Class, profiles: readonly string[]): BeanDefinition[] {
  const info = classInfoOf(type);
  const traits = [...lifecycleOf(type), ...classTraits(info.prototypes)];
  if (!isActive(traits, profiles)) return [];

  const methods = factoryMethods(type);
  const owner = define(
    {
      name: info.beanName,
      label: info.name,
      type,
      source: { kind: 'class', type },
      scope: scopeNamed(inversifyMetadata(type).scope),
      order:
        info
          .annotations(Component)
          .map((value) => componentOptions(value).order)
          .find((order) => order !== undefined) ?? 0,
      parameters: constructorPoints(type),
      members: memberInjections(type, new Set(methods.keys())),
      isAspect: info.hasAnnotation(Aspect),
    },
    traits,
  );
  const products = [...methods].flatMap(([key, { prototype, notes }]) => {
    const methodTraits = notes.map((note) => note.value);
    if (!isActive(methodTraits, profiles)) return [];
    const isStatic = notes.some((note) => note.site.isStatic);
    const options = methodTraits.find((trait) => trait.bean)?.bean ?? {};
    const product =
      options.type ??
      meaningfulType(
        Reflect.getMetadata('design:returntype', isStatic ? type : instancePrototype(type), key),
      );
    const basics: Basics = {
      name: options.name ?? keyName(key),
      label: `${info.name}.${keyName(key)}`,
      type: product,
      source: { kind: 'factory', owner, type, key, isStatic },
      order: options.order ?? 0,
      destroy: options.destroy,
      parameters: factoryPoints(type, prototype, key, isStatic, options.inject),
      members: product ? memberInjections(product, new Set(factoryMethods(product).keys())) : [],
      isAspect: product !== undefined && classInfoOf(product).hasAnnotation(Aspect),
    };
    return define(basics, [{ lazy: owner.lazy }, ...lifecycleOf(product), ...methodTraits]);
  });
  return [owner, ...products];
}

function factoryMethods(type: Class): Map<MemberKey, { prototype: object; notes: MetadataEntry<Trait>[] }> {
  const methods = new Map<MemberKey, { prototype: object; notes: MetadataEntry<Trait>[] }>();
  for (const prototype of prototypeChain(instancePrototype(type)).reverse()) {
    const all = beanTraits.of(prototype);
    for (const { site, value } of all) {
      if (site.key === undefined) continue;
      const notes = all.filter((note) => note.site.key === site.key);
      if (notes.some((note) => note.value.bean)) methods.set(site.key, { prototype, notes });
      // @Lazy on a method may mean a lazy setter instead.
      else if (!value.lazy)
        throw new HeddleError(
          'INVALID_BEAN',
          `${type.name}.${keyName(site.key)} has a decorator for beans, but no @Bean().`,
        );
    }
  }
  return methods;
}
