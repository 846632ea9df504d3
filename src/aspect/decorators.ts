import { optionRules, type AdviceKind, type AdviceOptions, type ThrowingOptions } from '../advice/advisor.js';
import { anArray, aNumber, aString, checkOptions } from '../errors/bad-input.js';
import { createAnnotation, type Annotation } from '../metadata/annotation.js';
import {
  createDecorator,
  missingParentheses,
  storingDecorator,
  type Decorator,
  type Placement,
} from '../metadata/decorator.js';
import { MetadataStore } from '../metadata/metadata-store.js';
import { Component, type ComponentOptions } from '../metadata/stereotypes.js';
import type { Pointcut as PointcutContract, PointcutLike } from '../pointcut/contracts.js';
import { toSelector } from '../pointcut/to-selector.js';
import type { DeclaredAdvice } from './declared-advice.js';
import { introduce, type Introduction } from './introduction.js';

/** What `@Aspect` can say. */
export interface AspectOptions extends ComponentOptions {
  /** The order of all its advice: lower is further out. The default is 0. */
  order?: number;
}

/**
 * Marks a class whose methods are advice. It is a component, and is never woven itself.
 *
 * @example
 * `@Aspect() class Audit { @Before('bean(orders)') log(call: JoinPoint) { console.log(call.args); } }`
 */
export const Aspect: Annotation<AspectOptions | undefined> = createAnnotation<AspectOptions>('Aspect', {
  package: 'heddle',
  targets: ['class'],
  inherited: true,
  meta: [Component],
  validate(value = {}) {
    if (typeof value === 'function') throw missingParentheses('Aspect');
    checkOptions('@Aspect', value, { order: aNumber, name: aString, inject: anArray });
  },
});

export const declaredAdvice = new MetadataStore<Omit<DeclaredAdvice, 'key'>>();
export const declaredPointcuts = new MetadataStore<PointcutLike>();
export const declaredParents = new MetadataStore<Introduction>();

const onMember: Placement = [
  'an instance method that is not #private',
  ({ kind, isStatic, isPrivate }) => (kind === 'method' || kind === 'field') && !isStatic && !isPrivate,
];

function memberDecorator<T>(name: string, pointcut: unknown, store: MetadataStore<T>, value: T): Decorator {
  // An expression may use the aspect's named pointcuts, so it is checked later, when the aspect is registered.
  if (typeof pointcut !== 'string') toSelector(pointcut, `@${name}`);
  return storingDecorator(name, onMember, store, value);
}

function adviceDecorator(kind: AdviceKind, pointcut: unknown, options: ThrowingOptions = {}): Decorator {
  const name = kind.charAt(0).toUpperCase() + kind.slice(1);
  checkOptions(`@${name}`, options, optionRules(kind));
  return memberDecorator(name, pointcut, declaredAdvice, { kind, pointcut, options });
}

/**
 * Makes a method before advice: `(call)`.
 *
 * @example
 * `@Before('@target(Service)') enter(call: JoinPoint) { console.log(call.signature, call.args); }`
 */
export function Before(pointcut: PointcutLike, options?: AdviceOptions): Decorator {
  return adviceDecorator('before', pointcut, options);
}

/**
 * Makes a method after-returning advice: `(call, result)`.
 *
 * @example
 * `@AfterReturning('execution(* find*(..))')`
 * `found(call: JoinPoint, result: unknown) {`
 * `  console.log(call.signature, result);`
 * `}`
 */
export function AfterReturning(pointcut: PointcutLike, options?: AdviceOptions): Decorator {
  return adviceDecorator('afterReturning', pointcut, options);
}

/**
 * Makes a method after-throwing advice: `(call, error)`.
 *
 * @example
 * `@AfterThrowing('@target(Service)', { errorType: RangeError })`
 * `failed(call: JoinPoint, error: RangeError) {`
 * `  console.error(call.signature, error.message);`
 * `}`
 */
export function AfterThrowing(pointcut: PointcutLike, options?: ThrowingOptions): Decorator {
  return adviceDecorator('afterThrowing', pointcut, options);
}

/**
 * Makes a method advice that runs when the call has finished, either way: `(call)`.
 *
 * @example
 * `@After('@target(Service)') leave(call: JoinPoint) { console.log(call.signature, 'has finished'); }`
 */
export function After(pointcut: PointcutLike, options?: AdviceOptions): Decorator {
  return adviceDecorator('after', pointcut, options);
}

/**
 * Makes a method around advice: `(call)`, returning the call's result.
 *
 * @example
 * `@Around('execution(async * find*(..))')`
 * `async orNull(call: ProceedingJoinPoint) {`
 * `  return (await call.proceed()) ?? null;`
 * `}`
 */
export function Around(pointcut: PointcutLike, options?: AdviceOptions): Decorator {
  return adviceDecorator('around', pointcut, options);
}

/** Selects the calls that both its class filter and its method matcher accept. */
export type Pointcut = PointcutContract;

/**
 * Names a pointcut after the member that it stands on. The aspect's expressions use it as `name()`.
 *
 * @example
 * `@Pointcut('execution(* save*(..))') writes() {}`
 * `@Before('writes() && @target(Repository)') record(call: JoinPoint) {}`
 */
export function Pointcut(pointcut: PointcutLike): Decorator {
  return memberDecorator('Pointcut', pointcut, declaredPointcuts, pointcut);
}

/**
 * `introduce`, declared on an aspect class or on any of its members.
 *
 * @example
 * `@Aspect() @DeclareParents('shop.orders..*', Usage) class UsageTracking {}`
 */
export function DeclareParents(classFilter: PointcutLike, mixin: new () => object): Decorator {
  const introduction = introduce(classFilter, mixin);
  return createDecorator('DeclareParents', (site) => declaredParents.add(site, introduction));
}
