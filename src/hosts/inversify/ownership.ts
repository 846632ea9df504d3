import { readSafely } from '../../metadata/classes.js';
import { isPending, type BindingView } from './hook.js';

// An activation handler is not told which binding made its value, and `getAll` with `chained` resolves the bindings
// of a container and of its ancestors together. A child's aspects must stay out of an ancestor's objects, so the
// binding is worked out from the value.

/** The bindings that can be making a value right now. A singleton that is cached already is not activated again. */
export function unsettled(bindings: readonly BindingView[]): BindingView[] {
  return bindings.filter(({ cached }) => cached === undefined || isPending(cached.value));
}

/**
 * Whether `value` came from one of `otherBindings`, such as an ancestor's, and not from one of `ownBindings`. Where
 * either could have made it, the answer is no. `hasUserHandlers` says that a handler may have replaced any value.
 */
export function cameFromOthers(
  value: unknown,
  ownBindings: readonly BindingView[],
  otherBindings: readonly BindingView[],
  hasUserHandlers: boolean,
): boolean {
  const produced = ({ type, constant }: BindingView): boolean =>
    type ? readSafely(value, 'constructor') === type : value === constant;
  const couldProduce = ({ isPredictable }: BindingView): boolean => !isPredictable || hasUserHandlers;
  if (ownBindings.some(produced)) return false;
  const otherMadeIt = otherBindings.some(produced);
  const onlyOtherCouldHave = otherBindings.some(couldProduce) && !ownBindings.some(couldProduce);
  return otherMadeIt || onlyOtherCouldHave;
}
