import { Aspect } from '../aspect/decorators.js';
import type { Introduction } from '../aspect/introduction.js';
import type { AspectPart } from '../aspect/resolve-aspects.js';
import { ClassInfo, type BeanIdentity } from '../metadata/class-info.js';
import { keyName, type MemberKey, type Method } from '../metadata/classes.js';
import { empty } from '../metadata/concat-map.js';
import { toSelector } from '../pointcut/to-selector.js';
import { AdvisorMatch } from './advisor-match.js';
import type { AspectSet } from './aspect-set.js';
import type { ClassShape } from './class-shape.js';
import { MemberTable } from './member-table.js';
import { MethodPlan, type MemberRole, type PlanOwner } from './method-plan.js';
import { AppliedMixin, introductionClash, type IntroducedMethod } from './mixins.js';
import { checkHandled, checkOtherCopies, requiredAnnotations } from './required.js';

const nothingIntroduced: ReadonlyMap<MemberKey, IntroducedMethod> = new Map();

/** Which advice applies to which method of one class, under one bean name. It holds no instance. */
export class ClassPlan implements PlanOwner {
  readonly type: ClassInfo;
  readonly members: MemberTable;
  readonly isLiteral: boolean;
  readonly isAspect: boolean;
  readonly hasRequired: boolean;
  /** The methods that introductions add. */
  introduced = nothingIntroduced;
  /** The advisors that the class alone does not rule out. */
  matches: readonly AdvisorMatch[] = empty;
  /** Whether advice or an introduction applies to any member that is known so far. */
  isAdvised = false;
  /** Whether some advisor has `arrowFunctions`, so that each instance's own fields must be looked at. */
  watchesFields = false;
  /** The version of the aspects from which the fields above were made. */
  private version = -1;
  #appliedMixins: WeakMap<Introduction, AppliedMixin> | undefined;
  #mixins: readonly ClassInfo[] = empty;

  /** Throws if the aspects cannot be applied to the class. */
  constructor(
    readonly aspects: AspectSet,
    readonly shape: ClassShape,
    identity: BeanIdentity,
  ) {
    this.type = new ClassInfo(shape.prototype, identity, () => this.#mixins);
    this.members = new MemberTable(this, shape);
    this.isLiteral = shape.isLiteral;
    this.isAspect = this.type.hasAnnotation(Aspect);
    this.hasRequired = requiredAnnotations(this.type).length > 0;
    if (aspects.enforcesRequired) checkOtherCopies(this.type);
    for (const key of this.type.annotatedMembers) this.members.expect(key);
    this.#selectAdvice();
  }

  /** This plan, brought up to date if the aspects have changed. Throws if they cannot be applied. */
  current(): this {
    if (this.version !== this.aspects.version) this.#selectAdvice();
    return this;
  }

  /** Whether some advisor may select a method that an on-demand object has yet to make up. */
  maySelectMadeUpMethods(): boolean {
    return this.current().matches.some((match) => match.maySelectMadeUpMethod());
  }

  /** Every member, and then the introduced methods. */
  allMembers(): MethodPlan[] {
    return this.#withIntroduced(this.members.all());
  }

  /** The same, without the methods that are not annotated and that no advisor can select. It is far cheaper. */
  plannedMembers(): MethodPlan[] {
    return this.#withIntroduced(this.members.planned());
  }

  /** The plan for a function that the class does not show: one in a field, or one that is made up on demand. */
  planMember(key: MemberKey, role: MemberRole, implementation: Method): MethodPlan {
    const known = this.current().members.get(key);
    if (known?.fits(role, implementation)) return known;
    const member = new MethodPlan(this, key, role, implementation);
    member.selectAdvice();
    this.members.set(key, member);
    return member;
  }

  #withIntroduced(members: MethodPlan[]): MethodPlan[] {
    for (const { plan } of this.introduced.values()) members.push(plan);
    return members;
  }

  #selectAdvice(): void {
    const { aspects, type, hasRequired } = this;
    const parts = this.isAspect ? [] : aspects.parts;
    this.#introduce(parts);

    const asked: AdvisorMatch[] = [];
    for (const part of parts)
      if (part.kind !== 'introduction') asked.push(new AdvisorMatch(part, type, aspects.warn));
    const matches = (this.matches = asked.filter((match) => match.test !== false));
    for (const { named } of matches) for (const key of named) this.members.expect(key);

    if (hasRequired || matches.length > 0) {
      this.members.planWhere((key) => hasRequired || maySelect(matches, keyName(key)));
    }
    const members = this.plannedMembers();
    for (const member of members) member.selectAdvice();
    // If the class has only fields, no method has made that check.
    if (hasRequired && aspects.enforcesRequired && !members.some((member) => member.isOpenToAll)) {
      checkHandled(type.name, [type], matches);
    }
    for (const match of asked) match.giveWarnings();

    this.isAdvised = this.introduced.size > 0 || members.some((member) => member.steps.length > 0);
    this.watchesFields = matches.some(({ advisor }) => advisor.options.arrowFunctions);
    this.version = aspects.version;
  }

  #introduce(parts: readonly AspectPart[]): void {
    // The filter of an introduction sees the class without any mixin.
    this.#mixins = empty;
    const introductions = parts.filter((part) => part.kind === 'introduction');
    if (introductions.length === 0) return void (this.introduced = nothingIntroduced);
    const mixins = introductions.filter((one) => this.#isSelectedBy(one)).map((one) => this.#apply(one));
    this.introduced = mixins.length === 0 ? nothingIntroduced : this.#methodsOf(mixins);
    this.#mixins = mixins.map((mixin) => mixin.type);
  }

  #isSelectedBy({ pointcut }: Introduction): boolean {
    const test = toSelector(pointcut, 'introduce()').forClass(this.type);
    if (typeof test === 'boolean') return test;
    return this.members.all().some((member) => member.isOpenToAll && test(member.site.method) !== false);
  }

  // Each is kept, so that a bean's mixin keeps its state when other aspects come and go.
  #apply(introduction: Introduction): AppliedMixin {
    const mixin = this.#appliedMixins?.get(introduction) ?? new AppliedMixin(this, introduction);
    (this.#appliedMixins ??= new WeakMap()).set(introduction, mixin);
    return mixin;
  }

  /** Throws if a mixin's method has the name of a member, or of another mixin's method. */
  #methodsOf(mixins: readonly AppliedMixin[]): Map<MemberKey, IntroducedMethod> {
    const taken = new Set(this.shape.keys());
    const introduced = new Map<MemberKey, IntroducedMethod>();
    for (const mixin of mixins) {
      for (const [key, method] of mixin.methods) {
        if (taken.has(key) || introduced.has(key)) throw introductionClash(mixin.type, key, this.type);
        introduced.set(key, method);
      }
    }
    return introduced;
  }
}

function maySelect(matches: readonly AdvisorMatch[], methodName: string): boolean {
  for (const match of matches) if (match.maySelectUnannotated(methodName)) return true;
  return false;
}
