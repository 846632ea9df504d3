import { describe } from '../../errors/bad-input.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { inversifyCallbacks } from '../../hosts/inversify/class-metadata.js';
import {
  constructorOf,
  findDescriptor,
  instancePrototype,
  isClass,
  keyName,
  prototypeChain,
  prototypeOf,
  type MemberKey,
  type Method,
} from '../../metadata/classes.js';
import { isThenable } from '../../platform/promises.js';
import type { LifecycleCallback } from '../../weaving/host.js';
import { originalOf } from '../../weaving/in-place/own-methods.js';
import { unwrap } from '../../weaving/woven.js';
import { callbacks } from '../definition/bean-decorators.js';
import type { BeanDefinition } from '../definition/bean-definition.js';

/** Goes on at once unless `value` is a promise, so that a bean whose steps are all sync can be had from `get`. */
export function andThen<T>(value: T | PromiseLike<T>, next: (value: T) => unknown): unknown {
  return isThenable(value) ? Promise.resolve(value).then(next) : next(value);
}

/** Runs `step` for each item, and waits in between only where it returns a promise. */
export function inTurn<Item>(items: readonly Item[], step: (item: Item) => unknown): unknown {
  let previous: unknown;
  for (const item of items)
    previous = isThenable(previous) ? andThen(previous, () => step(item)) : step(item);
  return previous;
}

/** The methods that Heddle's or Inversify's decorators mark as callbacks, each once, those of base classes first. */
export function callbackKeys(bean: unknown, kind: 'postConstruct' | 'preDestroy'): MemberKey[] {
  if (typeof bean !== 'object' || bean === null) return [];
  const keys: MemberKey[] = [];
  for (const level of prototypeChain(prototypeOf(bean)).reverse()) {
    for (const { site, value } of callbacks.of(level))
      if (value === kind && site.key !== undefined) keys.push(site.key);
    const type = constructorOf(level);
    if (type !== undefined) keys.push(...inversifyCallbacks(type, kind));
  }
  return keys.length > 1 ? [...new Set(keys)] : keys;
}

/**
 * Every method that the application calls on a bean as part of its life cycle.
 * @internal
 */
export function lifecycleCallbacks(
  { source, scope, lifecycle, destroy }: BeanDefinition,
  bean: object,
): LifecycleCallback[] {
  if (source.kind !== 'class' && source.kind !== 'factory') return [];
  const isDestroyed = scope === 'singleton' || scope === 'scoped';
  const later = [
    ...(lifecycle ? ['start', 'stop', 'isRunning'] : []),
    ...(isDestroyed ? callbackKeys(bean, 'preDestroy') : []),
    ...(destroy === undefined ? [] : [destroy]),
  ];
  return [
    ...callbackKeys(bean, 'postConstruct').map((key) => ({ key, runsBeforeWeaving: true })),
    ...later.map((key) => ({ key, runsBeforeWeaving: false })),
  ];
}

export function hasMethod(bean: unknown, key: MemberKey): boolean {
  return typeof (bean as Record<MemberKey, unknown> | null | undefined)?.[key] === 'function';
}

/** Calls a method past its advice, under either strategy. */
export function callUnadvised(bean: unknown, key: MemberKey, args: readonly unknown[] = []): unknown {
  const target = unwrap(bean) as object;
  const method: unknown = findDescriptor(target, key)?.value ?? Reflect.get(target, key);
  if (typeof method !== 'function')
    throw new HeddleError('INVALID_BEAN', `It has no method ${keyName(key)}.`);
  return Reflect.apply(originalOf(method as Method), target, args);
}

/** Sees each bean that the application makes. A method that returns something replaces the bean with it. */
export interface PostProcessor {
  /** Runs after injection, before `@PostConstruct`. Sync or async. */
  beforeInit?(bean: unknown, name: string): unknown;
  /** Runs after `@PostConstruct`, before weaving. Sync or async. */
  afterInit?(bean: unknown, name: string): unknown;
}

/** Takes an object or a class. */
export function looksLikePostProcessor(value: unknown): boolean {
  const methods = isClass(value) ? instancePrototype(value) : value;
  return hasMethod(methods, 'beforeInit') || hasMethod(methods, 'afterInit');
}

export function checkPostProcessors(processors: readonly unknown[]): void {
  const index = processors.findIndex((processor) => !looksLikePostProcessor(processor));
  if (index < 0) return;
  throw new HeddleError(
    'INVALID_OPTION',
    `postProcessors[${index}] needs a method beforeInit or afterInit, but is ${describe(processors[index])}.`,
  );
}
