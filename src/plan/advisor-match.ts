import type { Advisor } from '../advice/advisor.js';
import type { Step } from '../advice/chain.js';
import type { ClassInfo } from '../metadata/class-info.js';
import type { MemberKey } from '../metadata/classes.js';
import { concatMap, empty } from '../metadata/lists.js';
import { assumingReturnTypes, unknownReads } from '../metadata/match-trace.js';
import type { MethodInfo } from '../metadata/method-info.js';
import {
  binderFor,
  positiveLeaves,
  verdictOn,
  type MethodTest,
  type Selector,
  type Verdict,
} from '../pointcut/selector.js';
import { selectorOf } from '../pointcut/to-selector.js';
import { maySelectMadeUpMethod } from './made-up-methods.js';

/** What one advisor's pointcut says about one class and its methods, and what it lacked in order to be sure. */
export class AdvisorMatch implements Step {
  readonly selector: Selector;
  /** `false` rules out the whole class, `true` selects all of it, and a function decides for each method. */
  readonly test: boolean | MethodTest;
  /** The members that the pointcut names outright, as `methodsOf` does. */
  readonly named: readonly MemberKey[];
  selectsAny = false;
  /** The first class whose package the pointcut asked for in vain: the bean's own, or one of its bases. */
  withoutPackage: ClassInfo | undefined;
  /** The methods for which the answer would have been another, had their return type been emitted. */
  withoutReturnType: readonly MethodInfo[] = empty;
  // With these, the match is itself the step of each method that it selects whatever the arguments.
  readonly argsTest = undefined;
  readonly binder = undefined;
  readonly #bindsValues: boolean;
  #maySelectMadeUp: boolean | undefined;

  constructor(
    readonly advisor: Advisor,
    readonly type: ClassInfo,
  ) {
    this.selector = selectorOf(advisor);
    const packagesBefore = unknownReads.packages;
    this.test = this.selector.forClass(type);
    if (unknownReads.packages > packagesBefore) this.withoutPackage = type;
    const clauses = this.test === false ? empty : positiveLeaves(this.selector);
    this.named = concatMap(clauses, (clause) => clause.members?.(type) ?? empty);
    this.#bindsValues = clauses.some((clause) => clause.binds !== undefined);
  }

  /** The advisor's step in this method's chain, if it selects the method. */
  stepFor(method: MethodInfo): Step | undefined {
    const { test, advisor, selector, type } = this;
    const verdict = typeof test === 'boolean' ? test : this.#ask(test, method);
    if (verdict === false) return undefined;
    this.selectsAny = true;
    if (verdict === true && !this.#bindsValues) return this;
    return {
      advisor,
      argsTest: verdict === true ? undefined : verdict,
      binder: binderFor(selector, method, type),
    };
  }

  maySelectMadeUpMethod(): boolean {
    return (this.#maySelectMadeUp ??= maySelectMadeUpMethod(this.selector, this.type));
  }

  #ask(test: MethodTest, method: MethodInfo): Verdict {
    const { packages, returnTypes } = unknownReads;
    const verdict = test(method);
    if (unknownReads.packages > packages && verdict === false) this.withoutPackage ??= method.declaringClass;
    if (unknownReads.returnTypes > returnTypes) {
      const otherVerdict = assumingReturnTypes(() => verdictOn(this.selector, method, this.type));
      if ((verdict === false) !== (otherVerdict === false))
        this.withoutReturnType = [...this.withoutReturnType, method];
    }
    return verdict;
  }
}
