import type { SpanLike } from './tracer.js';

const actionsBySpan = new WeakMap<SpanLike, Set<() => void>>();

/**
 * Runs `action` just before the span ends, while it can still be written to. Gives the function that cancels this.
 * OpenTelemetry's API has no hook for it, so the span's own `end` is wrapped.
 */
export function beforeEnd(span: SpanLike, action: () => void): () => void {
  const actions = actionsBySpan.get(span) ?? new Set();
  if (!actionsBySpan.has(span)) {
    actionsBySpan.set(span, actions);
    const end = span.end.bind(span);
    Reflect.set(span, 'end', (...args: Parameters<typeof end>) => {
      // An action may add another, which is then run too.
      for (const next of actions) {
        actions.delete(next);
        next();
      }
      end(...args);
    });
  }
  actions.add(action);
  return () => void actions.delete(action);
}
