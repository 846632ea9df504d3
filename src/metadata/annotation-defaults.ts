import { isRecord } from '../errors/bad-input.js';
import { prototypeChain, prototypeOf } from './classes.js';

/** The value of one use of an annotation. Only object literals are merged, and `undefined` counts as left out. */
export function withDefaults(given: unknown, defaults: unknown): unknown {
  if (!isLiteral(defaults)) return given === undefined ? defaults : given;
  if (given !== undefined && !isLiteral(given)) return given;
  const value = { ...defaults, ...given };
  for (const key of Object.keys(defaults)) if (value[key] === undefined) value[key] = defaults[key];
  return value;
}

function isLiteral(value: unknown): value is Record<string, unknown> {
  return isRecord(value) && prototypeChain(prototypeOf(value)).length === 0;
}
