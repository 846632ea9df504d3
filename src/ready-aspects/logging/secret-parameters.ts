import type { JoinPoint } from '../../index.js';
import { parameterLists } from '../../metadata/declarations.js';
import type { Secrets } from './secrets.js';

/**
 * Tells which arguments of a method to hide, such as the second of `login(user, password)`. An override or a wrapper
 * may pass them on under other names, so a position is secret if any declaration of the method gives it a secret name.
 */
export function secretPositions({ method, type }: JoinPoint, secrets: Secrets): (index: number) => boolean {
  const lists = [method.parameterNames, ...parameterLists(type, method.key)];
  const isNamedSecret = (index: number): boolean =>
    lists.some((names) => secrets.hasName(nameAt(names, index)));
  // `login(tenant, ...rest)` may call `super.login(...rest)`, which moves each argument one place to the left.
  const shifts = new Set([0, ...lists.map(restPosition).filter((position) => position > 0)]);
  const known: boolean[] = [];
  return (index) =>
    (known[index] ??= [...shifts].some((shift) => index >= shift && isNamedSecret(index - shift)));
}

function restPosition(names: readonly string[]): number {
  return names.findIndex((name) => name.startsWith('...'));
}

function nameAt(names: readonly string[], index: number): string {
  return names[index] ?? names[restPosition(names)] ?? '';
}
