import type { JoinPoint } from '../../index.js';
import { parameterLists } from '../../metadata/declarations.js';
import type { Secrets } from './secrets.js';

export type IsSecretArgument = (value: unknown, index: number) => boolean;

/**
 * Tells which arguments of a method to hide, such as the second of `login(user, password)`. An override or a wrapper
 * may pass them on under other names, so a position is secret if any declaration of the method gives it a secret name.
 */
export function secretArguments({ method, type }: JoinPoint, secrets: Secrets): IsSecretArgument {
  const lists = [method.parameterNames, ...parameterLists(type, method.key)];
  // `login(tenant, ...rest)` may call `super.login(...rest)`, which moves each argument one place to the left.
  const shifts = [0, ...lists.map(restPosition).filter((position) => position > 0)];
  const namesAt = (index: number): string[] => {
    const positions = shifts.map((shift) => index - shift).filter((position) => position >= 0);
    return [...new Set(positions.flatMap((position) => lists.map((names) => nameAt(names, position))))];
  };
  const known: string[][] = [];
  return (value, index) => (known[index] ??= namesAt(index)).some((name) => secrets.hides(name, value));
}

function restPosition(names: readonly string[]): number {
  return names.findIndex((name) => name.startsWith('...'));
}

function nameAt(names: readonly string[], index: number): string {
  return names[index] ?? names[restPosition(names)] ?? '';
}
