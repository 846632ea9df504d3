import { checksOf } from '../advice/advisor-checks.js';
import { advisorName, type Advisor } from '../advice/advisor.js';
import type { Step } from '../advice/chain.js';
import { someOf, type Problem } from '../errors/finding.js';
import { isBuiltIn } from '../metadata/built-in.js';
import type { ClassInfo } from '../metadata/class-info.js';
import { isClassSyntax, type Class, type MemberKey } from '../metadata/classes.js';
import { assumingReturnTypes, traceMatch } from '../metadata/match-trace.js';
import type { MethodInfo } from '../metadata/method-info.js';
import { Component } from '../metadata/stereotypes.js';
import {
  binderFor,
  positiveLeaves,
  verdictOn,
  type MethodTest,
  type Selector,
  type Verdict,
} from '../pointcut/selector.js';
import { toSelector } from '../pointcut/to-selector.js';
import type { AspectSet } from './aspect-set.js';
import { maySelectMadeUpMethod } from './made-up-methods.js';

/** What is the same for an advisor in every class. */
interface CompiledAdvisor {
  readonly selector: Selector;
  /** The clauses that name members outright. */
  readonly namingClauses: readonly Selector[];
  /** Serves every method that is selected whatever its arguments, unless the pointcut binds values. */
  readonly plainStep: Step | undefined;
}

const compiledAdvisors = new WeakMap<Advisor, CompiledAdvisor>();
const none: readonly MemberKey[] = [];

function compile(advisor: Advisor): CompiledAdvisor {
  let compiled = compiledAdvisors.get(advisor);
  if (compiled === undefined) {
    const selector = toSelector(advisor.pointcut, advisorName(advisor));
    const clauses = positiveLeaves(selector);
    const bindsValues = clauses.some((clause) => clause.binds !== undefined);
    const plainStep = bindsValues ? undefined : { advisor, argsTest: undefined, binder: undefined };
    compiled = { selector, namingClauses: clauses.filter((clause) => 'members' in clause), plainStep };
    compiledAdvisors.set(advisor, compiled);
  }
  return compiled;
}

/**
 * What one advisor's pointcut says about one class and its methods. It warns where the pointcut missed only
 * because a package or a return type is unknown.
 */
export class AdvisorMatch {
  readonly selector: Selector;
  /** `false` rules out the whole class, `true` selects all of it, and a function decides for each method. */
  readonly test: boolean | MethodTest;
  /** The members that the pointcut names outright, as `methodsOf` does. */
  readonly named: readonly MemberKey[];
  readonly #compiled: CompiledAdvisor;
  #lackingReturnType: Set<MemberKey> | undefined;
  /** What the advisor's own check found, by method. */
  #problems: Map<string, Problem> | undefined;
  #selectedAny = false;
  #maySelectMadeUp: boolean | undefined;
  /** The first class whose package the pointcut asked for in vain: the bean's own, or one of its bases. */
  #withoutPackage: ClassInfo | undefined;

  constructor(
    readonly advisor: Advisor,
    private readonly type: ClassInfo,
    private readonly warn: AspectSet['warn'],
  ) {
    const { selector, namingClauses } = (this.#compiled = compile(advisor));
    this.selector = selector;
    const { answer, readUnknownPackage } = traceMatch(() => selector.forClass(type));
    this.test = answer;
    this.named =
      answer === false || namingClauses.length === 0
        ? none
        : namingClauses.flatMap((one) => one.members?.(type) ?? []);
    if (readUnknownPackage) this.#withoutPackage = type;
  }

  /** The advisor's step in this method's chain, if it selects the method. Its `validate` option may throw. */
  stepFor(method: MethodInfo): Step | undefined {
    const { test, advisor, selector, type } = this;
    const verdict = typeof test === 'boolean' ? test : this.#ask(test, method);
    if (verdict === false) return undefined;
    this.#selectedAny = true;
    advisor.options.validate?.(method, type);
    const problem = checksOf(advisor)?.method?.(method, type);
    if (problem !== undefined) (this.#problems ??= new Map()).set(method.name, problem);
    const { plainStep } = this.#compiled;
    if (verdict === true && plainStep !== undefined) return plainStep;
    return {
      advisor,
      argsTest: verdict === true ? undefined : verdict,
      binder: binderFor(selector, method, type),
    };
  }

  /** False if it certainly does not select a method that has this name and no annotation. */
  maySelectUnannotated(name: string): boolean {
    const { test } = this;
    return typeof test === 'boolean' ? test : (test.mayAcceptUnannotated?.(name) ?? true);
  }

  maySelectMadeUpMethod(): boolean {
    return (this.#maySelectMadeUp ??= maySelectMadeUpMethod(this.selector, this.type));
  }

  /** Whether the answer for this method could have been another, had its return type been emitted. */
  lacksReturnType(key: MemberKey): boolean {
    return this.#lackingReturnType?.has(key) ?? false;
  }

  /** What the advisor's own check found in the methods that it selects: one problem for each code. */
  problems(): Problem[] {
    if (this.#problems === undefined) return [];
    const all = [...this.#problems];
    const codes = new Set(all.map(([, { code }]) => code));
    return [...codes].map((code) => {
      const withCode = all.filter(([, problem]) => problem.code === code);
      const [, first] = (withCode.find(([, { isCertain }]) => isCertain) ?? withCode[0]) as [string, Problem];
      const others = withCode.filter(([, { message }]) => message !== first.message).map(([name]) => name);
      return others.length === 0
        ? first
        : { ...first, message: `${first.message} The same goes for ${someOf(others)}.` };
    });
  }

  /** Call it once `stepFor` has been asked about every method. */
  giveWarnings(): void {
    this.#warnOfUnknownPackage();
    if (this.#problems === undefined) return;
    for (const problem of this.problems()) this.warn(problem);
  }

  #warnOfUnknownPackage(): void {
    const missed = this.#withoutPackage;
    if (missed?.class === undefined || this.test === true || missed.packageName !== '') return;
    // Warn about a base class's unknown package only if the pointcut matched the bean's own class.
    const matters =
      missed === this.type ? !this.#selectedAny : this.#selectedAny && this.#isUsersBase(missed.class);
    if (!matters || !this.type.hasAnnotation(Component)) return;
    this.warn({
      code: 'UNKNOWN_PACKAGE',
      topic: 'UNKNOWN_PACKAGE',
      message:
        `The pointcut ${this.selector.text} missed ${missed.name}, whose package is unknown. Give the class ` +
        `one of Heddle's decorators, such as @Service(), or @Package('name'), or let bootstrap scan its file.`,
    });
  }

  /** A base that the user may have written, unlike `Map` or `EventEmitter`. */
  #isUsersBase(base: Class): boolean {
    return this.type.isSubtypeOf(base) && isClassSyntax(base) && !isBuiltIn(base);
  }

  #ask(test: MethodTest, method: MethodInfo): Verdict {
    const { answer, readUnknownPackage, readUnknownReturnType } = traceMatch(() => test(method));
    if (readUnknownReturnType) this.#checkReturnType(method, answer !== false);
    if (readUnknownPackage && answer === false) this.#withoutPackage ??= method.declaringClass;
    return answer;
  }

  #checkReturnType(method: MethodInfo, isSelected: boolean): void {
    const wouldBeSelected = assumingReturnTypes(() => verdictOn(this.selector, method, this.type)) !== false;
    if (isSelected === wouldBeSelected) return;
    (this.#lackingReturnType ??= new Set()).add(method.key);
    this.warn({
      code: 'UNKNOWN_RETURN_TYPE',
      topic: 'UNKNOWN_RETURN_TYPE',
      message:
        `The pointcut ${this.selector.text} needs the return type of ${this.type.name}.${method.name}, which was not ` +
        'emitted, so the pattern does not match. Turn on emitDecoratorMetadata and decorate the method, or write * for the type.',
    });
  }
}
