import { advisorName, type Advisor } from '../advice/advisor.js';
import type { Step } from '../advice/chain.js';
import type { HeddleWarning } from '../errors/heddle-error.js';
import type { ClassInfo } from '../metadata/class-info.js';
import { isClassSyntax, type MemberKey } from '../metadata/classes.js';
import { MatchTrace } from '../metadata/match-trace.js';
import type { MethodInfo } from '../metadata/method-info.js';
import { Component } from '../metadata/stereotypes.js';
import {
  binderFor,
  positiveLeaves,
  verdictOn,
  type MethodTest,
  type Selector,
} from '../pointcut/selector.js';
import { toSelector } from '../pointcut/to-selector.js';
import { isBuiltIn } from '../weaving/classify.js';

/** One advisor's pointcut, put to one kind of bean. It also notices misses that are due to missing metadata. */
export class AdvisorMatch {
  readonly selector: Selector;
  /** `false` rules the whole class out. */
  readonly test: boolean | MethodTest;
  /** The members that the pointcut names outright. */
  readonly named: readonly MemberKey[];
  /** The methods for which a return type that was not emitted decided the answer. */
  lackingReturnType: Set<MemberKey> | undefined;
  readonly #inquiry = new MatchTrace();
  #selectedAny = false;
  #unplaced: ClassInfo | undefined;

  constructor(
    readonly advisor: Advisor,
    private readonly type: ClassInfo,
    private readonly warn: (warning: HeddleWarning) => void,
  ) {
    const selector = (this.selector = toSelector(advisor.pointcut, advisorName(advisor)));
    this.test = this.#inquiry.watch(() => selector.forClass(type));
    this.named =
      this.test === false ? [] : positiveLeaves(selector).flatMap((leaf) => leaf.members?.(type) ?? []);
    if (this.#inquiry.readUnknownPackage) this.#unplaced = type;
  }

  stepFor(method: MethodInfo): Step | undefined {
    const { test, advisor, selector, type } = this;
    const inquiry = this.#inquiry;
    inquiry.readUnknownPackage = inquiry.readUnknownReturnType = false;
    const verdict = typeof test === 'boolean' ? test : inquiry.watch(() => test(method));
    if (inquiry.readUnknownReturnType) this.#checkReturnType(method, verdict !== false);
    if (verdict === false) {
      if (inquiry.readUnknownPackage) this.#unplaced ??= method.declaringClass;
      return undefined;
    }
    this.#selectedAny = true;
    advisor.options.validate?.(method, type);
    return {
      advisor,
      argsTest: verdict === true ? undefined : verdict,
      binder: binderFor(selector, method, type),
    };
  }

  /** To be called once the bean's methods have been asked about. */
  checkPackages(): void {
    const unplaced = this.#unplaced;
    if (unplaced?.class === undefined || this.test === true || unplaced.packageName !== '') return;
    // A base class is worth a word only if the bean itself was wanted, and the base could be the application's.
    const isOwnBase =
      this.#selectedAny &&
      this.type.isSubtypeOf(unplaced.class) &&
      isClassSyntax(unplaced.class) &&
      !isBuiltIn(unplaced.class);
    if (!(unplaced === this.type ? !this.#selectedAny : isOwnBase) || !this.type.hasAnnotation(Component))
      return;
    this.warn({
      code: 'UNKNOWN_PACKAGE',
      message:
        `The pointcut ${this.selector.text} missed ${unplaced.name}, whose package is unknown. Give the class ` +
        `one of Heddle's decorators, such as @Service(), or @Package('name'), or let bootstrap scan its file.`,
    });
  }

  #checkReturnType(method: MethodInfo, selected: boolean): void {
    const otherwise = new MatchTrace(true).watch(() => verdictOn(this.selector, method, this.type));
    if (selected === (otherwise !== false)) return;
    (this.lackingReturnType ??= new Set()).add(method.key);
    this.warn({
      code: 'UNKNOWN_RETURN_TYPE',
      message:
        `The pointcut ${this.selector.text} needs the return type of ${this.type.name}.${method.name}, which was not ` +
        'emitted, so the pattern does not match. Turn on emitDecoratorMetadata and decorate the method, or write * for the type.',
    });
  }
}
