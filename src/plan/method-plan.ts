/* eslint-disable @typescript-eslint/unbound-method -- `run` holds a method of its own class */
import { CallSite, type Link } from '../advice/call.js';
import { buildChain, type Step } from '../advice/chain.js';
import { invoke, invokeFluent } from '../advice/invoke.js';
import type { ClassInfo } from '../metadata/class-info.js';
import { kindOf, type MemberKey, type Method } from '../metadata/classes.js';
import { empty } from '../metadata/concat-map.js';
import { MethodInfo } from '../metadata/method-info.js';
import { mayResolveToThis, sourceOf } from '../metadata/source.js';
import type { AdvisorMatch } from './advisor-match.js';
import type { AspectSet } from './aspect-set.js';
import { checkHandled, handledAnnotations } from './required.js';

/**
 * What a function on a bean is taken for. That decides which pointcuts are asked about it.
 * - `'method'`: on a prototype or an object literal, or made up on demand. Every pointcut is asked.
 * - `'field'`: held by the instance, so it is data, unless it is annotated or a pointcut names it.
 * - `'arrow'`: a field with a bare function, such as a handler. Advisors with `arrowFunctions` are asked too.
 */
export type MemberRole = 'method' | 'field' | 'arrow';

/** What a `MethodPlan` needs from the `ClassPlan` that it belongs to. */
export interface PlanOwner {
  readonly type: ClassInfo;
  readonly aspects: AspectSet;
  readonly matches: readonly AdvisorMatch[];
  /** Whether the class has a `required` annotation, which must be checked for every method, selected or not. */
  readonly hasRequired: boolean;
  current(): unknown;
}

/** The advice for one method of one class, and the chain that runs it. Both strategies call through `run`. */
export class MethodPlan {
  readonly site: CallSite;
  readonly isAnnotated: boolean;
  /** Every pointcut is asked about it, and not only one that names it. */
  readonly isOpenToAll: boolean;
  /** False for a field or a self-binding getter, until an instance has shown which function it gives. */
  readonly hasImplementation: boolean;
  /** Outermost first. */
  steps: readonly Step[] = empty;
  /** Runs the advice and the method. Call it as a method of this plan. */
  run: Link = this.buildAndRun;
  private readonly aspects: AspectSet;
  /** The version of the aspects from which `steps` was made. */
  private version = -1;
  /** Of the function that really runs. */
  readonly #source: string;

  /** `declaringType` differs from the owner's class for a method of a mixin. */
  constructor(
    private readonly owner: PlanOwner,
    key: MemberKey,
    readonly role: MemberRole,
    implementation: Method | undefined,
    declaringType = owner.type,
  ) {
    const method = new MethodInfo(declaringType, key, implementation);
    this.aspects = owner.aspects;
    this.site = new CallSite(owner.type, method);
    this.isAnnotated = declaringType.annotatedMembers.has(key);
    this.isOpenToAll = this.isAnnotated || (role === 'method' && typeof key === 'string');
    this.hasImplementation = implementation !== undefined;
    this.#source = sourceOf(implementation);
  }

  /** Whether its advice handles a `required` annotation. Such advice must survive when a field is assigned anew. */
  get isGuarded(): boolean {
    return this.steps.some(({ advisor }) => handledAnnotations(advisor).some(({ required }) => required));
  }

  /** Whether this plan serves `implementation` too. A field may be async on one instance and sync on another. */
  fits(role: MemberRole, implementation: Method): boolean {
    return this.hasImplementation && role === this.role && kindOf(implementation) === this.site.method.kind;
  }

  /** This plan, brought up to date if the aspects have changed. */
  current(): this {
    if (this.version !== this.aspects.version) this.catchUp();
    return this;
  }

  /** Asks the owner's advisors which of them select this method. */
  selectAdvice(): void {
    const { owner, aspects, site } = this;
    const steps: Step[] = [];
    for (const match of owner.matches) {
      const mayMatch = this.isAnnotated || match.maySelectUnannotated(site.method.name);
      const step = mayMatch && this.#isOfferedTo(match) && match.stepFor(site.method);
      if (step) steps.push(step);
    }
    const mayHaveRequired = this.isAnnotated || (this.isOpenToAll && owner.hasRequired);
    if (mayHaveRequired && aspects.enforcesRequired)
      checkHandled(site.signature, [site.method, site.type], steps);
    // A copy, which has none of the spare room that `push` leaves.
    this.steps = steps.slice();
    this.version = aspects.version;
    this.run = this.buildAndRun;
  }

  /** Most methods are never called, so the chain is built by the first call. */
  private buildAndRun(...call: Parameters<Link>): unknown {
    const isFluent = mayResolveToThis(this.#source, this.site.method.kind === 'AsyncFunction');
    this.run = buildChain(this.site, this.steps, isFluent ? invokeFluent : invoke);
    return this.run(...call);
  }

  private catchUp(): void {
    this.owner.current();
    // The owner updates the members that it lists. It no longer lists a field's plan that another has replaced.
    if (this.version !== this.aspects.version) this.selectAdvice();
  }

  #isOfferedTo({ named, advisor }: AdvisorMatch): boolean {
    const { key } = this.site.method;
    const isWantedArrow =
      this.role === 'arrow' && typeof key === 'string' && advisor.options.arrowFunctions === true;
    return this.isOpenToAll || isWantedArrow || named.includes(key);
  }
}
