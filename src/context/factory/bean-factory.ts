import type { Container } from 'inversify';
import { excludeFromWeaving } from '../../advice/advisor.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { prototypeOf } from '../../metadata/classes.js';
import { concatMap } from '../../metadata/lists.js';
import { scopedInstances, type RequestScope, type ScopedUse } from '../../platform/async-context.js';
import type { AspectWeaver } from '../../weaving/weaver.js';
import { unwrap } from '../../weaving/woven.js';
import { pointsOf, type BeanDefinition } from '../definition/bean-definition.js';
import { wantsInjection } from '../injection/member-injections.js';
import { requestsOf, splitAnswers, type ResolvedDependency } from '../injection/resolved-dependency.js';
import type { Wiring } from '../injection/wiring.js';
import { ScopedBean, scopedBeanBehind } from '../scope/scoped-bean.js';
import type { Scopes } from '../scope/scopes.js';
import type { BeanResolver } from './bean-resolver.js';
import { andThen, callbackKeys, callUnadvised, hasMethod, inTurn, type PostProcessor } from './callbacks.js';
import type { CreationTracker } from './creation-tracker.js';
import { InjectedValues, isResolvedFirst } from './injected-values.js';

/**
 * Writes each bean as an ordinary Inversify binding, whose factory constructs, injects and initializes it. The
 * middleware weaves what that factory gives. Each step is sync unless the user's code returns a promise.
 */
export class BeanFactory {
  readonly #postProcessors: PostProcessor[] = [];
  /** The singletons so far. A `@Bean` method may return one of them, which is not initialized twice. */
  readonly #singletons = new WeakSet<object>();

  constructor(
    private readonly container: Container,
    private readonly wiring: Wiring,
    private readonly resolver: BeanResolver,
    private readonly creations: CreationTracker,
    private readonly weaver: AspectWeaver,
    private readonly scopes: Scopes,
    /** Told of each singleton whose `@PostConstruct` has run, and which may therefore need destroying. */
    private readonly onSingleton: (definition: BeanDefinition, bean: unknown) => void,
  ) {}

  /** It sees the beans that are made from here on. */
  addPostProcessor(processor: PostProcessor): void {
    this.#postProcessors.push(processor);
  }

  bind(definition: BeanDefinition): void {
    const { container, wiring } = this;
    const { source, id, scope } = definition;
    if (source.kind === 'binding') return container.bind(id).toService(source.id);
    if (source.kind === 'value') return void container.bind(id).toConstantValue(source.value);

    // What must exist first: the bean that has the `@Bean` method, if there is one, and then the dependencies.
    const owner: ResolvedDependency[] = [{ beans: wiring.ownerOf(definition) }];
    const needed = owner.concat(
      pointsOf(definition)
        .map((point) => wiring.dependencyAt(point))
        .filter(isResolvedFirst),
    );
    if (scope === 'scoped') return this.#bindScoped(definition, needed);

    const create = (...answers: unknown[]): unknown =>
      this.#create(definition, splitAnswers(needed, answers));
    // Inversify types the requests from the factory's parameters, which are only known here at run time.
    const binding = container.bind(id).toResolvedValue(create, concatMap(needed, requestsOf) as never);
    if (scope === 'singleton') binding.inSingletonScope();
    else if (scope === 'request') binding.inRequestScope();
    else binding.inTransientScope();
  }

  /** Inversify has no such scope. It only hands out the bean's proxy, so the instances are resolved and woven here. */
  #bindScoped(definition: BeanDefinition, needed: readonly ResolvedDependency[]): void {
    const { id, name, label, type } = definition;
    const { resolver } = this;
    const weave = this.weaver.objects.weaveFunction({ name, boundAs: type });
    const { proxy } = new ScopedBean(definition, this.scopes, {
      dependencies: () => needed.map((one) => resolver.getInScope(one, label)),
      dependenciesAsync: () => Promise.all(needed.map((one) => resolver.getInScopeAsync(one, label))),
      create: (resolved) => andThen(this.#create(definition, resolved), weave),
    });
    // Not a constant, or `explain` would look at the proxy instead of the bean's class.
    this.container
      .bind(id)
      .toResolvedValue(() => proxy)
      .inTransientScope();
  }

  /** `resolved` has the value of each thing that must exist first. */
  #create(definition: BeanDefinition, resolved: readonly unknown[]): unknown {
    const values = new InjectedValues(pointsOf(definition), resolved.slice(1), this.wiring, this.resolver);
    const scope = this.scopes.find();
    const use = scope && this.#scopedUseOf(definition, resolved, scope);
    const run = (): unknown =>
      this.creations.run(definition, () => this.#construct(definition, resolved[0], values, use));
    // `makeSingletonsOutsideScopes` does not see a plain child container, which may ask first.
    return definition.scope === 'singleton' ? this.scopes.outside(run) : run();
  }

  /** The scoped bean that a new instance is, or may copy from as it is made. Throws for a singleton that is given such a copy. */
  #scopedUseOf(
    { label, type, scope: kind }: BeanDefinition,
    resolved: readonly unknown[],
    scope: RequestScope,
  ): ScopedUse | undefined {
    if (kind === 'scoped') return { scope, label, type };
    const dependencies = resolved.flat();
    const copied = dependencies.map((one) => scopedInstances.get(unwrap(one) as object)).find(Boolean);
    if (kind !== 'singleton') {
      const proxied = dependencies.map(scopedBeanBehind).find(Boolean)?.definition;
      return copied ?? (proxied && { scope, label: proxied.label, type: proxied.type });
    }
    if (copied === undefined) return undefined;
    throw new HeddleError(
      'OUTSIDE_SCOPE',
      `The singleton ${label} would keep a bean that was made with this scope's ${copied.label}. Get it from the application first, or outside a scope.`,
    );
  }

  #construct(
    definition: BeanDefinition,
    owner: unknown,
    values: InjectedValues,
    use: ScopedUse | undefined,
  ): unknown {
    const args = values.argumentsFor(definition.parameters);
    const ready = andThen(instantiate(definition, owner, args), (bean) => {
      const isAnotherBean =
        definition.source.kind === 'factory' &&
        (this.#singletons.has(unwrap(bean) as object) || args.includes(bean));
      checkInstance(definition, bean, isAnotherBean);
      if (definition.scope === 'singleton' && Object(bean) === bean)
        this.#singletons.add(unwrap(bean) as object);
      if (use && !isAnotherBean && Object(bean) === bean) scopedInstances.set(unwrap(bean) as object, use);
      if (!isAnotherBean) return this.#initialize(definition, bean, values);
      // A scope must not destroy the singleton that a `@Bean` method has only picked, unless it is told to.
      if (definition.scope !== 'scoped' || definition.destroy !== undefined)
        this.#keepForDestroying(definition, bean);
      return bean;
    });
    return andThen(ready, (bean) => {
      if (definition.isAspect && typeof bean === 'object') excludeFromWeaving(bean as object);
      return bean;
    });
  }

  #initialize(definition: BeanDefinition, instance: unknown, values: InjectedValues): unknown {
    let bean = instance;
    const postProcess = (step: keyof PostProcessor): unknown =>
      inTurn(this.#postProcessors, (processor) =>
        andThen(processor[step]?.(bean, definition.name), (replacement) => void (bean = replacement ?? bean)),
      );
    const steps = [
      () => inTurn(definition.members, (member) => values.injectMember(bean as object, member)),
      () => postProcess('beforeInit'),
      () => inTurn(callbackKeys(bean, 'postConstruct'), (key) => callUnadvised(bean, key)),
      () => this.#keepForDestroying(definition, bean),
      () => postProcess('afterInit'),
    ];
    const finished = inTurn(steps, (step) => step());
    return andThen(finished, () => bean);
  }

  #keepForDestroying(definition: BeanDefinition, bean: unknown): void {
    if (scopedBeanBehind(bean) !== undefined) return;
    if (definition.scope === 'singleton') this.onSingleton(definition, bean);
    if (definition.scope === 'scoped') this.scopes.current(definition.label).destroyAtEnd(definition, bean);
  }
}

function instantiate({ source, type }: BeanDefinition, owner: unknown, args: readonly unknown[]): unknown {
  if (source.kind === 'factory') return callUnadvised(source.ownerId ? owner : source.type, source.key, args);
  return Reflect.construct(type as new () => unknown, args);
}

/** Its errors continue the sentence "Cannot create the bean …:". */
function checkInstance(
  { destroy, lifecycle, members }: BeanDefinition,
  bean: unknown,
  isAnotherBean: boolean,
): void {
  if (bean === undefined) throw new Error('its @Bean method returned nothing.');
  if (destroy !== undefined && !hasMethod(bean, destroy))
    throw new Error(`it has no method ${destroy}, which "destroy" names.`);
  if (lifecycle && !hasMethod(bean, 'start') && !hasMethod(bean, 'stop'))
    throw new Error('it is marked @Lifecycle, but has neither start() nor stop().');
  const staysUninjected = !isAnotherBean && members.length === 0 && typeof bean === 'object' && bean !== null;
  if (staysUninjected && wantsInjection(prototypeOf(bean))) {
    throw new Error(
      'it has members to inject, which its @Bean method does not show. Name its class, as in @Bean(TheClass).',
    );
  }
}
