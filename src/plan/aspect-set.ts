import type { AspectPart } from '../aspect/resolve-aspects.js';
import type { Problem } from '../errors/finding.js';

/** The aspects that plans are made from. A weaver's change with `use`, and its plans then catch up. */
export interface AspectSet {
  /** Outermost first. */
  readonly parts: readonly AspectPart[];
  /** Changes whenever `parts` does. */
  readonly version: number;
  /** Whether a plan throws for a `required` annotation that no advisor handles. Off for a preview. */
  readonly enforcesRequired: boolean;
  readonly warn: (problem: Problem) => void;
}
