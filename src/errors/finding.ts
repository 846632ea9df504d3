import type { HeddleWarning } from './heddle-error.js';

/** Something about the weaving that is probably a mistake. It fails `strict: true` and `heddle check`. */
export interface Finding {
  /** Which kind it is. More kinds may be added. */
  readonly code:
    | 'UNUSED_ADVICE'
    | 'UNREAD_ANNOTATION'
    | 'UNHANDLED_ANNOTATION'
    | 'UNKNOWN_RETURN_TYPE'
    | 'ASYNC_ADVICE_ON_SYNC_METHOD'
    | 'LIKELY_SELF_CALL'
    | 'UNADVISED_CALLBACK'
    | 'UNSUPPORTED_METHOD';
  /** What and where, and the ways out. */
  readonly message: string;
}

/**
 * What every check reports, and the only form that a warning has inside Heddle. `platform/warnings.ts` collects them.
 *
 * With `isCertain` it is a finding, and so stops an application that has `strict: true`. A program that passed
 * before must go on passing, so set it only where advice that was asked for is certainly skipped or can never take
 * effect. Anything else is a warning.
 */
export type Problem = (
  (Finding & { readonly isCertain: true }) | (HeddleWarning & { readonly isCertain?: false })
) & {
  /** The user is warned once for each topic. It is the message by default. */
  readonly topic?: string;
  /** So little is at stake that `explain` lists it, and nobody is warned. */
  readonly isOnlyListed?: boolean;
};

/** Text that holds a name or an error's message, made unable to start a line or to steer the terminal. */
export function oneLine(text: string): string {
  return text.replace(/[\s\p{Cc}]+/gu, ' ');
}

/** A few names, and a count of the rest. */
export function someOf(names: readonly string[]): string {
  const distinct = [...new Set(names)];
  return distinct.slice(0, 3).join(', ') + (distinct.length > 3 ? ` and ${distinct.length - 3} more` : '');
}
