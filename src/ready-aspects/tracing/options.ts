import { aFunction, type Rule } from '../../errors/bad-input.js';
import type { JoinPoint, SpanAttributes } from '../../index.js';
import { aCount, aSwitch, type ReadyAspectOptions } from '../ready-aspect.js';

/** What the tracing aspects take. */
export interface TracingOptions extends ReadyAspectOptions {
  /** Maps a call to attributes of its span. No argument is sent otherwise. */
  attributes?: (call: JoinPoint) => SpanAttributes | undefined;
  /** Reports each error once, where it is first seen, however many layers it crosses. Off by default. */
  captureErrors?: boolean | ((error: unknown, call: JoinPoint) => boolean);
  /** Method spans per trace in this process; 1,000 by default. The rest are counted in `heddle.dropped_spans`. */
  maxSpansPerTrace?: number;
  /**
   * In milliseconds. A quicker call sends no span, and is counted in `heddle.quick_calls`, unless it fails, has a
   * span beneath it or is `@Traced`. Off by default.
   */
  minDuration?: number;
}

export const tracingRules: Record<string, Rule> = {
  attributes: aFunction,
  captureErrors: aSwitch,
  maxSpansPerTrace: aCount,
  minDuration: aCount,
};
