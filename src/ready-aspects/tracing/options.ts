import { aBoolean, aFunction, anything, type Rule } from '../../errors/bad-input.js';
import type { JoinPoint, PointcutLike, SpanAttributes } from '../../index.js';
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
  /** After this many spans in one trace, a method's calls get none unless they fail. There is no limit by default. */
  maxSpansPerMethod?: number;
  /** Its methods start traces, as with `@Traced({ root: true })`. */
  root?: PointcutLike;
  /** Gives an RxJS observable a span for each subscription, in place of one for the call. Off by default. */
  observables?: boolean;
}

export const tracingRules: Record<string, Rule> = {
  attributes: aFunction,
  captureErrors: aSwitch,
  maxSpansPerTrace: aCount,
  minDuration: aCount,
  maxSpansPerMethod: aCount,
  root: anything,
  observables: aBoolean,
};
