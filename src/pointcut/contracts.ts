import type { ClassInfo } from '../metadata/class-info.js';
import type { MethodInfo } from '../metadata/method-info.js';

/** Picks classes. It is asked when a plan is made, never per call, so the same class must get the same answer. */
export interface ClassFilter {
  /** Whether to select the methods of a bean of this class. */
  matches(type: ClassInfo): boolean;
}

/**
 * Picks methods. `matches` is asked when a plan is made. If it says yes and `isRuntime` is true,
 * `matchesArgs` is asked at each call, with the arguments as the advice would get them.
 */
export type MethodMatcher =
  | { readonly isRuntime: false; matches(method: MethodInfo, type: ClassInfo): boolean }
  | {
      readonly isRuntime: true;
      matches(method: MethodInfo, type: ClassInfo): boolean;
      matchesArgs(method: MethodInfo, type: ClassInfo, args: readonly unknown[]): boolean;
    };

/** Selects the calls that both of its halves accept. */
export interface Pointcut {
  /** Asked first. */
  readonly classFilter: ClassFilter;
  /** Asked about the methods of the classes that pass. */
  readonly methodMatcher: MethodMatcher;
}

/** What the type checker knows about the calls that a pointcut selects. */
export interface CallShape {
  /** The object that the method is called on. */
  readonly target: object;
  /** The method's parameters. */
  readonly args: readonly unknown[];
  /** What the method returns. */
  readonly result: unknown;
}

/** Anything that will do as a pointcut. A function is a class filter, and a string is an expression. */
export type PointcutLike<Shape extends CallShape = CallShape> =
  | (Pointcut & { readonly shape?: Shape })
  | ClassFilter
  | MethodMatcher
  | ((type: ClassInfo) => boolean)
  | string;
