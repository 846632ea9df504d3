import { warningsFor } from '../../advice/advisor-checks.js';
import type { Problem } from '../../errors/finding.js';
import type { ClassInfo, JoinPoint, MethodInfo } from '../../index.js';
import { scopedInstances, type ScopedUse } from '../../platform/async-context.js';
import type { CacheableOptions } from './annotations.js';
import { keyOf, memoryKey, sharedKey, type Address } from './keys.js';

let lastOwnerNumber = 0;

/** In memory an owner is a number of its own, which also stands for the method's cache. */
const newMemoryOwner = (): string => `${++lastOwnerNumber}:`;

/** A method whose results are cached, and where each of its results belongs. */
export class CachedMethod {
  readonly cache: string;
  /** Instances share results only in a shared store, or where both `name` and `key` are given. */
  readonly #commonOwner: string | undefined;
  readonly #instanceOwners = new WeakMap<object, string>();
  #namedParameters: number | undefined;

  constructor(
    private readonly method: MethodInfo,
    private readonly type: ClassInfo,
    readonly options: CacheableOptions,
    private readonly isShared: boolean,
  ) {
    this.cache = options.name ?? '';
    if (isShared) this.#commonOwner = `${type.beanName}.${method.name}`;
    else if (options.name !== undefined && options.key !== undefined) this.#commonOwner = newMemoryOwner();
  }

  addressOf(call: JoinPoint): Address {
    const { cache, isShared } = this;
    const key = keyOf(call, this.options.key, isShared ? sharedKey : memoryKey);
    let owner = this.#commonOwner ?? this.#ownerOf(call.target);
    if (this.#endsInVisibleUndefined(call.args)) owner += `(${call.args.length})`;
    return { cache, key, owner, id: isShared ? JSON.stringify([cache, key, owner]) : owner + key };
  }

  /** Whether an entry of one instance can be given to the callers of another. */
  get isCommon(): boolean {
    return this.#commonOwner !== undefined;
  }

  /** The warning for an entry that may hold what belongs to one scope, unless the user has said that this is meant. */
  crossingOf({ label, type }: Pick<ScopedUse, 'label' | 'type'>): Problem | undefined {
    const { acrossScopes = false } = this.options;
    if (typeof acrossScopes === 'boolean' ? acrossScopes : acrossScopes.some((one) => one === type))
      return undefined;
    const signature = `${this.type.name}.${this.method.name}`;
    return {
      code: 'CACHED_ACROSS_SCOPES',
      topic: `${signature} across scopes`,
      message:
        `${signature} is cached for all scopes, but depends on the scoped bean ${label}, so one user may get another's result. ` +
        'Put the user in the key and say so, as in @Cacheable({ key: (userId, page) => [userId, page], acrossScopes: true }). ' +
        `If ${label} does not affect the result, as with a logger, write acrossScopes: [${label}].`,
    };
  }

  /** Is told of each scoped bean that a load on `target` uses. A scoped instance's own entries stay in its scope. */
  noteScopedUse(target: object, use: ScopedUse): void {
    const problem = (this.isCommon || !scopedInstances.has(target)) && this.crossingOf(use);
    if (problem) warningsFor(this.type).give(problem);
  }

  #ownerOf(instance: object): string {
    let owner = this.#instanceOwners.get(instance);
    if (owner === undefined) this.#instanceOwners.set(instance, (owner = newMemoryOwner()));
    return owner;
  }

  /** `count(1)` and `count(1, undefined)` have one key and are evicted together, but `count(...ids)` tells them apart. */
  #endsInVisibleUndefined(args: readonly unknown[]): boolean {
    if (args.length === 0 || args[args.length - 1] !== undefined || this.options.key) return false;
    this.#namedParameters ??= this.method.parameterNames.filter((name) => !name.startsWith('...')).length;
    return args.length > this.#namedParameters;
  }
}
