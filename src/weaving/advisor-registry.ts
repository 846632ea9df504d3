import { flattenAspects, partsOf, type AspectPart, type AspectSource } from '../aspect/resolve-aspects.js';
import { ascending } from '../metadata/lists.js';
import type { AspectSet, ClassPlan } from '../plan/class-plan.js';
import type { MethodPlan } from '../plan/method-plan.js';
import type { Warnings } from '../platform/warnings.js';
import { refuseUnhandled, reviewPlan } from './plan-checks.js';

/** One aspect, as one call of `use` registered it. */
export interface Registration {
  readonly aspect: unknown;
  readonly parts: readonly AspectPart[];
}

/** Checks aspects and splits them into their parts. One that is among `known` keeps the parts that it has there. */
export function readAspects(
  aspects: unknown,
  source: AspectSource,
  known: readonly Registration[] = [],
): Registration[] {
  return flattenAspects(aspects).map((aspect) => ({
    aspect,
    parts: known.find((other) => other.aspect === aspect)?.parts ?? partsOf(aspect, source),
  }));
}

/** Outermost first: by `order`, and then by registration. An aspect that is registered twice counts once. */
export function inRunningOrder(registrations: readonly Registration[]): AspectPart[] {
  const byAspect = new Map<unknown, readonly AspectPart[]>();
  for (const { aspect, parts } of registrations) if (!byAspect.has(aspect)) byAspect.set(aspect, parts);
  const orderOf = (part: AspectPart): number =>
    part.kind === 'introduction' ? 0 : (part.options.order ?? 0);
  return [...byAspect.values()].flat().sort(ascending(orderOf));
}

/** The aspects of one weaver: those that it inherits, and then its own. */
export class AdvisorRegistry implements AspectSet {
  parts: readonly AspectPart[] = [];
  version = 0;
  /** Whether the host has said that more aspects are on their way. Plans notice a change at the next `refresh`. */
  expectsMore = false;
  /** A change of these two takes effect at the next `refresh`. */
  own: readonly Registration[] = [];
  parent: AdvisorRegistry | undefined;

  constructor(private readonly warnings: Warnings) {}

  check(plan: ClassPlan, member?: MethodPlan): void {
    // An aspect that is still to come may handle a `required` annotation.
    if (!this.expectsMore) refuseUnhandled(plan, member);
    reviewPlan(plan, member, this.parts, this.warnings);
  }

  /** Whether this very aspect is registered, here or with an ancestor. */
  has(aspect: unknown): boolean {
    return this.#all().some((registration) => registration.aspect === aspect);
  }

  /** Works out `parts` again, and raises the version so that every plan catches up. */
  refresh(): void {
    this.parts = inRunningOrder(this.#all());
    this.version++;
  }

  /** Whether `other` is this registry, one of its ancestors or one of its descendants. */
  isRelatedTo(other: AspectSet): boolean {
    return other instanceof AdvisorRegistry && (this.#isOrInherits(other) || other.#isOrInherits(this));
  }

  #isOrInherits(other: AdvisorRegistry): boolean {
    return this === other || (this.parent !== undefined && this.parent.#isOrInherits(other));
  }

  #all(): readonly Registration[] {
    return this.parent === undefined ? this.own : [...this.parent.#all(), ...this.own];
  }
}
