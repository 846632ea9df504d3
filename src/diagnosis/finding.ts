/** Something about the weaving that is probably a mistake. */
export interface Finding {
  /** Which kind it is. More kinds may be added. */
  readonly code:
    | 'UNUSED_ADVICE'
    | 'UNREAD_ANNOTATION'
    | 'UNHANDLED_ANNOTATION'
    | 'UNKNOWN_RETURN_TYPE'
    | 'ASYNC_ADVICE_ON_SYNC_METHOD'
    | 'LIKELY_SELF_CALL';
  /** What and where, and the ways out. */
  readonly message: string;
}

/** A few names, and a count of the rest. */
export function someOf(names: readonly string[]): string {
  const distinct = [...new Set(names)];
  return distinct.slice(0, 3).join(', ') + (distinct.length > 3 ? ` and ${distinct.length - 3} more` : '');
}
