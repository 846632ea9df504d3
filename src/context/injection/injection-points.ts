import type { ServiceIdentifier } from 'inversify';
import { inversifyParameters, type InversifyInjection } from '../../hosts/inversify/class-metadata.js';
import { classInfoOf, type ClassInfo } from '../../metadata/class-info.js';
import {
  constructorOf,
  instancePrototype,
  isClass,
  keyName,
  prototypeChain,
  type Class,
  type MemberKey,
} from '../../metadata/classes.js';
import { resolveToken, type Dependency, type Token } from '../../metadata/dependency.js';
import { hasOwnConstructor } from '../../metadata/outline.js';
import { sourceOf } from '../../metadata/source.js';
import { Component, componentOptions } from '../../metadata/stereotypes.js';
import {
  injectionMetadata,
  metadataByDecorator,
  type InjectionMetadata,
  type ValueReader,
} from './injection-decorators.js';

export interface BeanPoint {
  readonly kind: 'bean';
  /** Absent if only the qualifier says what is wanted. */
  readonly id: ServiceIdentifier | undefined;
  readonly isList: boolean;
  readonly required: boolean;
  readonly lazy: boolean;
  readonly qualifier: string | undefined;
  /** Breaks a tie that nothing else does. */
  readonly fieldName: string | undefined;
  readonly inversify: InversifyInjection | undefined;
  readonly emitted: unknown;
}

/** A parameter or a field that receives something. `label` names it in errors. */
export type InjectionPoint = { readonly label: string } & (
  | BeanPoint
  | { readonly kind: 'value'; readonly readValue: ValueReader; readonly emitted: unknown }
  | { readonly kind: 'name' | 'skipped' }
  | { readonly kind: 'unknown'; readonly fix: string }
);

/** Everything that may say what one point wants. `metadata` wins over `inversify`, and that over `emitted`. */
interface PointDeclaration {
  readonly label: string;
  readonly metadata: InjectionMetadata;
  readonly inversify?: InversifyInjection | undefined;
  readonly emitted: unknown;
  readonly fieldName?: string | undefined;
  readonly hasDefault?: boolean;
  /** What to tell the user if none of them says. */
  readonly fix: string;
}

// What TypeScript emits for an interface, a union, a primitive or a function says nothing about a bean.
const vague = new Set<unknown>([Object, Function, Array, Promise, String, Number, Boolean, Symbol, BigInt]);

export function meaningfulType(emitted: unknown): Class | undefined {
  return isClass(emitted) && !vague.has(emitted) ? emitted : undefined;
}

export function toPoint(declaration: PointDeclaration): InjectionPoint {
  const { label, metadata, inversify, emitted, fieldName, hasDefault = false, fix } = declaration;
  if (metadata.kind === 'name') return { kind: 'name', label };
  if (metadata.readValue) return { kind: 'value', label, readValue: metadata.readValue, emitted };
  if (inversify?.isUnmanaged) return { kind: 'skipped', label };

  const token = (Array.isArray(metadata.token) ? metadata.token[0] : metadata.token) as Token | undefined;
  const id = token === undefined ? (inversify?.id ?? meaningfulType(emitted)) : resolveToken(token);
  const qualifier = metadata.qualifier ?? (typeof inversify?.name === 'string' ? inversify.name : undefined);
  const mayKeepDefault = hasDefault && metadata.kind === undefined && inversify?.id === undefined;
  if (id === undefined && qualifier === undefined) {
    if (mayKeepDefault) return { kind: 'skipped', label };
    const arrayFix = "An array's element type is erased: write @Autowired([TheClass]).";
    return { kind: 'unknown', label, fix: emitted === Array ? arrayFix : fix };
  }
  const isList = Array.isArray(metadata.token) || (token === undefined && inversify?.isMultiple === true);
  const required = metadata.required ?? !(inversify?.optional === true || mayKeepDefault);
  const lazy = metadata.lazy ?? false;
  return { kind: 'bean', label, id, isList, required, lazy, qualifier, fieldName, inversify, emitted };
}

/** What all the decorators on one member, or on its parameter `index`, say together. */
export function metadataAt(prototype: object, key: MemberKey | undefined, index?: number): InjectionMetadata {
  const entries = injectionMetadata
    .of(prototype)
    .filter(({ site }) => site.key === key && site.index === index);
  return Object.assign({}, ...entries.map((entry) => entry.value)) as InjectionMetadata;
}

/** What an entry of an `inject` list says. */
function listedMetadata(dependency: Dependency | undefined): InjectionMetadata {
  if (dependency === undefined) return {};
  return metadataByDecorator.get(dependency as object) ?? { kind: 'bean', token: dependency as Token };
}

/** A constructor, a `@Bean` method or a setter. */
interface Callable {
  readonly label: string;
  readonly prototype: object;
  readonly key: MemberKey | undefined;
  /** The number of parameters that have no default. */
  readonly length: number;
  readonly emitted: unknown;
  readonly listed: readonly InjectionMetadata[];
  readonly inversify?: readonly (InversifyInjection | undefined)[];
  readonly fieldName?: string;
  readonly fix: string;
}

export function parameterPoints(callable: Callable): InjectionPoint[] {
  const { label, prototype, key, length, listed, inversify = [], fieldName, fix } = callable;
  const emitted = (callable.emitted ?? []) as unknown[];
  const decorated = injectionMetadata.of(prototype).filter(({ site }) => site.key === key);
  const lastDecorated = Math.max(-1, ...decorated.map(({ site }) => site.index ?? -1));
  const count = Math.max(length, emitted.length, listed.length, inversify.length, lastDecorated + 1);
  return Array<undefined>(count)
    .fill(undefined)
    .map((_, index) =>
      toPoint({
        label: count === 1 && fieldName !== undefined ? label : `parameter ${index + 1} of ${label}`,
        metadata:
          index > lastDecorated
            ? (listed[index] ?? {})
            : { ...listed[index], ...metadataAt(prototype, key, index) },
        // An `inject` list is also copied into Inversify's metadata, which keeps less of it.
        inversify: listed[index] === undefined ? inversify[index] : undefined,
        emitted: emitted[index],
        hasDefault: index >= length,
        fieldName,
        fix,
      }),
    );
}

/** A class without a constructor of its own takes its base's dependencies. */
export function constructorPoints(type: Class, typeInfo: ClassInfo): InjectionPoint[] {
  const chain = prototypeChain(instancePrototype(type));
  for (const prototype of chain) {
    const owner = constructorOf(prototype);
    if (owner === undefined) continue;
    const info = owner === type ? typeInfo : classInfoOf(owner);
    const [ownAnnotations = []] = info.annotationLevels(false);
    const stereotypes = ownAnnotations.filter((use) => use.definition.annotation === Component);
    const listed = stereotypes.map((use) => componentOptions(use.value).inject).find(Boolean);
    const points = parameterPoints({
      label: info.name,
      prototype,
      key: undefined,
      length: owner.length,
      emitted: Reflect.getOwnMetadata('design:paramtypes', owner),
      listed: (listed ?? []).map(listedMetadata),
      inversify: inversifyParameters(owner),
      fix: `List the dependencies on the class, as in @Service({ inject: [TheClass] }). An interface needs an abstract class to stand in for it.`,
    });
    // A library's base class, such as EventEmitter, takes options and not dependencies.
    const isLibraryBase = owner !== type && !sourceOf(owner).startsWith('class');
    if (isLibraryBase && points.every((point) => point.kind === 'unknown')) return [];
    if (listed !== undefined || points.length > 0) return points;
    // Reading the source is slow, and tells only whether to go on to the base.
    if (prototype === chain.at(-1) || hasOwnConstructor(owner)) break;
  }
  return [];
}

export function factoryPoints(
  type: Class,
  prototype: object,
  key: MemberKey,
  isStatic: boolean,
  listed: readonly Dependency[] = [],
): InjectionPoint[] {
  const holder = isStatic ? type : instancePrototype(type);
  return parameterPoints({
    label: `${type.name}.${keyName(key)}`,
    prototype,
    key,
    length: (Reflect.get(holder, key) as () => unknown).length,
    emitted: Reflect.getMetadata('design:paramtypes', holder, key),
    listed: listed.map(listedMetadata),
    fix: 'List the dependencies on the method, as in @Bean({ inject: [TheClass] }).',
  });
}
