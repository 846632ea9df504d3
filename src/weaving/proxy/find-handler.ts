import { prototypeOf } from '../../metadata/classes.js';
import { isProxy } from '../../platform/index.js';
import type { WovenRecord } from '../wrapper.js';

// JavaScript has no way from a Proxy to its handler. A WeakMap would give one, but adding an entry costs more than
// resolving the bean does. So `handlerOf` asks the Proxy for its prototype, and Heddle's `getPrototypeOf` trap
// answers through the two variables below. Reading a secret property would work too, but other people's proxies
// would see the read, and an RPC client might turn it into a request.

let isAsking = false;
let answer: WovenRecord | undefined;

/** To be called by the `getPrototypeOf` trap, with its handler. */
export function announceHandler(handler: WovenRecord): void {
  if (isAsking) answer ??= handler;
}

/** The handler of `value`, if that is one of Heddle's proxies. */
export function handlerOf(value: object): WovenRecord | undefined {
  if (!isProxy(value)) return undefined;
  isAsking = true;
  prototypeOf(value);
  isAsking = false;
  const handler = answer;
  answer = undefined;
  // Someone else's Proxy around one of Heddle's passes the question on, and gets an answer that is not about it.
  return handler?.woven === value ? handler : undefined;
}
