import type { Container } from 'inversify';
import { excludeFromWeaving } from '../../advice/never-woven.js';
import { findDescriptor, prototypeOf } from '../../metadata/classes.js';
import { unwrap } from '../../weaving/woven.js';
import { andThen, callbackKeys, callUnadvised, hasMethod, inTurn } from './callbacks.js';
import { CreationTracker } from './creation-tracker.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { wantsInjection } from '../injection/injection-points.js';
import type { InjectionPoint } from '../injection/point.js';
import { defineLazyField, lazyReference } from '../injection/lazy.js';
import { pointsOf, type BindingRequest, type ResolvedDependency, type Wiring } from '../injection/wiring.js';

/** Sees each bean that the application makes. A method that returns something replaces the bean with it. */
export interface PostProcessor {
  /** Runs after injection, before `@PostConstruct`. Sync or async. */
  beforeInit?(bean: unknown, name: string): unknown;
  /** Runs after `@PostConstruct`, before weaving. Sync or async. */
  afterInit?(bean: unknown, name: string): unknown;
}

export interface FactoryHost {
  readonly container: Container;
  readonly wiring: Wiring;
  /** Resolves a lazy injection, now. */
  take(supply: ResolvedDependency, label: string): unknown;
  /** A singleton has been initialized, and must be destroyed. */
  initialized(definition: BeanDefinition, bean: unknown): void;
}

/** What Inversify is asked for, to fill one point. */
export function requestsOf({ request, beans }: ResolvedDependency): (BindingRequest | symbol)[] {
  return [...(request ? [request] : []), ...beans.map((bean) => bean.id)];
}

export function assemble({ request, isList }: ResolvedDependency, resolved: readonly unknown[]): unknown {
  if (!isList) return resolved[0];
  // A module's alias may lead to a bean that is in the list already.
  return request
    ? [...new Set([...((resolved[0] as unknown[] | undefined) ?? []), ...resolved.slice(1)])]
    : [...resolved];
}

/** Writes each bean as an ordinary Inversify binding, whose factory takes it through its life up to weaving. */
export class BeanFactory {
  readonly processors: PostProcessor[] = [];
  readonly creations = new CreationTracker();
  /** The objects that have been through their initialization, which a `@Bean` method may hand out again. */
  readonly #initialized = new WeakSet<object>();

  constructor(private readonly host: FactoryHost) {}

  bind(definition: BeanDefinition): void {
    const { container, wiring } = this.host;
    const { source, id, scope } = definition;
    if (source.kind === 'binding') return container.bind(id).toService(source.id);
    if (source.kind === 'value') return void container.bind(id).toConstantValue(source.value);

    const supplies = pointsOf(definition).map(
      (point) => [point, wiring.supplies.get(point) as ResolvedDependency] as const,
    );
    const owner = source.kind === 'factory' && !source.isStatic ? [source.owner.id] : [];
    const requests = [...owner, ...supplies.flatMap(([, supply]) => (supply.lazy ? [] : requestsOf(supply)))];
    const create = (...resolved: unknown[]): unknown => {
      const [configuration] = resolved.splice(0, owner.length);
      const values = new Map(
        supplies.map(([point, supply]) => [point, this.#valueOf(point, supply, resolved)]),
      );
      return this.creations.run(definition, () => this.#create(definition, configuration, values));
    };
    // Inversify types the requests from the factory's parameters, which are only known here at run time.
    const binding = container.bind(id).toResolvedValue(create, requests as never);
    if (scope === 'singleton') binding.inSingletonScope();
    else if (scope === 'request') binding.inRequestScope();
    else binding.inTransientScope();
  }

  #valueOf(point: InjectionPoint, supply: ResolvedDependency, resolved: unknown[]): unknown {
    if (supply.constant) return supply.constant();
    if (!supply.lazy) return assemble(supply, resolved.splice(0, requestsOf(supply).length));
    let value: unknown;
    return new Deferred(() => (value ??= this.host.take(supply, point.label)), supply.isList ?? false);
  }

  #create(
    definition: BeanDefinition,
    configuration: unknown,
    values: ReadonlyMap<InjectionPoint, unknown>,
  ): unknown {
    const { source, name } = definition;
    const argumentsOf = (points: readonly InjectionPoint[]): unknown[] =>
      points
        .map((point) => values.get(point))
        .map((value) =>
          value instanceof Deferred ? lazyReference(value.resolve as () => object, value.isList) : value,
        );
    const args = argumentsOf(definition.parameters);
    const made: unknown =
      source.kind === 'factory'
        ? callUnadvised(source.isStatic ? source.type : configuration, source.key, args)
        : Reflect.construct(definition.type as new () => unknown, args);

    let bean: unknown;
    const process = (step: keyof PostProcessor): unknown =>
      inTurn(this.processors, (processor) =>
        andThen(processor[step]?.(bean, name), (replacement) => void (bean = replacement ?? bean)),
      );
    const inject = ({ key, isCall, points }: BeanDefinition['members'][number]): unknown => {
      const value = values.get(points[0] as InjectionPoint);
      if (isCall)
        return (
          points.every((point) => values.get(point) === undefined) ||
          callUnadvised(bean, key, argumentsOf(points))
        );
      const isSetter = findDescriptor(bean as object, key)?.set !== undefined;
      if (value instanceof Deferred && !isSetter) defineLazyField(bean as object, key, value.resolve);
      else if (value !== undefined) (bean as Record<typeof key, unknown>)[key] = argumentsOf(points)[0];
      return undefined;
    };
    let isNew = true;
    const adopt = (instance: unknown): void => {
      bean = instance;
      isNew =
        source.kind !== 'factory' ||
        !(this.#initialized.has(unwrap(instance) as object) || args.includes(instance));
      check(definition, instance, isNew);
      if (definition.scope === 'singleton' && Object(instance) === instance)
        this.#initialized.add(unwrap(instance) as object);
    };
    const steps = [
      () => andThen(made, adopt),
      () => isNew && inTurn(definition.members, inject),
      () => isNew && process('beforeInit'),
      () => isNew && inTurn(callbackKeys(bean, 'postConstruct'), (key) => callUnadvised(bean, key)),
      () => definition.scope === 'singleton' && this.host.initialized(definition, bean),
      () => isNew && process('afterInit'),
      () => definition.isAspect && typeof bean === 'object' && excludeFromWeaving(bean as object),
    ];
    return andThen(
      inTurn(steps, (step) => step()),
      () => bean,
    );
  }
}

class Deferred {
  constructor(
    readonly resolve: () => unknown,
    readonly isList: boolean,
  ) {}
}

function check({ destroy, lifecycle, members }: BeanDefinition, bean: unknown, isNew: boolean): void {
  if (bean === undefined) throw new Error('its @Bean method returned nothing.');
  if (destroy !== undefined && !hasMethod(bean, destroy))
    throw new Error(`it has no method ${destroy}, which "destroy" names.`);
  if (lifecycle && !hasMethod(bean, 'start') && !hasMethod(bean, 'stop'))
    throw new Error('it is marked @Lifecycle, but has neither start() nor stop().');
  if (
    isNew &&
    members.length === 0 &&
    typeof bean === 'object' &&
    bean !== null &&
    wantsInjection(prototypeOf(bean))
  ) {
    throw new Error(
      'it has members to inject, which its @Bean method does not show. Name its class, as in @Bean(TheClass).',
    );
  }
}
