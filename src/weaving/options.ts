import type { AspectLike } from '../aspect/resolve-aspects.js';
import { aBoolean, aFunction, anything, oneOf, type Rule } from '../errors/bad-input.js';
import type { HeddleWarning } from '../errors/heddle-error.js';

/** Holds the aspects of a container, or of any other source of objects. */
export interface Weaver {
  /**
   * Adds aspects, and returns a function that removes them again. Both take effect on woven objects that are
   * already in use. If one selects a singleton that was handed out untouched, it throws and adds nothing.
   */
  use(...aspects: AspectLike[]): () => void;
}

/** What `weave`, `applyAopMiddleware` and `bootstrap` have in common. */
export interface WeavingOptions {
  /**
   * `'proxy'`, the default, leaves the object unchanged, and its calls to itself unadvised. `'in-place'`
   * advises the object itself: same identity, self-calls advised, and faster. `'auto'` weaves in place wherever
   * that can work, and uses a Proxy for the rest, such as frozen objects and RPC clients.
   */
  weaving?: 'proxy' | 'in-place' | 'auto';
  /** Takes the warnings that would go to `process.emitWarning`. */
  onWarning?: (warning: HeddleWarning) => void;
}

export type Strategy = NonNullable<WeavingOptions['weaving']>;

export const weavingRules: Record<keyof WeavingOptions, Rule> = {
  weaving: oneOf('proxy', 'in-place', 'auto'),
  onWarning: aFunction,
};

/** How a weaver that lasts is set up: that of a container, of a NestJS application, or from `createWeaver`. */
export interface WeaverOptions extends WeavingOptions {
  /** The aspects to start with. */
  aspects?: readonly AspectLike[];
  /** Weaves every service object, selected or not, so that aspects added later reach them all. */
  proxyAll?: boolean;
}

export const weaverRules: Record<keyof WeaverOptions, Rule> = {
  ...weavingRules,
  aspects: anything,
  proxyAll: aBoolean,
};
