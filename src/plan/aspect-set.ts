import type { AspectPart } from '../aspect/resolve-aspects.js';
import type { HeddleWarning } from '../errors/heddle-error.js';

/** The aspects that plans are made from. A weaver's change with `use`, and its plans then catch up. */
export interface AspectSet {
  /** Outermost first. */
  readonly parts: readonly AspectPart[];
  /** Changes whenever `parts` does. */
  readonly version: number;
  /** Whether a plan throws for a `required` annotation that no advisor handles. Off for a preview. */
  readonly enforcesRequired: boolean;
  /** Gives a warning once for each topic. The topic is the code by default. */
  readonly warn: (warning: HeddleWarning, topic?: string) => void;
}
