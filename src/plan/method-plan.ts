import { CallSite, type Link } from '../advice/call.js';
import { buildChain, type Step } from '../advice/chain.js';
import { invoke, invokeFluent } from '../advice/invoke.js';
import { HeddleError } from '../errors/heddle-error.js';
import type { Annotated } from '../metadata/annotated.js';
import { definitionOf, type AnnotationDefinition } from '../metadata/annotation.js';
import type { Advisor } from '../advice/advisor.js';
import { kindOf, type MemberKey, type Method } from '../metadata/classes.js';
import { MethodInfo } from '../metadata/method-info.js';
import { mayResolveToThis, sourceOf } from '../metadata/source.js';
import type { AspectSet, ClassPlan } from './class-plan.js';
import type { AdvisorMatch } from './advisor-match.js';

/** A function in a field is data, unless something singles it out. An arrow is one that looks like a handler. */
export type Role = 'method' | 'field' | 'arrow';

/** What runs when one method of one kind of bean is called. Both strategies call through it. */
export class MethodPlan {
  readonly site: CallSite;
  /** Open to every pointcut, and not only to one that names it. */
  readonly isOpenToAll: boolean;
  readonly isAnnotated: boolean;
  steps: readonly Step[] = [];
  /** The version of the aspects that `steps` reflects. */
  version = -1;
  /** The chain. It is linked at the first call, since most methods of most beans never get one. */
  run: Link = invoke;
  private readonly aspects: AspectSet;
  readonly #end: Link;
  /** False for a field that is annotated or named, until an instance shows what it holds. */
  readonly hasImplementation: boolean;

  constructor(
    readonly plan: ClassPlan,
    key: MemberKey,
    readonly role: Role,
    implementation: Method | undefined,
    declaringType = plan.type,
  ) {
    const method = new MethodInfo(declaringType, key, implementation);
    this.aspects = plan.aspects;
    this.site = new CallSite(plan.type, method);
    this.isAnnotated = method.annotationLevels(true).some((layer) => layer.length > 0);
    this.isOpenToAll = this.isAnnotated || (role === 'method' && typeof key === 'string');
    this.hasImplementation = implementation !== undefined;
    this.#end = mayResolveToThis(sourceOf(implementation), method.kind === 'AsyncFunction')
      ? invokeFluent
      : invoke;
  }

  /** Whether this plan also describes `implementation`: a field can hold another kind of function on each bean. */
  fits(role: Role, implementation: Method): boolean {
    return this.hasImplementation && role === this.role && kindOf(implementation) === this.site.method.kind;
  }

  /** Whether its advice stands for a `required` annotation, and so must not be lost when a field is assigned anew. */
  get isGuarded(): boolean {
    const handled = this.steps.flatMap(({ advisor }) => advisor.options.handles ?? []);
    return handled.some((annotation) => definitionOf(annotation, 'handles').required);
  }

  /** Whether the pointcut is put to this member at all. */
  isOfferedTo({ named, advisor }: AdvisorMatch): boolean {
    const { key } = this.site.method;
    const isWantedArrow =
      this.role === 'arrow' && typeof key === 'string' && advisor.options.arrowFunctions === true;
    return this.isOpenToAll || isWantedArrow || named.includes(key);
  }

  /** Catches up with `weaver.use`. */
  current(): this {
    if (this.version !== this.aspects.version) this.catchUp();
    return this;
  }

  private catchUp(): void {
    this.plan.current();
    if (this.version !== this.aspects.version) this.select();
  }

  select(): void {
    const { plan, site } = this;
    const steps: Step[] = [];
    for (const selection of plan.matches) {
      const step = this.isOfferedTo(selection) && selection.stepFor(site.method);
      if (step) steps.push(step);
    }
    if (this.isOpenToAll && plan.aspects.enforcesRequired) {
      checkHandled(site.signature, [site.method, site.type], steps);
    }
    this.steps = steps;
    this.version = plan.aspects.version;
    this.run =
      steps.length === 0 ? this.#end : (...call) => (this.run = buildChain(site, steps, this.#end))(...call);
  }
}

export function checkHandled(
  name: string,
  elements: readonly Annotated[],
  candidates: readonly { advisor: Advisor }[],
): void {
  const isUnhandled = ({ required, annotation }: AnnotationDefinition): boolean =>
    required && !candidates.some(({ advisor }) => [advisor.options.handles].flat().includes(annotation));
  for (const element of elements) {
    const [use] = element.find(isUnhandled, true);
    if (use === undefined) continue;
    throw new HeddleError(
      'UNHANDLED_ANNOTATION',
      `${name} is marked @${use.definition.name}, and would run without an aspect that handles it. ` +
        `Register one that selects it and keep it registered; a custom advisor needs the option handles: ${use.definition.name}.`,
    );
  }
}
