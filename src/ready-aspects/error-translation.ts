import { aFunction, anArray, checkOptions, type Rule } from '../errors/bad-input.js';
import {
  around,
  createAnnotation,
  HeddleError,
  type Advisor,
  type Annotation,
  type Class,
  type JoinPoint,
} from '../index.js';
import { classDistance } from './error-classes.js';
import { adviceOptions, checkAspectOptions, marked, type ReadyAspectOptions } from './ready-aspect.js';

/** An error class, or a predicate over whatever was thrown. */
export type ErrorMatcher = Class | ((error: never) => boolean);

/** A class, constructed with `(message, { cause })`, or a function that makes the error. */
export type ErrorMaker =
  | (new (message: string, options?: ErrorOptions) => Error)
  | ((error: never, message: string, call: JoinPoint) => Error);

/** A message, or a function that makes one. */
export type ErrorMessage = string | ((error: never, call: JoinPoint) => string);

/** Turns one kind of error into another. */
export interface TranslationRule {
  /** The errors that it applies to. */
  from: ErrorMatcher;
  /** What they become. */
  to: ErrorMaker;
  /** The default is the original's message. */
  message?: ErrorMessage;
}

/** How errors are translated. The annotation's parts come before the factory's. */
export interface TranslateErrorsOptions {
  /** Predicates are tried first, as listed, and then the most specific class. */
  rules?: readonly TranslationRule[];
  /** What any other error becomes. Without it, that one goes on as it is. */
  fallback?: ErrorMaker;
  /** Errors that are never translated. */
  passThrough?: readonly ErrorMatcher[];
  /** The message of the translated error. */
  message?: ErrorMessage;
}

/** What `errorTranslation` takes. */
export interface ErrorTranslationOptions extends ReadyAspectOptions, TranslateErrorsOptions {}

const aMessage: Rule = [
  'a string or a function',
  (value) => typeof value === 'string' || typeof value === 'function',
];
const translationRules: Record<string, Rule> = {
  rules: anArray,
  fallback: aFunction,
  passThrough: [
    'a list of error classes and predicates',
    (value) => Array.isArray(value) && value.every(aFunction[1]),
  ],
  message: aMessage,
};

function checkRules(where: string, { rules = [] }: TranslateErrorsOptions): void {
  rules.forEach((rule, index) => {
    checkOptions(`${where}, rules[${index}]`, rule, { from: aFunction, to: aFunction, message: aMessage });
    if (rule.from !== undefined && rule.to !== undefined) return;
    throw new HeddleError(
      'INVALID_OPTION',
      `${where}, rules[${index}] needs "from" and "to". A circular import can leave one undefined.`,
    );
  });
}

/** Has `errorTranslation()` translate the errors of a method, or of every method of a class. */
export const TranslateErrors: Annotation<TranslateErrorsOptions | undefined> =
  createAnnotation<TranslateErrorsOptions>('TranslateErrors', {
    package: 'heddle',
    validate(value = {}) {
      checkOptions('@TranslateErrors', value, translationRules);
      checkRules('@TranslateErrors', value);
    },
  });

// A plain `function` has a prototype too, but one that is replaceable and inherits nothing.
function isErrorClass(value: object): value is Class {
  const descriptor = Object.getOwnPropertyDescriptor(value, 'prototype');
  return descriptor !== undefined && (!descriptor.writable || 'message' in (descriptor.value as object));
}

/** Lower is more specific: a predicate that holds, and then classes by their distance. */
function rank(matcher: ErrorMatcher, error: unknown): number {
  if (isErrorClass(matcher)) return classDistance(error, [matcher]);
  try {
    return matcher(error as never) ? -1 : Infinity;
  } catch {
    // Anything can be thrown, and a predicate that trips over it must not replace it.
    return Infinity;
  }
}

/**
 * Turns the errors of lower layers into the application's own, with the original as `cause`.
 *
 * @example
 * errorTranslation({ rules: [{ from: (error: DatabaseError) => error.code === '23505', to: ConflictError }] });
 */
export function errorTranslation(options: ErrorTranslationOptions = {}): Advisor {
  checkAspectOptions('errorTranslation', options, translationRules);
  checkRules('errorTranslation()', options);
  const translated = new WeakSet<object>();

  function translate(error: unknown, call: JoinPoint): unknown {
    const own = call.annotation(TranslateErrors) ?? {};
    if (
      [...(own.passThrough ?? []), ...(options.passThrough ?? [])].some(
        (matcher) => rank(matcher, error) < Infinity,
      )
    )
      return error;
    const rules = [...(own.rules ?? []), ...(options.rules ?? [])];
    const fallback = own.fallback ?? options.fallback;
    // A catch-all must not bury a denial, or wrap the application's own error once more at each layer.
    const isFinal =
      error instanceof HeddleError ||
      translated.has(error as object) ||
      [fallback, ...rules.map(({ to }) => to)].some(
        (to) => to !== undefined && to !== Error && isErrorClass(to) && error instanceof to,
      );
    const closest = (candidates: readonly TranslationRule[] = []): TranslationRule | undefined => {
      const ranks = candidates.map(({ from }) => (isFinal && from === Error ? Infinity : rank(from, error)));
      const best = Math.min(...ranks);
      return best < Infinity ? candidates[ranks.indexOf(best)] : undefined;
    };
    const ownRule = closest(own.rules);
    const rule = ownRule ?? closest(options.rules);
    const maker = rule?.to ?? (isFinal ? undefined : fallback);
    if (maker === undefined) return error;

    const wanted = ownRule?.message ?? own.message ?? rule?.message ?? options.message;
    const original = (error as Partial<Error> | null | undefined)?.message;
    const message =
      typeof wanted === 'function'
        ? wanted(error as never, call)
        : (wanted ?? original ?? `${call.signature} failed`);
    const result: unknown = isErrorClass(maker)
      ? Reflect.construct(maker, [message, { cause: error }])
      : maker(error as never, message, call);
    if (typeof result !== 'object' || result === null) {
      return new HeddleError(
        'INVALID_OPTION',
        `The error translation of ${call.signature} must return an error.`,
        { cause: error },
      );
    }
    if (result !== error && (result as Error).cause === undefined) {
      Reflect.defineProperty(result, 'cause', { value: error, writable: true, configurable: true });
    }
    translated.add(result);
    return result;
  }

  return around(
    options.pointcut ?? marked(TranslateErrors),
    (call) =>
      call.proceedAndObserve({
        followGenerators: true,
        threw(error) {
          throw translate(error, call);
        },
      }),
    { ...adviceOptions('errorTranslation', options, TranslateErrors), followThenables: true },
  );
}
