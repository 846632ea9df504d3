import {
  adviceKinds,
  excludeFromWeaving,
  optionRules,
  type AdviceKind,
  type Advisor,
  type ThrowingOptions,
} from '../advice/advisor.js';
import {
  anArray,
  anObject,
  aNumber,
  anything,
  aString,
  checkOptions,
  describe,
  didYouMean,
  isRecord,
  oneOf,
} from '../errors/bad-input.js';
import { HeddleError } from '../errors/heddle-error.js';
import { keyName, ownMethodKeys, prototypeChain } from '../metadata/classes.js';
import type { PointcutLike } from '../pointcut/contracts.js';
import { namedPointcuts } from '../pointcut/expression.js';
import { advisorFor, checkNamedPointcuts, located, nestWithinAspect } from './declared-advice.js';

/** One piece of advice in an `AspectDescription`. */
export interface AdviceDescription extends ThrowingOptions {
  /** When it runs. */
  kind: AdviceKind;
  /** The name of the object's method that is the advice. */
  method: string;
  /** Where it runs. An expression may use the description's named pointcuts. */
  pointcut: PointcutLike;
}

/** An aspect as data, which JSON or YAML can hold. */
export interface AspectDescription {
  /** What errors and `explain` call it. */
  name?: string;
  /** The order of all its advice: lower is further out. */
  order?: number;
  /** Named pointcuts, used as `name()`. */
  pointcuts?: Readonly<Record<string, PointcutLike>>;
  /** Its advice, which nests as in an aspect class. */
  advice: readonly AdviceDescription[];
}

const code = 'INVALID_ASPECT';

/**
 * Makes advisors of a plain object's methods, as Spring's `aop:config` does.
 *
 * @example
 * defineAspect(auditor, { advice: [{ kind: 'before', method: 'record', pointcut: 'bean(*Service)' }] });
 */
export function defineAspect(object: object, description: AspectDescription): Advisor[] {
  if (!isRecord(object)) {
    throw new HeddleError(
      code,
      `defineAspect needs the object whose methods are the advice, but got ${describe(object)}.`,
    );
  }
  const advisors = readDescription('description', description, object, () => object);
  excludeFromWeaving(object);
  return advisors;
}

/**
 * Checks a description and makes its advisors. `path` names it in errors. `methods` is where the advice methods
 * can be looked up now: the object, or its prototype if it has yet to be built, or `undefined` if neither is known.
 */
export function readDescription(
  path: string,
  description: AspectDescription,
  methods: object | undefined,
  instance: () => object,
  fallbackName = 'aspect',
): Advisor[] {
  checkOptions(
    path,
    description,
    { name: aString, order: aNumber, pointcuts: anObject, advice: anArray },
    code,
  );
  if (!description.advice?.length) {
    throw new HeddleError(code, `${path}.advice must list at least one { kind, method, pointcut }.`);
  }
  const pointcuts = located(`${path}.pointcuts`, () =>
    namedPointcuts(Object.entries(description.pointcuts ?? {})),
  );
  checkNamedPointcuts(pointcuts, (name) => `${path}.pointcuts.${name}`);
  const className = (methods?.constructor as { name?: string } | undefined)?.name;
  const aspectName =
    description.name ?? (className === undefined || className === 'Object' ? fallbackName : className);

  const advisors = description.advice.map((entry, index) => {
    const place = `${path}.advice[${index}]`;
    const rules = { kind: anything, method: aString, pointcut: anything, ...optionRules(entry?.kind) };
    checkOptions(place, entry, rules, code);
    const { kind, method, pointcut, ...options } = entry;
    for (const [name, value] of Object.entries({ kind, method, pointcut })) {
      if (value === undefined) throw new HeddleError(code, `${place}.${name} is missing.`);
    }
    const [kinds, isKind] = oneOf(...adviceKinds);
    if (!isKind(kind)) {
      throw new HeddleError(
        code,
        `${place}.kind must be ${kinds}, but is ${describe(kind)}.${didYouMean(String(kind), adviceKinds)}`,
      );
    }
    const known = methods && prototypeChain(methods).flatMap(ownMethodKeys).map(keyName);
    if (known !== undefined && !known.includes(method)) {
      throw new HeddleError(
        code,
        `${place}.method: ${aspectName} has no method "${method}".${didYouMean(method, known)}`,
      );
    }
    const own = { name: `${aspectName}.${method}`, order: description.order, ...options };
    return located(`${place}.pointcut`, () =>
      advisorFor({ kind, key: method, pointcut, options: own }, instance, methods, pointcuts),
    );
  });
  return nestWithinAspect(advisors);
}
