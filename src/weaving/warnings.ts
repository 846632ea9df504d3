import type { HeddleWarning } from '../errors/heddle-error.js';
import { emitWarning } from '../platform/index.js';

/** Gives a warning, unless one with the same topic has been given. The topic is the code by default. */
export type WarnOnce = (warning: HeddleWarning, topic?: string) => void;

export function warnOnce(onWarning: (warning: HeddleWarning) => void = emitWarning): WarnOnce {
  const topics = new Set<string>();
  return (warning, topic = warning.code) => {
    if (topics.has(topic)) return;
    topics.add(topic);
    onWarning(warning);
  };
}
