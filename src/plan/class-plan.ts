import { Aspect } from '../aspect/decorators.js';
import type { Introduction } from '../aspect/introduction.js';
import { annotationUses } from '../metadata/annotation.js';
import { ClassInfo, type BeanIdentity } from '../metadata/class-info.js';
import {
  findDescriptor,
  instancePrototype,
  isMethod,
  ownKeys,
  prototypeChain,
  type MemberKey,
  type Method,
} from '../metadata/classes.js';
import { isSelfBindingMethod } from '../metadata/self-binding.js';
import { toSelector } from '../pointcut/to-selector.js';
import { AdvisorMatch } from './advisor-match.js';
import type { AspectSet } from './aspect-set.js';
import { MethodPlan, type MemberRole, type PlanOwner } from './method-plan.js';
import { AppliedMixin, introductionClash, type IntroducedMethod } from './mixins.js';
import { checkHandled } from './required.js';

/** The members that a plan starts from. */
export interface ClassShape {
  /** Gives the class its name, package and annotations. `null` if there is no class. */
  readonly prototype: object | null;
  /** The key of every member, inherited ones and those of `Object.prototype` included. */
  readonly keys: ReadonlySet<MemberKey>;
  readonly methods: ReadonlyMap<MemberKey, Method>;
  /** Methods that a decorator has turned into getters, whose functions only an instance can give. */
  readonly selfBinding: readonly MemberKey[];
  /** The plan is for one object, an object literal or an on-demand object, and not for all instances of a class. */
  readonly isLiteral: boolean;
}

/** The shape that all objects with this prototype share. */
export function shapeOfClass(prototype: object | null): ClassShape {
  return { prototype, ...membersFrom(prototype), isLiteral: false };
}

/** An object literal has its own methods, and takes all else from the class that it is bound under, if any. */
export function shapeOfLiteral(literal: object, { boundAs }: BeanIdentity): ClassShape {
  return {
    prototype: boundAs ? instancePrototype(boundAs) : null,
    ...membersFrom(literal),
    selfBinding: [],
    isLiteral: true,
  };
}

function membersFrom(start: object | null): Pick<ClassShape, 'keys' | 'methods' | 'selfBinding'> {
  const keys = new Set([...prototypeChain(start), Object.prototype].flatMap((level) => ownKeys(level)));
  const methods = new Map<MemberKey, Method>();
  const selfBinding: MemberKey[] = [];
  for (const key of keys) {
    const descriptor = key === 'constructor' ? undefined : findDescriptor(start, key);
    if (isMethod(descriptor?.value)) methods.set(key, descriptor.value);
    else if (descriptor?.get !== undefined && isSelfBindingMethod(start, key)) selfBinding.push(key);
  }
  return { keys, methods, selfBinding };
}

/** Which advice applies to which method of one class, under one bean name. It holds no instance. */
export class ClassPlan implements PlanOwner {
  readonly type: ClassInfo;
  readonly keys: ReadonlySet<MemberKey>;
  readonly selfBinding: readonly MemberKey[];
  readonly isLiteral: boolean;
  readonly isAspect: boolean;
  /** The methods that introductions add. */
  introduced: ReadonlyMap<MemberKey, IntroducedMethod> = new Map();
  /** The advisors that the class alone does not rule out. */
  matches: readonly AdvisorMatch[] = [];
  /** Whether advice or an introduction applies to any member that is known so far. */
  isAdvised = false;
  /** Whether some advisor has `arrowFunctions`, so that each instance's own fields must be looked at. */
  watchesFields = false;
  /** The version of the aspects from which the fields above were made. */
  private version = -1;
  readonly #members = new Map<MemberKey, MethodPlan>();
  readonly #appliedMixins = new WeakMap<Introduction, AppliedMixin>();
  #mixins: readonly ClassInfo[] = [];

  /** Throws if the aspects cannot be applied to the class. */
  constructor(
    readonly aspects: AspectSet,
    shape: ClassShape,
    identity: BeanIdentity,
  ) {
    this.type = new ClassInfo(shape.prototype, identity, () => this.#mixins);
    this.keys = shape.keys;
    this.selfBinding = shape.selfBinding;
    this.isLiteral = shape.isLiteral;
    this.isAspect = this.type.hasAnnotation(Aspect);
    for (const [key, method] of shape.methods)
      this.#members.set(key, new MethodPlan(this, key, 'method', method));
    for (const key of shape.selfBinding)
      this.#members.set(key, new MethodPlan(this, key, 'method', undefined));
    const prototypes = [this.type, ...this.type.supertypes].flatMap((one) => one.prototypes);
    for (const { site } of prototypes.flatMap((prototype) => annotationUses.of(prototype))) {
      if (site.key !== undefined) this.#expectField(site.key);
    }
    this.#selectAdvice();
  }

  /** The class's methods, and the fields that are annotated, are named by a pointcut, or were met on an instance. */
  get members(): ReadonlyMap<MemberKey, MethodPlan> {
    return this.#members;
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

  /** `members`, and then the introduced methods. */
  allMembers(): MethodPlan[] {
    return [...this.#members.values(), ...[...this.introduced.values()].map((method) => method.plan)];
  }

  /** The plan for a function that the class does not show: one in a field, or one that is made up on demand. */
  planMember(key: MemberKey, role: MemberRole, implementation: Method): MethodPlan {
    const known = this.current().#members.get(key);
    if (known?.fits(role, implementation)) return known;
    const member = new MethodPlan(this, key, role, implementation);
    member.selectAdvice();
    this.#members.set(key, member);
    return member;
  }

  /** A member that is annotated or named, but is on no prototype, must be a field of the instances. */
  #expectField(key: MemberKey): void {
    if (!this.#members.has(key)) this.#members.set(key, new MethodPlan(this, key, 'field', undefined));
  }

  #selectAdvice(): void {
    const { aspects, type } = this;
    const parts = this.isAspect ? [] : aspects.parts;
    this.#introduce(parts.filter((part) => part.kind === 'introduction'));

    const advisors = parts.filter((part) => part.kind !== 'introduction');
    const asked = advisors.map((advisor) => new AdvisorMatch(advisor, type, aspects.warn));
    this.matches = asked.filter((match) => match.test !== false);
    for (const { named } of this.matches) for (const key of named) this.#expectField(key);

    const members = this.allMembers();
    for (const member of members) member.selectAdvice();
    // Each method has checked the class's `required` annotations. If there are only fields, the class must.
    if (aspects.enforcesRequired && !members.some((member) => member.isOpenToAll)) {
      checkHandled(type.name, [type], this.matches);
    }
    for (const match of asked) match.giveWarnings();

    this.isAdvised = this.introduced.size > 0 || members.some((member) => member.steps.length > 0);
    this.watchesFields = this.matches.some(({ advisor }) => advisor.options.arrowFunctions);
    this.version = aspects.version;
  }

  #introduce(introductions: readonly Introduction[]): void {
    // The filter of an introduction sees the class without any mixin.
    this.#mixins = [];
    const mixins = introductions.filter((one) => this.#isSelectedBy(one)).map((one) => this.#apply(one));
    const introduced = new Map<MemberKey, IntroducedMethod>();
    for (const mixin of mixins) {
      for (const [key, method] of mixin.methods) {
        if (this.keys.has(key) || introduced.has(key)) throw introductionClash(mixin.type, key, this.type);
        introduced.set(key, method);
      }
    }
    this.#mixins = mixins.map((mixin) => mixin.type);
    this.introduced = introduced;
  }

  #isSelectedBy({ pointcut }: Introduction): boolean {
    const test = toSelector(pointcut, 'introduce()').forClass(this.type);
    if (typeof test === 'boolean') return test;
    return [...this.#members.values()].some(
      (member) => member.isOpenToAll && test(member.site.method) !== false,
    );
  }

  // Each is kept, so that a bean's mixin keeps its state when other aspects come and go.
  #apply(introduction: Introduction): AppliedMixin {
    const mixin = this.#appliedMixins.get(introduction) ?? new AppliedMixin(this, introduction);
    this.#appliedMixins.set(introduction, mixin);
    return mixin;
  }
}
