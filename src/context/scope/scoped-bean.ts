import { excludeFromWeaving } from '../../advice/advisor.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { instancePrototype, isClassSyntax, type MemberKey, type Method } from '../../metadata/classes.js';
import { scopedUses } from '../../platform/async-context.js';
import type { BeanDefinition } from '../definition/bean-definition.js';
import { isDuring } from '../factory/reentrancy-scope.js';
import { forwardingHandler } from '../injection/lazy.js';
import type { ScopeEntry } from './bean-scope.js';
import type { Scopes } from './scopes.js';

/** How an instance of a scoped bean is made. */
export interface ScopedRecipe {
  dependencies(): unknown[];
  dependenciesAsync(): Promise<unknown[]>;
  /** Gives the woven bean, or a promise of it. */
  create(dependencies: unknown[]): unknown;
}

const byProxy = new WeakMap<object, ScopedBean>();

/** The scoped bean that `value` is the proxy of, if it is one. */
export function scopedBeanBehind(value: unknown): ScopedBean | undefined {
  return byProxy.get(value as object);
}

/** A bean with one instance for each scope. Inversify knows only its `proxy`, which is safe for anything to hold. */
export class ScopedBean {
  /** Passes each use on to the instance of the scope that is current at that moment. */
  readonly proxy: object;

  constructor(
    readonly definition: BeanDefinition,
    private readonly scopes: Scopes,
    private readonly recipe: ScopedRecipe,
  ) {
    this.proxy = scopedProxy(definition, () => this.#getObject());
    excludeFromWeaving(this.proxy);
    byProxy.set(this.proxy, this);
  }

  /** The current scope's instance, made now if need be. */
  get(): unknown {
    const { label, name } = this.definition;
    const entry = this.#known() ?? this.#create(this.recipe.dependencies());
    if (entry.isReady) return entry.bean;
    throw new HeddleError(
      'ASYNC_BEAN',
      `The scoped bean ${label} is created asynchronously, and is not ready. Begin the scope with await app.getAsync('${name}').`,
    );
  }

  async getAsync(): Promise<unknown> {
    const entry = this.#known() ?? this.#create(await this.recipe.dependenciesAsync());
    return entry.isReady ? entry.bean : entry.promise;
  }

  #known(): ScopeEntry | undefined {
    const { definition } = this;
    const { label, type } = definition;
    const scope = scopedUses.listener && this.scopes.find();
    if (scope !== undefined) scopedUses.listener?.({ scope, label, type });
    const entry = this.scopes.current(label).entryOf(definition);
    const isOwnCreation = entry?.isReady === false && (entry.promise === undefined || isDuring(definition));
    if (!isOwnCreation) return entry;
    throw new HeddleError(
      'CIRCULAR_DEPENDENCY',
      `The scoped bean ${definition.label} is used while it is being created: its constructor or @PostConstruct calls a bean that holds it. Make that call later.`,
    );
  }

  #create(dependencies: unknown[]): ScopeEntry {
    const { definition, recipe, scopes } = this;
    // Other code of this scope may have made the bean while the dependencies were being resolved.
    return (
      this.#known() ?? scopes.current(definition.label).add(definition, () => recipe.create(dependencies))
    );
  }

  #getObject(): object {
    const bean = this.get();
    if (typeof bean === 'object' && bean !== null) return bean;
    throw new HeddleError(
      'INVALID_BEAN',
      `The scoped bean ${this.definition.label} is no object, so only another scoped bean can have it injected. Wrap it in an object.`,
    );
  }
}

function scopedProxy({ type }: BeanDefinition, current: () => object): object {
  // A method that is read in one scope may be kept and called in another, so it looks for its bean at the call.
  // One function may stand under several keys, and one key may hold another function in each scope.
  const byFunction = new WeakMap<Method, Map<MemberKey, Method>>();
  const lateBound = (key: MemberKey, method: Method): Method => {
    const apply = (_: Method, _this: unknown, args: unknown[]): unknown => {
      const bean = current();
      return Reflect.apply(Reflect.get(bean, key) as Method, bean, args);
    };
    const byKey = byFunction.get(method) ?? new Map<MemberKey, Method>();
    if (!byKey.has(key)) byFunction.set(method, byKey.set(key, new Proxy(method, { apply })));
    return byKey.get(key) as Method;
  };
  return new Proxy(
    {},
    {
      ...forwardingHandler(current),
      get(_, key) {
        // Inversify and `await` ask every value whether it is a promise, also outside a scope.
        if (key === 'then') return undefined;
        const value: unknown = Reflect.get(current(), key);
        return typeof value === 'function' && !isClassSyntax(value) && key !== 'constructor'
          ? lateBound(key, value as Method)
          : value;
      },
      // So that `instanceof` needs no scope.
      getPrototypeOf: () => (type ? instancePrototype(type) : Object.prototype),
    },
  );
}
