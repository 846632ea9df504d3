import { isRecord } from '../errors/bad-input.js';
import { HeddleError } from '../errors/heddle-error.js';
import {
  assertClass,
  instancePrototype,
  isClass,
  ownMethodKeys,
  prototypeChain,
  type MemberKey,
} from '../metadata/classes.js';
import { pointcutOf, type ComposablePointcut } from '../pointcut/composable.js';
import type { PointcutLike } from '../pointcut/contracts.js';
import { parseClassPattern } from '../pointcut/expression/parser.js';
import { printAsCode, toSelector } from '../pointcut/to-selector.js';

/** Gives the beans that a filter selects the methods of a mixin. It is an aspect, like an advisor. */
export interface Introduction {
  /** Tells it from an advisor. */
  readonly kind: 'introduction';
  /** A bean gets the mixin if this selects its class, or any of its methods. */
  readonly pointcut: ComposablePointcut;
  /** Constructed once for each bean, when one of its methods is first called there. */
  readonly mixin: new () => object;
}

export function mixinKeys(mixin: Introduction['mixin']): MemberKey[] {
  return [...new Set(prototypeChain(instancePrototype(mixin)).flatMap(ownMethodKeys))];
}

/**
 * Adds a mixin's methods to matching beans, with state of their own. Reach them through `hasMixin`.
 * A string is an expression or, as in Spring, a bare type pattern such as `'shop.orders..*'`.
 *
 * @example
 * const app = await bootstrap({ components: [Orders], aspects: [introduce('shop.orders..*', Usage)] });
 */
export function introduce(classFilter: PointcutLike, mixin: new () => object): Introduction {
  const isTypePattern = typeof classFilter === 'string' && !hasDesignator(classFilter);
  const selector = isTypePattern ? parseClassPattern(classFilter) : toSelector(classFilter, 'introduce()');
  assertClass('introduce()', mixin);
  if (mixinKeys(mixin).length === 0) {
    throw new HeddleError(
      'INVALID_ASPECT',
      `The mixin ${mixin.name} has no methods to introduce. Fields and accessors are not carried over.`,
    );
  }
  return Object.freeze({
    kind: 'introduction',
    pointcut: pointcutOf(selector, printAsCode(classFilter, selector)),
    mixin,
  });
}

/** Whether the text has a call such as `within(…)` or `name()`. A type pattern has none, though it may have `@Name(…)`. */
function hasDesignator(text: string): boolean {
  const nameThenParenthesis = /(?<!@[\w.]*)\w\(/;
  const knownDesignator = /\b(?:execution|this|bean|target|within|annotation|args)\s*\(/;
  return nameThenParenthesis.test(text) || knownDesignator.test(text);
}

export function isIntroduction(value: unknown): value is Introduction {
  return isRecord(value) && value.kind === 'introduction' && isRecord(value.pointcut) && isClass(value.mixin);
}
