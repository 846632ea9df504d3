import { aFunction, anArray, checkOptions, type Rule } from '../errors/bad-input.js';
import { around, HeddleError, type Advisor, type Annotation, type Class, type JoinPoint } from '../index.js';
import { classDistance } from './error-classes.js';
import {
  adviceOptions,
  checkAspectOptions,
  marked,
  optionsAnnotation,
  type ReadyAspectOptions,
} from './ready-aspect.js';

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
const optionRules: Record<string, Rule> = {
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

/**
 * Has `errorTranslation()` translate the errors of a method, or of every method of a class.
 *
 * @example
 * `@TranslateErrors({ fallback: StorageError, message: 'Cannot save the user' }) async save(user: User) {}`
 */
export const TranslateErrors: Annotation<TranslateErrorsOptions | undefined> = optionsAnnotation(
  'TranslateErrors',
  optionRules,
  { check: checkRules },
);

// Tells a class from a predicate or a maker. A plain `function` has a `prototype` too, but that one is writable and,
// unless the function is an old-style error class, has no `message`.
function isErrorClass(value: object): value is Class {
  const descriptor = Object.getOwnPropertyDescriptor(value, 'prototype');
  return descriptor !== undefined && (!descriptor.writable || 'message' in (descriptor.value as object));
}

const predicateRank = -1;
const noMatch = Infinity;

/** Lower is more specific: first a predicate that holds, then classes by their distance from the error's own. */
function rank(matcher: ErrorMatcher, error: unknown): number {
  if (isErrorClass(matcher)) return classDistance(error, [matcher]);
  try {
    return matcher(error as never) ? predicateRank : noMatch;
  } catch {
    // The error may be any value, such as `null`. If the predicate fails on it, the caller must still get that error.
    return noMatch;
  }
}

function mostSpecific(rules: readonly TranslationRule[], error: unknown): TranslationRule | undefined {
  const ranks = rules.map(({ from }) => rank(from, error));
  const best = Math.min(...ranks);
  return best === noMatch ? undefined : rules[ranks.indexOf(best)];
}

function messageFor(error: unknown, message: ErrorMessage | undefined, call: JoinPoint): string {
  if (typeof message === 'function') return message(error as never, call);
  return message ?? (error as Partial<Error> | null | undefined)?.message ?? `${call.signature} failed`;
}

function makeError(maker: ErrorMaker, cause: unknown, message: string, call: JoinPoint): object {
  const made: unknown = isErrorClass(maker)
    ? Reflect.construct(maker, [message, { cause }])
    : maker(cause as never, message, call);
  if (typeof made !== 'object' || made === null) {
    const problem = `The error translation of ${call.signature} must return an error.`;
    throw new HeddleError('INVALID_OPTION', problem, { cause });
  }
  if (made !== cause && (made as Error).cause === undefined)
    Reflect.defineProperty(made, 'cause', { value: cause, writable: true, configurable: true });
  return made;
}

/**
 * Turns the errors of lower layers into the application's own, with the original as `cause`.
 *
 * @example
 * errorTranslation({ rules: [{ from: (error: DatabaseError) => error.code === '23505', to: ConflictError }] });
 */
export function errorTranslation(options: ErrorTranslationOptions = {}): Advisor {
  checkAspectOptions('errorTranslation', options, optionRules);
  checkRules('errorTranslation()', options);
  const translated = new WeakSet<object>();

  function translate(error: unknown, call: JoinPoint): unknown {
    const own = call.annotation(TranslateErrors) ?? {};
    const passThrough = [...(own.passThrough ?? []), ...(options.passThrough ?? [])];
    if (passThrough.some((matcher) => rank(matcher, error) !== noMatch)) return error;

    const [ownRules, factoryRules] = [own.rules ?? [], options.rules ?? []];
    const fallback = own.fallback ?? options.fallback;
    const makers = [fallback, ...[...ownRules, ...factoryRules].map(({ to }) => to)];
    const isOfTargetClass = makers.some(
      (to) => to && to !== Error && isErrorClass(to) && error instanceof to,
    );
    // `fallback` and `from: Error` must not hide a denial, or wrap a translated error again at each layer.
    const skipsCatchAll = error instanceof HeddleError || translated.has(error as object) || isOfTargetClass;
    const applies = ({ from }: TranslationRule): boolean => from !== Error || !skipsCatchAll;

    const ownRule = mostSpecific(ownRules.filter(applies), error);
    const rule = ownRule ?? mostSpecific(factoryRules.filter(applies), error);
    const maker = rule?.to ?? (skipsCatchAll ? undefined : fallback);
    if (maker === undefined) return error;

    const message = ownRule?.message ?? own.message ?? rule?.message ?? options.message;
    const result = makeError(maker, error, messageFor(error, message, call), call);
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
