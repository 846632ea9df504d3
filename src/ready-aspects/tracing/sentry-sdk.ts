import type * as Sentry from '@sentry/node';
import { Traced, type JoinPoint } from '../../index.js';

/** All of Sentry's SDKs have the functions that Heddle uses. Only the types are those of the one for Node. */
export type Sdk = typeof Sentry;

/** Marks the spans and the errors that come from Heddle. */
export const origin = 'auto.function.heddle';

export type Client = NonNullable<ReturnType<Sdk['getClient']>>;
export type TransactionSpan = NonNullable<Sentry.Event['spans']>[number];

/** A span as a transaction lists it. Sentry 9 and 10 give that form from `spanToJSON`, and 11 from a function of its own. */
export function toTransactionSpan(sdk: Sdk, span: Sentry.Span): TransactionSpan {
  return (Reflect.get(sdk, 'spanToStaticSpanJSON') ?? sdk.spanToJSON)(span);
}

type Pattern = string | RegExp;
type SpanFilter = Pattern | { readonly name?: Pattern; readonly op?: Pattern; readonly attributes?: object };

/**
 * Whether the option `ignoreSpans` names the call's span. Unless it streams spans, the SDK asks that only when it sends
 * the trace, by which time the span would have used up a place. A filter on attributes is left to the SDK.
 */
export function isIgnored(client: Client | undefined, call: JoinPoint): boolean {
  const filters = client?.getOptions().ignoreSpans as readonly SpanFilter[] | undefined;
  if (!filters?.length) return false;
  const { name = call.signature, op = 'function' } = call.annotation(Traced) ?? {};
  const matches = (text: string, pattern: Pattern | undefined): boolean =>
    !pattern || (typeof pattern === 'string' ? text.includes(pattern) : text.search(pattern) >= 0);
  return filters.some((filter) => {
    if (typeof filter === 'string' || 'test' in filter) return matches(name, filter);
    return (
      !filter.attributes &&
      Boolean(filter.name ?? filter.op) &&
      matches(name, filter.name) &&
      matches(op, filter.op)
    );
  });
}
