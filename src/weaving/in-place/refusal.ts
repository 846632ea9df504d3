import { HeddleError } from '../../errors/heddle-error.js';
import type { ClassPlan } from '../../plan/class-plan.js';

export function cannotWeaveInPlace(plan: ClassPlan, reason: string): HeddleError {
  return new HeddleError(
    'CANNOT_WEAVE_IN_PLACE',
    `Cannot weave ${plan.type.name} in place: ${reason}. Use weaving: 'proxy', or 'auto' for a Proxy only where one is needed.`,
  );
}

export function isInPlaceRefusal(error: unknown): boolean {
  return error instanceof HeddleError && error.code === 'CANNOT_WEAVE_IN_PLACE';
}
