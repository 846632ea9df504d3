import type { Advisor } from '../advice/advisor.js';
import { Aspect } from '../aspect/decorators.js';
import type { Introduction } from '../aspect/introduction.js';
import { isAdvice, type AspectPart } from '../aspect/resolve-aspects.js';
import { ClassInfo, type BeanIdentity } from '../metadata/class-info.js';
import {
  isMethod,
  ownKeys,
  ownValue,
  prototypeChain,
  type MemberKey,
  type Method,
} from '../metadata/classes.js';
import { empty } from '../metadata/lists.js';
import { isSelfBindingMethod } from '../metadata/self-binding.js';
import { selectorOf } from '../pointcut/to-selector.js';
import { AdvisorMatch } from './advisor-match.js';
import { isRequired, MethodPlan, type MemberRole, type PlanOwner } from './method-plan.js';
import { AppliedMixin, methodsOfMixins, type IntroducedMethod } from './mixins.js';

/** The aspects that plans are made from. A weaver's change with `use`, and its plans then catch up. */
export interface AspectSet {
  /** Outermost first. */
  readonly parts: readonly AspectPart[];
  /** Changes whenever `parts` does. */
  readonly version: number;
  /**
   * Reads a plan that has just been decided, or only the one `member` that has. If it throws, the decision does not
   * count, and the next use of the plan decides and throws again.
   */
  check(plan: ClassPlan, member?: MethodPlan): void;
}

const nothingIntroduced: ReadonlyMap<MemberKey, IntroducedMethod> = new Map();

/**
 * Which advice applies to which method of one class, under one bean name. It only decides: it neither warns nor
 * refuses, and it holds no instance. Read it through `current()`.
 */
export class ClassPlan implements PlanOwner {
  readonly type: ClassInfo;
  /** The plan is for one object, an object literal or an on-demand object, and not for all instances of a class. */
  readonly isLiteral: boolean;
  readonly isAspect: boolean;
  /** The methods that introductions add. */
  introduced = nothingIntroduced;
  /** The advisors that the class alone does not rule out. */
  matches: readonly AdvisorMatch[] = empty;
  /** The advisors that it rules out only while its package is unknown. */
  missesForPackage: readonly AdvisorMatch[] = empty;
  /** Whether advice or an introduction applies to any member that is known so far. */
  isAdvised = false;
  /** Whether any member that is known so far has advice that is required. */
  isGuarded = false;
  /** Whether some advisor has `arrowFunctions`, so that each instance's own fields must be looked at. */
  watchesFields = false;
  /** The version of the aspects from which the fields above were made. */
  protected version = -1;
  #members: Map<MemberKey, MethodPlan> | undefined;
  #selfBinding: readonly MemberKey[] = empty;
  readonly #keysOfLiteral: MemberKey[] | undefined;
  #appliedMixins: WeakMap<Introduction, AppliedMixin> | undefined;
  #mixins: readonly ClassInfo[] = empty;

  /** `prototype` gives the name, the package and the annotations. The methods are its own, or else those of `literal`. */
  constructor(
    readonly aspects: AspectSet,
    readonly prototype: object | null,
    readonly identity: BeanIdentity,
    literal?: object,
  ) {
    this.type = new ClassInfo(prototype, identity, () => this.#mixins);
    this.isLiteral = literal !== undefined;
    this.isAspect = this.type.hasAnnotation(Aspect);
    // A literal is read at once, because the plan must not keep it alive.
    this.#keysOfLiteral = literal && keysFrom(literal);
    this.#members = literal && this.#listMethods(literal);
  }

  /** This plan, brought up to date if the aspects have changed. Throws if they cannot be applied. */
  current(): this {
    if (this.version !== this.aspects.version) this.#decide();
    return this;
  }

  /**
   * Its methods, and the fields that are annotated, are named by a pointcut, or were met on an instance. They are
   * listed at the first need, so a class that every pointcut rules out costs little.
   */
  get members(): Map<MemberKey, MethodPlan> {
    return (this.#members ??= this.#listMethods(this.prototype));
  }

  member(key: MemberKey): MethodPlan | undefined {
    return this.members.get(key)?.current();
  }

  /** Every member in the order of declaration, and then the introduced methods. Their steps may be outdated. */
  listMembers(): MethodPlan[] {
    const members = [...this.members.values()];
    for (const { plan } of this.introduced.values()) members.push(plan);
    return members;
  }

  /** The same, up to date with the aspects. */
  allMembers(): MethodPlan[] {
    return this.current()
      .listMembers()
      .map((member) => member.current());
  }

  advisedMembers(): MethodPlan[] {
    return this.current().matches.length === 0 ? [] : this.allMembers().filter(isAdvised);
  }

  /** The members that this advisor selects. Like `listMembers`, it does not bring the plan up to date. */
  membersAdvisedBy(advisor: Advisor): MethodPlan[] {
    if (!this.matches.some((match) => match.advisor === advisor)) return [];
    return this.listMembers().filter(({ steps }) => steps.some((step) => step.advisor === advisor));
  }

  /** The methods that a decorator has turned into getters. */
  get selfBinding(): readonly MemberKey[] {
    return this.members.size === 0 ? empty : this.#selfBinding;
  }

  /** The key of everything that the class declares or inherits, those of `Object.prototype` included. */
  keys(): MemberKey[] {
    return this.#keysOfLiteral ?? keysFrom(this.prototype);
  }

  /** Whether some advisor may select a method that an on-demand object has yet to make up. */
  maySelectMadeUpMethods(): boolean {
    return this.current().matches.some((match) => match.maySelectMadeUpMethod());
  }

  /** The plan for a function that the class does not show: one in a field, or one that is made up on demand. */
  planMember(key: MemberKey, role: MemberRole, implementation: Method): MethodPlan {
    const known = this.current().member(key);
    if (known?.fits(role, implementation)) return known;
    const member = new MethodPlan(this, key, role, implementation).current();
    this.members.set(key, member);
    return member;
  }

  catchUp(member: MethodPlan): void {
    // Deciding the class decides the members that it lists. A new one is not among them, nor one that was replaced.
    if (member.version === this.current().version) return;
    member.selectAdvice(this.matches);
    this.aspects.check(this, member);
    member.version = this.version;
    if (this.isGuarded || !member.isGuarded) return;
    this.isGuarded = true;
    for (const other of this.listMembers()) other.dropChain();
  }

  #decide(): void {
    const { aspects, type } = this;
    const parts = this.isAspect ? [] : aspects.parts;
    this.#introduce(parts);

    const asked = parts.filter(isAdvice).map((advisor) => new AdvisorMatch(advisor, type));
    const matches = (this.matches = asked.filter((match) => match.test !== false));
    this.missesForPackage = asked.filter((match) => match.test === false && match.withoutPackage);
    for (const key of type.annotatedMembers) this.#expect(key);
    for (const { named } of matches) for (const key of named) this.#expect(key);

    const needsMembers = matches.length > 0 || this.#members !== undefined || this.introduced.size > 0;
    const members = needsMembers ? this.listMembers() : empty;
    for (const member of members) member.selectAdvice(matches);
    this.isAdvised = this.introduced.size > 0 || members.some(isAdvised);
    this.isGuarded = matches.some(({ selectsAny, advisor }) => selectsAny && isRequired(advisor));
    this.watchesFields = matches.some(({ advisor }) => advisor.options.arrowFunctions);

    aspects.check(this);
    this.version = aspects.version;
    for (const member of members) member.version = aspects.version;
  }

  /** A member that is annotated or named, but is no method of the class, must be a field of the instances. */
  #expect(key: MemberKey): void {
    if (!this.members.has(key)) this.members.set(key, new MethodPlan(this, key, 'field', undefined));
  }

  #listMethods(holder: object | null): Map<MemberKey, MethodPlan> {
    const members = new Map<MemberKey, MethodPlan>();
    // What a class declares hides its bases' members of that name.
    const seen = new Set<MemberKey>(['constructor']);
    for (const level of prototypeChain(holder)) {
      for (const key of ownKeys(level)) {
        if (seen.has(key)) continue;
        seen.add(key);
        const value = ownValue(level, key);
        if (isMethod(value)) {
          members.set(key, new MethodPlan(this, key, 'method', value));
        } else if (!this.isLiteral && isSelfBindingMethod(level, key)) {
          // Only an instance can give its function.
          members.set(key, new MethodPlan(this, key, 'method', undefined));
          this.#selfBinding = [...this.#selfBinding, key];
        }
      }
    }
    return members;
  }

  #introduce(parts: readonly AspectPart[]): void {
    // The filter of an introduction sees the class without any mixin.
    this.#mixins = empty;
    const introductions = parts.filter((part) => part.kind === 'introduction');
    const mixins = introductions.filter((one) => this.#isSelectedBy(one)).map((one) => this.#apply(one));
    this.introduced =
      mixins.length === 0 ? nothingIntroduced : methodsOfMixins(mixins, this.type, this.keys());
    this.#mixins = mixins.map((mixin) => mixin.type);
  }

  #isSelectedBy(introduction: Introduction): boolean {
    const test = selectorOf(introduction).forClass(this.type);
    if (typeof test === 'boolean') return test;
    return [...this.members.values()].some((member) => member.isOpenToAll && test(member.method) !== false);
  }

  // Each is kept, so that a bean's mixin keeps its state when other aspects come and go.
  #apply(introduction: Introduction): AppliedMixin {
    const mixin = this.#appliedMixins?.get(introduction) ?? new AppliedMixin(this, introduction);
    (this.#appliedMixins ??= new WeakMap()).set(introduction, mixin);
    return mixin;
  }
}

function isAdvised(member: MethodPlan): boolean {
  return member.steps.length > 0;
}

function keysFrom(start: object | null): MemberKey[] {
  return [...prototypeChain(start), Object.prototype].flatMap((level) => ownKeys(level));
}
