import { HeddleError } from '../../errors/heddle-error.js';
import { classOf, type Class, type MemberKey } from '../../metadata/classes.js';
import type { ServiceIdentifier } from '../../metadata/dependency.js';
import { empty } from '../../metadata/lists.js';
import type { LifecycleCallback } from '../../weaving/host.js';

// `bootstrap` honours Inversify's decorators beside its own, and Inversify has no public way to read them.
// tests/context/inversify.test.ts pins down the shape that is assumed here.

/** What `@inject`, `@multiInject`, `@named`, `@tagged`, `@optional` and `@unmanaged` say about one place. */
export interface InversifyInjection {
  /** Absent where only the emitted type, or nothing, says what to inject. */
  readonly id?: ServiceIdentifier;
  readonly isMultiple: boolean;
  readonly isUnmanaged: boolean;
  readonly optional: boolean;
  readonly chained: boolean;
  readonly name?: string | number | symbol;
  readonly tags: readonly { key: string | number | symbol; value: unknown }[];
}

export interface Element {
  readonly kind: number;
  readonly value?: ServiceIdentifier | { unwrap(): ServiceIdentifier };
  readonly isFromTypescriptParamType?: boolean;
  readonly optional?: boolean;
  readonly chained?: boolean;
  readonly name?: string | number | symbol;
  readonly tags?: Map<string | number | symbol, unknown>;
}

interface ClassMetadata {
  constructorArguments: readonly (Element | undefined)[];
  readonly properties: Map<MemberKey, Element>;
  readonly lifecycle?: { postConstructMethodNames: Set<MemberKey>; preDestroyMethodNames: Set<MemberKey> };
  readonly scope?: string;
}

const kinds = { multiple: 0, unmanaged: 2 };

function ownMetadata(type: Class): ClassMetadata | undefined {
  return Reflect.getOwnMetadata('@inversifyjs/core/classMetadataReflectKey', type) as
    ClassMetadata | undefined;
}

/** The methods that Inversify, of any version, calls on a new instance because of `@postConstruct`. */
export function postConstructCallbacks(sample: object): LifecycleCallback[] {
  const type = classOf(sample);
  if (type === undefined) return [];
  const inVersion6 = Reflect.getMetadata('post_construct', type) as { value: MemberKey } | undefined;
  const keys = inVersion6
    ? [inVersion6.value]
    : [...(ownMetadata(type)?.lifecycle?.postConstructMethodNames ?? [])];
  return keys.map((key) => ({ key, runsBeforeWeaving: true }));
}

/** The parameters that Heddle has copied from a base class. */
const inherited = new WeakSet<Element>();

/** The parameters and properties that Inversify fills when it constructs the class. */
export function injectedElements(type: Class): Element[] {
  const { constructorArguments = [], properties = [] } = ownMetadata(type) ?? {};
  return [...constructorArguments, ...properties.values()].filter((element) => element !== undefined);
}

export function hasInjectedParameters(type: Class): boolean {
  return (ownMetadata(type)?.constructorArguments.length ?? 0) > 0;
}

/** Makes the class's parameters give way to a later `@inject`, as those from emitted types do. */
export function markParametersAsInherited(type: Class): void {
  for (const element of ownMetadata(type)?.constructorArguments ?? []) {
    if (element !== undefined) inherited.add(Object.assign(element, { isFromTypescriptParamType: true }));
  }
}

export function dropInheritedParameters(type: Class): void {
  const metadata = ownMetadata(type);
  if (metadata !== undefined) metadata.constructorArguments = declaredParameters(metadata);
}

function declaredParameters({ constructorArguments }: ClassMetadata): (Element | undefined)[] {
  const declared = [...constructorArguments].map((element) =>
    element && inherited.has(element) ? undefined : element,
  );
  return declared.slice(0, declared.findLastIndex(Boolean) + 1);
}

// The functions below give what Inversify's decorators say on this very class, without those on its bases.

function checkedMetadata(type: Class): ClassMetadata | undefined {
  const metadata = ownMetadata(type);
  if (metadata === undefined || metadata.lifecycle?.postConstructMethodNames !== undefined) return metadata;
  throw new HeddleError(
    'UNSUPPORTED_INVERSIFY',
    `Heddle cannot read Inversify's decorators on ${type.name}. Install inversify 8.3, or upgrade Heddle.`,
  );
}

export function inversifyParameters(type: Class): (InversifyInjection | undefined)[] {
  const metadata = checkedMetadata(type);
  return metadata ? declaredParameters(metadata).map((element) => element && injection(element)) : [];
}

export function inversifyProperties(type: Class): Map<MemberKey, InversifyInjection> | undefined {
  const properties = checkedMetadata(type)?.properties;
  if (!properties?.size) return undefined;
  return new Map([...properties].map(([key, element]) => [key, injection(element)]));
}

export function inversifyCallbacks(type: Class, kind: 'postConstruct' | 'preDestroy'): Iterable<MemberKey> {
  return checkedMetadata(type)?.lifecycle?.[`${kind}MethodNames`] ?? empty;
}

export function inversifyScope(type: Class): string | undefined {
  return checkedMetadata(type)?.scope;
}

export function injection(element: Element): InversifyInjection {
  const { kind, value, isFromTypescriptParamType, optional, chained, name, tags } = element;
  const id = typeof value === 'object' ? value.unwrap() : value;
  return {
    id: isFromTypescriptParamType ? undefined : id,
    isMultiple: kind === kinds.multiple,
    isUnmanaged: kind === kinds.unmanaged,
    optional: optional ?? false,
    chained: chained ?? false,
    name,
    tags: tags?.size ? [...tags].map(([key, value]) => ({ key, value })) : empty,
  };
}
