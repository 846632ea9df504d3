/* eslint-disable @typescript-eslint/unbound-method -- `run` holds a method of its own class */
import type { Advisor } from '../advice/advisor.js';
import { CallSite, type Link } from '../advice/call.js';
import { buildChain, type Step } from '../advice/chain.js';
import { invoke, invokeFluent, invokeGuarded } from '../advice/invoke.js';
import type { Annotated } from '../metadata/annotated.js';
import { annotationUses, definitionOf, type AnnotationDefinition } from '../metadata/annotation.js';
import { classInfoOf, type ClassInfo } from '../metadata/class-info.js';
import { kindOf, type Class, type MemberKey, type Method } from '../metadata/classes.js';
import { concatMap, empty } from '../metadata/lists.js';
import { MethodInfo } from '../metadata/method-info.js';
import { mayResolveToThis, sourceOf } from '../metadata/source.js';
import type { AdvisorMatch } from './advisor-match.js';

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
  readonly aspects: { readonly version: number };
  /** Whether any member has advice that is required. */
  readonly isGuarded: boolean;
  /** Brings the member up to date with the aspects. Throws if they cannot be applied to it. */
  catchUp(member: MethodPlan): void;
}

/** The advice for one method of one class, and the chain that runs it. Both strategies call through `run`. */
export class MethodPlan extends CallSite {
  readonly isAnnotated: boolean;
  /** Every pointcut is asked about it, and not only one that names it. */
  readonly isOpenToAll: boolean;
  /** False for a field or a self-binding getter, until an instance has shown which function it gives. */
  readonly hasImplementation: boolean;
  /** Outermost first. */
  steps: readonly Step[] = empty;
  /** Runs the advice and the method. Call it as a method of this plan. */
  run: Link = this.buildAndRun;
  /** The version of the aspects from which `steps` was made. The owner sets it, once the steps have been checked. */
  version = -1;
  private readonly aspects: PlanOwner['aspects'];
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
    super(owner.type, new MethodInfo(declaringType, key, implementation));
    this.aspects = owner.aspects;
    this.isAnnotated = declaringType.annotatedMembers.has(key);
    this.isOpenToAll = this.isAnnotated || (role === 'method' && typeof key === 'string');
    this.hasImplementation = implementation !== undefined;
    this.#source = sourceOf(implementation);
  }

  /** Whether its advice handles a `required` annotation. Such advice must survive when a field is assigned anew. */
  get isGuarded(): boolean {
    return this.steps.some(({ advisor }) => isRequired(advisor));
  }

  /** Whether this plan serves `implementation` too. A field may be async on one instance and sync on another. */
  fits(role: MemberRole, implementation: Method): boolean {
    return this.hasImplementation && role === this.role && kindOf(implementation) === this.method.kind;
  }

  /** This plan, brought up to date if the aspects have changed. */
  current(): this {
    if (this.version !== this.aspects.version) this.owner.catchUp(this);
    return this;
  }

  /** Asks the advisors which of them select this method. */
  selectAdvice(matches: readonly AdvisorMatch[]): void {
    this.steps = concatMap(matches, (match) => {
      const step = this.#isOfferedTo(match) && match.stepFor(this.method);
      return step ? [step] : empty;
    });
    this.dropChain();
  }

  dropChain(): void {
    this.run = this.buildAndRun;
  }

  /** Most methods are never called, so the chain is built by the first call. */
  private buildAndRun(...call: Parameters<Link>): unknown {
    const isFluent = mayResolveToThis(this.#source, this.method.kind === 'AsyncFunction');
    const end = isFluent ? invokeFluent : invoke;
    this.run = buildChain(this, this.steps, this.owner.isGuarded ? invokeGuarded : end);
    return this.run(...call);
  }

  #isOfferedTo({ named, advisor }: AdvisorMatch): boolean {
    const { key } = this.method;
    const isWantedArrow =
      this.role === 'arrow' && typeof key === 'string' && advisor.options.arrowFunctions === true;
    return this.isOpenToAll || isWantedArrow || named.includes(key);
  }
}

// A `required` annotation, such as `@Secured`, promises that some advice runs. A bean for which none would is refused.

export function handledAnnotations({ options: { handles } }: Advisor): readonly AnnotationDefinition[] {
  return handles === undefined
    ? empty
    : [handles].flat().map((annotation) => definitionOf(annotation, 'handles'));
}

/** Whether skipping this advice gives a wrong result, as skipping a guard or a transaction does. */
export function isRequired(advisor: Advisor): boolean {
  return handledAnnotations(advisor).some(({ required }) => required);
}

/** The `required` annotations of a class or a method, inherited ones included. */
export function requiredAnnotations(element: Annotated): AnnotationDefinition[] {
  const required: AnnotationDefinition[] = [];
  for (const uses of element.annotationLevels(true))
    for (const { definition } of uses) if (definition.required) required.push(definition);
  return required;
}

/** Whether a class, or any of its members, has a `required` annotation. */
export function hasRequiredAnnotation(type: Class): boolean {
  const entries = annotationUses.ofAll(classInfoOf(type).allPrototypes);
  return entries.some(({ value }) => value.some(({ definition }) => definition.required));
}
