import { aBoolean, aFunction, oneOf, type Rule } from '../../errors/bad-input.js';
import type { Annotation, Class } from '../../index.js';
import { classDistance } from '../error-classes.js';
import { optionsAnnotation } from '../ready-aspect.js';
import type { TransactionSettings } from './manager.js';

/** What a method does when there is a transaction already, or none. The names and meanings are Spring's. */
export type Propagation =
  'REQUIRED' | 'REQUIRES_NEW' | 'NESTED' | 'SUPPORTS' | 'NOT_SUPPORTED' | 'MANDATORY' | 'NEVER';

/** What `@Transactional` can say. */
export interface TransactionalOptions extends TransactionSettings {
  /** The default is `'REQUIRED'`. */
  propagation?: Propagation;
  /** Errors that reach the caller without causing a rollback. Every other error rolls back. */
  noRollbackFor?: readonly Class[];
  /** Subclasses of those in `noRollbackFor` that do roll back. The class nearest to the error's own decides. */
  rollbackFor?: readonly Class[];
}

const someClasses: Rule = [
  'a list of error classes',
  (value) => Array.isArray(value) && value.every(aFunction[1]),
];

export const transactionalRules: Record<string, Rule> = {
  propagation: oneOf('REQUIRED', 'REQUIRES_NEW', 'NESTED', 'SUPPORTS', 'NOT_SUPPORTED', 'MANDATORY', 'NEVER'),
  isolation: oneOf('read uncommitted', 'read committed', 'repeatable read', 'serializable'),
  readOnly: aBoolean,
  rollbackFor: someClasses,
  noRollbackFor: someClasses,
};

/**
 * Runs an async method, or every method of a class, in a transaction.
 *
 * @example
 * `@Transactional({ isolation: 'serializable' })`
 * `async transfer(from: number, to: number, amount: number) {}`
 */
export const Transactional: Annotation<TransactionalOptions | undefined> = optionsAnnotation(
  'Transactional',
  transactionalRules,
  { required: true },
);

/** The annotation's options over the aspect's. An option that is `undefined` is absent, and so replaces nothing. */
export function mergeOptions(
  defaults: TransactionalOptions,
  annotated: TransactionalOptions = {},
): TransactionalOptions {
  const given = Object.entries(annotated).filter(([, value]) => value !== undefined);
  return { ...defaults, ...Object.fromEntries(given) };
}

/** Whether a method begins a transaction when it is called outside one. */
export function beginsTransaction({ propagation = 'REQUIRED' }: TransactionalOptions): boolean {
  return propagation === 'REQUIRED' || propagation === 'REQUIRES_NEW' || propagation === 'NESTED';
}

/** Whether a method would do no more than run in its caller's transaction, or in none as its caller does. */
export function onlyJoins(caller: TransactionalOptions, callee: TransactionalOptions): boolean {
  const { propagation = 'REQUIRED', isolation = caller.isolation } = callee;
  const hasTransaction = beginsTransaction(caller) || caller.propagation === 'MANDATORY';
  const joins =
    propagation === 'SUPPORTS' || (hasTransaction && ['REQUIRED', 'MANDATORY'].includes(propagation));
  return joins && isolation === caller.isolation;
}

export function rollsBack(
  { rollbackFor = [], noRollbackFor = [] }: TransactionalOptions,
  error: unknown,
): boolean {
  return classDistance(error, rollbackFor) <= classDistance(error, noRollbackFor);
}
