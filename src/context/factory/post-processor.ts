import { describe } from '../../errors/bad-input.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { instancePrototype, isClass } from '../../metadata/classes.js';
import { hasMethod } from './callbacks.js';

/** Sees each bean that the application makes. A method that returns something replaces the bean with it. */
export interface PostProcessor {
  /** Runs after injection, before `@PostConstruct`. Sync or async. */
  beforeInit?(bean: unknown, name: string): unknown;
  /** Runs after `@PostConstruct`, before weaving. Sync or async. */
  afterInit?(bean: unknown, name: string): unknown;
}

/** Takes an object or a class. */
export function looksLikePostProcessor(value: unknown): boolean {
  const methods = isClass(value) ? instancePrototype(value) : value;
  return hasMethod(methods, 'beforeInit') || hasMethod(methods, 'afterInit');
}

export function checkPostProcessors(processors: readonly unknown[]): void {
  const index = processors.findIndex((processor) => !looksLikePostProcessor(processor));
  if (index < 0) return;
  throw new HeddleError(
    'INVALID_OPTION',
    `postProcessors[${index}] needs a method beforeInit or afterInit, but is ${describe(processors[index])}.`,
  );
}
