import type { Problem } from '../errors/finding.js';
import type { ClassInfo } from '../metadata/class-info.js';
import type { MethodInfo } from '../metadata/method-info.js';
import { Warnings } from '../platform/warnings.js';
import type { PointcutLike } from '../pointcut/contracts.js';
import type { Advisor } from './advisor.js';

/** A method that an advisor selects, and the class of its bean. */
export interface SelectedMethod {
  readonly method: MethodInfo;
  readonly type: ClassInfo;
}

/** What a ready aspect can report at start-up. Unlike the option `validate`, these checks refuse no bean. */
export interface AdvisorChecks {
  /**
   * Runs for each selected method when its class is planned, under any host. Problems with the same code in one
   * class are reported together: the first one's message, and the names of the other methods.
   */
  method?(method: MethodInfo, type: ClassInfo): Problem | undefined;
  /** Runs with every selected method of every known bean, at the end of `bootstrap` and in `explain`. */
  application?(selected: readonly (SelectedMethod & { readonly isScoped: boolean })[]): Problem[];
  /** What is wrong with its options, whatever it selects. */
  readonly ofOptions?: readonly Problem[];
  /** The part of its pointcut that the user gave, if that is not the whole. It must select something by itself. */
  readonly givenPointcut?: PointcutLike;
  /** Whether the advice around `caller` has done all that it would do for `callee`, so a call through `this` is safe. */
  covers?(caller: SelectedMethod, callee: SelectedMethod): boolean;
  /** What it records or stores is named after the class. */
  readonly usesClassNames?: boolean;
  /** Nothing but a span is lost where it is skipped. */
  readonly onlyTraces?: boolean;
}

// By the advisor's options, which stay the same object when a ready aspect spreads the advisor into another.
const checksByOptions = new WeakMap<Advisor['options'], AdvisorChecks>();

export function withChecks<Checked extends Advisor>(advisor: Checked, checks: AdvisorChecks): Checked {
  checksByOptions.set(advisor.options, checks);
  return advisor;
}

export function checksOf(advisor: Advisor): AdvisorChecks | undefined {
  return checksByOptions.get(advisor.options);
}

const warningsByType = new WeakMap<ClassInfo, Warnings>();
const withoutWeaver = new Warnings();

export function setWarnings(type: ClassInfo, warnings: Warnings): void {
  warningsByType.set(type, warnings);
}

/** Where an advisor with checks can warn during a call: to the weaver of the call's `type`. */
export function warningsFor(type: ClassInfo): Warnings {
  return warningsByType.get(type) ?? withoutWeaver;
}
