import type { ClassInfo, JoinPoint, MethodInfo } from '../../index.js';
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
    type: ClassInfo,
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
