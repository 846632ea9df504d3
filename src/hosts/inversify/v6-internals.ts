import { isRecord } from '../../errors/bad-input.js';
import type { ServiceIdentifier } from '../../metadata/dependency.js';

// The private fields of an Inversify 6 container, as far as the hook uses them.

interface Lookup<Item> {
  hasKey(id: ServiceIdentifier): boolean;
  /** Throws for a key that it lacks. */
  get(id: ServiceIdentifier): Item[];
  getMap(): Map<ServiceIdentifier, Item[]>;
}

export interface V6Binding {
  readonly id: number;
  readonly type: string;
  readonly scope: string;
  readonly implementationType: unknown;
  /** The singleton once `activated` is set. For a constant it is the constant from the start. */
  readonly cache: unknown;
  readonly activated: boolean;
  readonly onActivation: unknown;
  readonly dynamicValue: (() => unknown) | null;
}

type ActivationHandler = (context: { container: V6Container }, value: unknown) => unknown;

export interface V6Container {
  readonly options: object;
  parent: V6Container | null;
  /** `restore` replaces both lookups, and `unbindAll` the first. */
  _bindingDictionary: Lookup<V6Binding>;
  _activations: Lookup<ActivationHandler>;
  bind(id: ServiceIdentifier): {
    toService(id: ServiceIdentifier): void;
    toConstantValue(value: unknown): void;
  };
  get(id: ServiceIdentifier): unknown;
  restore(): void;
}

/** Goes by the fields, because `import` and `require` load two copies of Inversify 6.2, which defeats `instanceof`. */
export function isV6Container(container: object): container is V6Container {
  const { _activations, _bindingDictionary, options } = container as Partial<V6Container>;
  return [_activations, _bindingDictionary, options].every(isRecord);
}

/** A container and its ancestors, nearest first. */
export function lineageOf(start: V6Container | null): V6Container[] {
  const lineage: V6Container[] = [];
  for (let container = start; container; container = container.parent) lineage.push(container);
  return lineage;
}

/** Calls `onAssigned` after each assignment to the field. */
export function watchField<Key extends 'parent' | '_activations'>(
  container: V6Container,
  key: Key,
  onAssigned: (value: V6Container[Key]) => void,
): void {
  let value = container[key];
  const set = (next: V6Container[Key]): void => {
    value = next;
    onAssigned(next);
  };
  Object.defineProperty(container, key, { get: () => value, set, enumerable: true, configurable: true });
}

const withLastHandler = new WeakSet<object>();

export function hasLastHandler(container: V6Container): boolean {
  return withLastHandler.has(container.options);
}

/** Makes every identifier seem to have one more activation handler in this container, after the user's own. */
export function addLastHandler(
  container: V6Container,
  handle: (id: ServiceIdentifier, resolver: V6Container, value: unknown) => unknown,
): void {
  const extend = (activations: Lookup<ActivationHandler>): void => {
    activations.hasKey = () => true;
    activations.get = (id) => [
      ...(activations.getMap().get(id) ?? []),
      (context, value) => handle(id, context.container, value),
    ];
  };
  extend(container._activations);
  watchField(container, '_activations', extend);
  withLastHandler.add(container.options);
}
