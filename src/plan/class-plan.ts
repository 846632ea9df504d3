import { Aspect } from '../aspect/decorators.js';
import type { Introduction } from '../aspect/introduction.js';
import type { AspectPart } from '../aspect/resolve-aspects.js';
import { didYouMean } from '../errors/bad-input.js';
import { HeddleError, type HeddleWarning } from '../errors/heddle-error.js';
import { annotationUses } from '../metadata/annotation.js';
import { ClassInfo, type BeanIdentity } from '../metadata/class-info.js';
import {
  findDescriptor,
  instancePrototype,
  prototypeOf,
  isMethod,
  keyName,
  ownMethodKeys,
  ownValue,
  prototypeChain,
  type MemberKey,
  type Method,
} from '../metadata/classes.js';
import { toSelector } from '../pointcut/to-selector.js';
import { checkHandled, MethodPlan, type Role } from './method-plan.js';
import { AppliedMixin, clash, type IntroducedMethod } from './mixins.js';
import { AdvisorMatch } from './advisor-match.js';

/** What a plan is made from. */
export interface AspectSet {
  /** Outermost first. */
  readonly parts: readonly AspectPart[];
  /** Changes whenever `parts` does. */
  readonly version: number;
  /** Off where a plan is only looked at. */
  readonly enforcesRequired: boolean;
  warn(warning: HeddleWarning): void;
}

/** Which advice applies to which member of one kind of bean. It holds no instance. */
export class ClassPlan {
  readonly members = new Map<MemberKey, MethodPlan>();
  introduced = new Map<MemberKey, IntroducedMethod>();
  /** The advisors that the class alone does not rule out. */
  matches: readonly AdvisorMatch[] = [];
  /** Whether advice or an introduction applies to what the class shows. */
  isAdvised = false;
  /** Whether an instance's own fields can be selected too. */
  watchesFields = false;
  version = -1;
  readonly isAspect: boolean;
  readonly #mixins = new WeakMap<Introduction, AppliedMixin>();
  readonly #taken: ReadonlySet<MemberKey>;

  /** `source` is the class's prototype or, for an object that has a plan of its own, the object. */
  constructor(
    readonly aspects: AspectSet,
    readonly type: ClassInfo,
    source: object | null,
    readonly isLiteral: boolean,
  ) {
    this.isAspect = type.hasAnnotation(Aspect);
    this.#taken = new Set(
      [...prototypeChain(source), Object.prototype].flatMap((level) => Reflect.ownKeys(level)),
    );
    for (const key of this.#taken) {
      const value: unknown = findDescriptor(source, key)?.value;
      if (key !== 'constructor' && isMethod(value))
        this.members.set(key, new MethodPlan(this, key, 'method', value));
    }
    for (const { site } of this.#notes()) this.#expect(site.key);
  }

  /** Catches up with `weaver.use`. */
  current(): this {
    if (this.version !== this.aspects.version) this.#select();
    return this;
  }

  /** The plan for a function that was read from `holder`; `undefined` if it is never a method. */
  memberFor(holder: object, key: MemberKey, value: unknown): MethodPlan | undefined {
    if (key === 'constructor' || !isMethod(value)) return undefined;
    const known = this.current().members.get(key);
    if (known?.role === 'method' && !this.isLiteral && this.#taken.has(key)) return known;
    const role = this.#roleOf(holder, key, value);
    if (role === undefined || known?.fits(role, value)) return role && known;
    const member = new MethodPlan(this, key, role, value);
    member.select();
    this.members.set(key, member);
    return member;
  }

  /** Whether anything applies to this very object, whose fields the class does not show. */
  selects(instance: object, onDemand: boolean): boolean {
    if (this.current().isAdvised || (onDemand && this.matches.length > 0)) return true;
    const isAdvised = (key: MemberKey): unknown =>
      this.memberFor(instance, key, ownValue(instance, key))?.steps.length;
    return this.watchesFields && ownMethodKeys(instance).some(isAdvised);
  }

  /** The class's own, and then the introduced ones. */
  allMembers(): MethodPlan[] {
    return [...this.members.values(), ...[...this.introduced.values()].map((method) => method.plan)];
  }

  checkForClashes(instance: object): void {
    for (const [key, { mixin }] of this.introduced) {
      if (Object.hasOwn(instance, key)) throw clash(mixin, key, this.type);
    }
  }

  /** `annotate` cannot tell a misspelt method from a field until there is an instance to look at. */
  checkAnnotatedNames(instance: object): void {
    for (const { site } of this.#notes(prototypeChain(this.type.prototypes[0] ?? null))) {
      if (
        site.bySyntax ||
        site.key === undefined ||
        site.key in instance ||
        !this.members.get(site.key)?.steps.length
      )
        continue;
      const known = [...this.#taken, ...Reflect.ownKeys(instance)].map(keyName);
      throw new HeddleError(
        'INVALID_TARGET',
        `annotate() marked ${site.label}, but ${this.type.name} has no such member.${didYouMean(keyName(site.key), known)}`,
      );
    }
  }

  #notes(
    levels = [this.type, ...this.type.supertypes].flatMap((one) => one.prototypes),
  ): ReturnType<typeof annotationUses.of> {
    return levels.flatMap((level) => annotationUses.of(level));
  }

  /** Plans for a member that is annotated or named, and that only an instance can have. */
  #expect(key: MemberKey | undefined): void {
    if (key !== undefined && !this.members.has(key))
      this.members.set(key, new MethodPlan(this, key, 'field', undefined));
  }

  #roleOf(holder: object, key: MemberKey, value: Method): Role | undefined {
    const descriptor = findDescriptor(holder, key);
    if (descriptor === undefined) {
      // Made up on demand. A catch-all also answers for names that the language itself asks about.
      return key in Object.prototype || key === 'then' ? undefined : 'method';
    }
    if (!('value' in descriptor)) return 'field';
    if (this.isLiteral || !Object.hasOwn(holder, key)) return 'method';
    // A `function` with members of its own, or on its prototype, is a client or a class rather than a handler.
    const prototype = ownValue(value, 'prototype') as object | undefined;
    const isBare = !prototype || (Object.keys(value).length === 0 && Reflect.ownKeys(prototype).length <= 1);
    return isBare ? 'arrow' : 'field';
  }

  #select(): void {
    const { aspects, type } = this;
    const parts = this.isAspect ? [] : aspects.parts;
    this.#introduce(parts.filter((part) => part.kind === 'introduction'));
    const warn = (warning: HeddleWarning): void => aspects.warn(warning);
    const asked = parts
      .filter((part) => part.kind !== 'introduction')
      .map((advisor) => new AdvisorMatch(advisor, type, warn));
    this.matches = asked.filter((selection) => selection.test !== false);
    for (const selection of this.matches) for (const key of selection.named) this.#expect(key);

    const members = this.allMembers();
    for (const member of members) member.select();
    if (aspects.enforcesRequired && !members.some((member) => member.isOpenToAll)) {
      checkHandled(type.name, [type], this.matches);
    }
    for (const selection of asked) selection.checkPackages();
    this.isAdvised = this.introduced.size > 0 || members.some((member) => member.steps.length > 0);
    this.watchesFields = this.matches.some(({ advisor }) => advisor.options.arrowFunctions);
    this.version = aspects.version;
  }

  #introduce(introductions: readonly Introduction[]): void {
    const { type } = this;
    type.mixins = [];
    const introduced = new Map<MemberKey, IntroducedMethod>();
    const mixins = introductions.flatMap((introduction) => {
      const test = toSelector(introduction.pointcut, 'introduce()').forClass(type);
      const isSelected = (member: MethodPlan): boolean =>
        typeof test !== 'boolean' && member.isOpenToAll && test(member.site.method) !== false;
      if (test !== true && ![...this.members.values()].some(isSelected)) return [];
      const mixin = this.#mixins.get(introduction) ?? new AppliedMixin(this, introduction);
      this.#mixins.set(introduction, mixin);
      for (const [key, method] of mixin.methods) {
        if (this.#taken.has(key) || introduced.has(key)) throw clash(mixin.type, key, type);
        introduced.set(key, method);
      }
      return mixin.type;
    });
    type.mixins = mixins;
    this.introduced = introduced;
  }
}

/** A literal goes by the class that it is bound under, if any, and an instance by its own. */
export function createPlan(
  aspects: AspectSet,
  value: object,
  identity: BeanIdentity,
  isLiteral: boolean,
): ClassPlan {
  const prototype = isLiteral ? identity.boundAs && instancePrototype(identity.boundAs) : prototypeOf(value);
  return new ClassPlan(
    aspects,
    new ClassInfo(prototype ?? null, identity),
    isLiteral ? value : prototypeOf(value),
    isLiteral,
  ).current();
}
