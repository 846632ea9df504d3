import type { ServiceIdentifier } from '../../metadata/dependency.js';

/** Why something cannot be injected. It is printed as "Cannot inject …: <cause>.", followed by the fix. */
export interface WiringProblem {
  readonly code: string;
  readonly cause: string;
  readonly fix: string;
}

/** An identifier, as a message prints it. */
export function idName(id: ServiceIdentifier | undefined): string {
  if (typeof id === 'function') return id.name;
  return typeof id === 'string' ? `"${id}"` : String(id);
}
