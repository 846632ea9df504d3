import * as Sentry from '@sentry/node';

/** Marks the spans and the errors that come from Heddle. */
export const origin = 'auto.function.heddle';

export type Client = NonNullable<ReturnType<typeof Sentry.getClient>>;
export type TransactionSpan = NonNullable<Sentry.Event['spans']>[number];

/** A span as a transaction lists it. Sentry 9 and 10 give that form from `spanToJSON`, and 11 from a function of its own. */
export const toTransactionSpan: (span: Sentry.Span) => TransactionSpan =
  Reflect.get(Sentry, 'spanToStaticSpanJSON') ?? Sentry.spanToJSON;
