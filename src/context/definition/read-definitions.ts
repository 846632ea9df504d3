import { Aspect } from '../../aspect/decorators.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { inversifyScope } from '../../hosts/inversify/class-metadata.js';
import { classInfoOf, type ClassInfo } from '../../metadata/class-info.js';
import {
  instancePrototype,
  keyName,
  prototypeChain,
  type Class,
  type MemberKey,
} from '../../metadata/classes.js';
import { Component, componentOptions } from '../../metadata/stereotypes.js';
import { constructorPoints, factoryPoints, meaningfulType } from '../injection/injection-points.js';
import { memberInjections } from '../injection/member-injections.js';
import { beanTraits, scopeNamed, type Trait } from './bean-decorators.js';
import { define, withSupertypes, type BeanDefinition } from './bean-definition.js';

/** A `@Bean` method, with what all its decorators say. */
interface FactoryMethod {
  readonly key: MemberKey;
  /** Of the class that declares it. */
  readonly prototype: object;
  readonly isStatic: boolean;
  readonly traits: readonly Trait[];
}

/** The bean that a class is, and those that its `@Bean` methods make, if their profiles are active. */
export function definitionsOf(type: Class, profiles: readonly string[]): BeanDefinition[] {
  const info = classInfoOf(type);
  const traits = inheritedLifecycle(type).concat(classTraits(info.prototypes));
  if (!isActive(traits, profiles)) return [];
  const methods = factoryMethods(type);
  const owner = classDefinition(type, info, traits, methods);
  const definitions = [owner];
  for (const method of methods.values())
    if (isActive(method.traits, profiles)) definitions.push(factoryDefinition(type, owner, method));
  return definitions;
}

function classDefinition(
  type: Class,
  info: ClassInfo,
  traits: readonly Trait[],
  methods: ReadonlyMap<MemberKey, FactoryMethod>,
): BeanDefinition {
  const orders = info.annotations(Component).map((value) => componentOptions(value).order);
  return define(
    {
      name: info.beanName,
      label: info.name,
      type,
      types: withSupertypes(type, info),
      source: { kind: 'class', type },
      scope: scopeNamed(inversifyScope(type)),
      order: orders.find((order) => order !== undefined) ?? 0,
      parameters: constructorPoints(type, info),
      members: memberInjections(type, methods),
      isAspect: info.hasAnnotation(Aspect),
    },
    traits,
  );
}

function factoryDefinition(type: Class, owner: BeanDefinition, method: FactoryMethod): BeanDefinition {
  const { key, prototype, isStatic, traits } = method;
  const options = traits.find((trait) => trait.bean)?.bean ?? {};
  const returnType: unknown = Reflect.getMetadata(
    'design:returntype',
    isStatic ? type : instancePrototype(type),
    key,
  );
  const makesAspects = traits.some((trait) => trait.makesAspects);
  const product = options.type ?? meaningfulType(returnType);
  return define(
    {
      name: options.name ?? keyName(key),
      label: `${owner.label}.${keyName(key)}`,
      type: product,
      source: { kind: 'factory', ownerId: isStatic ? undefined : owner.id, type, key },
      order: options.order ?? 0,
      destroy: options.destroy,
      parameters: factoryPoints(type, prototype, key, isStatic, options.inject),
      members: product ? memberInjections(product, factoryMethods(product)) : [],
      isAspect: makesAspects || (product !== undefined && classInfoOf(product).hasAnnotation(Aspect)),
      makesAspects,
    },
    [{ lazy: owner.lazy }, ...inheritedLifecycle(product), ...traits],
  );
}

function factoryMethods(type: Class): Map<MemberKey, FactoryMethod> {
  const methods = new Map<MemberKey, FactoryMethod>();
  for (const prototype of prototypeChain(instancePrototype(type)).reverse()) {
    const entries = beanTraits.of(prototype);
    for (const {
      site: { key, isStatic },
      value,
    } of entries) {
      if (key === undefined) continue;
      const traits = entries.filter(({ site }) => site.key === key).map((entry) => entry.value);
      if (traits.some((trait) => trait.bean)) {
        methods.set(key, { key, prototype, isStatic, traits });
      } else if (!value.lazy) {
        // @Lazy alone is no mistake: it may mark a lazy setter.
        throw new HeddleError(
          'INVALID_BEAN',
          `${type.name}.${keyName(key)} has a decorator for beans, but no @Bean().`,
        );
      }
    }
  }
  return methods;
}

/** Whether every `@Profile` among the traits holds. */
function isActive(traits: readonly Trait[], active: readonly string[]): boolean {
  const isOn = (name: string): boolean =>
    active.includes(name) || (name === 'default' && active.length === 0);
  const holds = (profile: string): boolean =>
    profile.startsWith('!') ? !isOn(profile.slice(1)) : isOn(profile);
  return traits.every(({ profiles }) => profiles?.some(holds) ?? true);
}

function classTraits(prototypes: readonly object[]): Trait[] {
  const entries = beanTraits.ofAll(prototypes);
  return entries.filter(({ site }) => site.key === undefined).map(({ value }) => value);
}

/** `@Lifecycle` is the one trait that passes to a subclass and to a `@Bean` of the class, as `start()` does. */
function inheritedLifecycle(type: Class | undefined): Trait[] {
  const nearest =
    type && classTraits(prototypeChain(instancePrototype(type))).find((trait) => trait.lifecycle);
  return nearest ? [nearest] : [];
}
