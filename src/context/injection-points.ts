import type { ServiceIdentifier } from 'inversify';
import { inversifyMetadata, type InversifyInjection } from '../container/inversify-metadata.js';
import { classInfoOf } from '../metadata/class-info.js';
import {
  constructorOf,
  instancePrototype,
  isClass,
  keyName,
  prototypeChain,
  type Class,
  type MemberKey,
} from '../metadata/classes.js';
import { resolveToken, type Dependency, type Token } from '../metadata/injectable.js';
import { Component, componentOptions } from '../metadata/stereotypes.js';
import type { ValueType } from './config/convert.js';
import type { Template } from './config/placeholders.js';
import { wishByDecorator, wishes, type Wish } from './injection-decorators.js';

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
}

/** One place that receives something. `label` names it in errors. */
export type Point = { readonly label: string } & (
  | BeanPoint
  | { readonly kind: 'value'; readonly template: Template; readonly type: ValueType | undefined }
  | { readonly kind: 'name' | 'skipped' }
  | { readonly kind: 'unknown'; readonly fix: string }
);

/** A field, with one point, or a setter, with one for each parameter. */
export interface MemberInjection {
  readonly key: MemberKey;
  readonly isCall: boolean;
  readonly points: readonly Point[];
}

/** Everything that may say what one place wants, from the most explicit to the least. */
interface Clues {
  readonly label: string;
  readonly wish: Wish;
  readonly inversify?: InversifyInjection | undefined;
  readonly emitted: unknown;
  readonly fieldName?: string | undefined;
  readonly hasDefault?: boolean;
  readonly fix: string;
}

// What TypeScript emits for an interface, a union, a primitive or a function says nothing about a bean.
const vague = new Set<unknown>([Object, Function, Array, Promise, String, Number, Boolean, Symbol, BigInt]);

export function meaningfulType(emitted: unknown): Class | undefined {
  return isClass(emitted) && !vague.has(emitted) ? emitted : undefined;
}

function toPoint({ label, wish, inversify, emitted, fieldName, hasDefault, fix }: Clues): Point {
  if (wish.kind === 'name') return { kind: 'name', label };
  if (wish.template !== undefined) {
    const type =
      wish.valueType ??
      (typeof emitted === 'function' && emitted !== Object ? (emitted as ValueType) : undefined);
    return { kind: 'value', label, template: wish.template, type };
  }
  if (inversify?.isUnmanaged) return { kind: 'skipped', label };
  const isList = Array.isArray(wish.token) || (wish.token === undefined && inversify?.isMultiple === true);
  const [token] = [wish.token].flat();
  const id = token === undefined ? (inversify?.id ?? meaningfulType(emitted)) : resolveToken(token);
  const qualifier = wish.qualifier ?? (typeof inversify?.name === 'string' ? inversify.name : undefined);
  const isImplicit = wish.kind === undefined && inversify?.id === undefined;
  if (id === undefined && qualifier === undefined) {
    if (hasDefault && isImplicit) return { kind: 'skipped', label };
    return {
      kind: 'unknown',
      label,
      fix: emitted === Array ? "An array's element type is erased: write @Autowired([TheClass])." : fix,
    };
  }
  const required = wish.required ?? !(inversify?.optional === true || (hasDefault === true && isImplicit));
  return {
    kind: 'bean',
    label,
    id,
    isList,
    required,
    lazy: wish.lazy ?? false,
    qualifier,
    fieldName,
    inversify,
  };
}

function wishAt(prototype: object, key: MemberKey | undefined, index: number | undefined): Wish {
  const notes = wishes.of(prototype).filter(({ site }) => site.key === key && site.index === index);
  return Object.assign({}, ...notes.map((note) => note.value)) as Wish;
}

function listedWish(dependency: Dependency | undefined): Wish {
  if (dependency === undefined) return {};
  return wishByDecorator.get(dependency as object) ?? { kind: 'bean', token: dependency as Token };
}

interface Callable {
  readonly label: string;
  readonly prototype: object;
  readonly key: MemberKey | undefined;
  /** The parameters that have no default. */
  readonly length: number;
  readonly emitted: unknown;
  readonly listed: readonly Wish[];
  readonly inversify?: readonly (InversifyInjection | undefined)[];
  readonly fieldName?: string;
  readonly fix: string;
}

function parameterPoints({
  label,
  prototype,
  key,
  length,
  listed,
  inversify = [],
  fieldName,
  fix,
  ...callable
}: Callable): Point[] {
  const emitted = (callable.emitted ?? []) as unknown[];
  const marked = wishes.of(prototype).map(({ site }) => (site.key === key ? (site.index ?? -1) + 1 : 0));
  const count = Math.max(length, emitted.length, listed.length, inversify.length, ...marked);
  return Array.from({ length: count }, (_, index) =>
    toPoint({
      label: count === 1 && fieldName !== undefined ? label : `parameter ${index + 1} of ${label}`,
      wish: { ...listed[index], ...wishAt(prototype, key, index) },
      // An `inject` list is handed to Inversify too, which knows less about it.
      inversify: listed[index] === undefined ? inversify[index] : undefined,
      emitted: emitted[index],
      hasDefault: index >= length,
      fieldName,
      fix,
    }),
  );
}

/** A class without a constructor of its own takes its base's dependencies. */
export function constructorPoints(type: Class): Point[] {
  for (const prototype of prototypeChain(instancePrototype(type))) {
    const owner = constructorOf(prototype);
    if (owner === undefined) continue;
    const info = classInfoOf(owner);
    const stereotypes = info.layers(false)[0]?.filter((use) => use.definition.annotation === Component) ?? [];
    const listed = stereotypes.map((use) => componentOptions(use.value).inject).find(Boolean);
    const points = parameterPoints({
      label: info.name,
      prototype,
      key: undefined,
      length: owner.length,
      emitted: Reflect.getOwnMetadata('design:paramtypes', owner),
      listed: (listed ?? []).map(listedWish),
      inversify: inversifyMetadata(owner).parameters,
      fix: `List the dependencies on the class, as in @Service({ inject: [TheClass] }). An interface needs an abstract class to stand in for it.`,
    });
    // A library's base, such as EventEmitter, takes options and not dependencies.
    const isForeign = owner !== type && !/^class\b/.test(Function.prototype.toString.call(owner));
    if (isForeign && points.every((point) => point.kind === 'unknown')) return [];
    if (listed !== undefined || points.length > 0 || hasOwnConstructor(owner)) return points;
  }
  return [];
}

// A compiler writes a constructor of its own, to set fields, and that one passes its arguments on.
function hasOwnConstructor(type: Class): boolean {
  const source = Function.prototype.toString.call(type);
  return /(?<![.\w])constructor\s*\(/.test(source) && !/super\(\s*\.\.\./.test(source);
}

export function factoryPoints(
  type: Class,
  prototype: object,
  key: MemberKey,
  isStatic: boolean,
  listed: readonly Dependency[] = [],
): Point[] {
  const holder = isStatic ? type : instancePrototype(type);
  return parameterPoints({
    label: `${type.name}.${keyName(key)}`,
    prototype,
    key,
    length: (Reflect.get(holder, key) as () => unknown).length,
    emitted: Reflect.getMetadata('design:paramtypes', holder, key),
    listed: listed.map(listedWish),
    fix: 'List the dependencies on the method, as in @Bean({ inject: [TheClass] }).',
  });
}

/** A base's members come first, unless a subclass says something else about them. */
export function memberInjections(type: Class, factories: ReadonlySet<MemberKey>): MemberInjection[] {
  const injections = new Map<MemberKey, MemberInjection>();
  for (const prototype of prototypeChain(instancePrototype(type)).reverse()) {
    const owner = constructorOf(prototype);
    const properties = owner && inversifyMetadata(owner).properties;
    const keys = new Set([
      ...(properties?.keys() ?? []),
      ...wishes.of(prototype).flatMap(({ site }) => site.key ?? []),
    ]);
    for (const key of keys) {
      if (factories.has(key)) continue;
      const label = `${type.name}.${keyName(key)}`;
      const wish = wishAt(prototype, key, undefined);
      const method: unknown =
        Object.getOwnPropertyDescriptor(prototype, key)?.value ??
        wishes.of(prototype).find(({ site }) => site.key === key && site.kind === 'method')?.site.value;
      const fix =
        'Write @Autowired(TheClass), or @Autowired(() => TheClass) if it is defined later. An interface needs an abstract class to stand in for it.';
      const fieldName = keyName(key);
      const points =
        typeof method === 'function'
          ? parameterPoints({
              label,
              prototype,
              key,
              length: Math.max(method.length, 1),
              emitted: Reflect.getMetadata('design:paramtypes', prototype, key),
              listed: Array.from({ length: Math.max(method.length, 1) }, (_, index) =>
                index === 0 ? wish : { required: wish.required },
              ),
              fieldName: fieldName.replace(/^set(\p{Lu})/u, (_, first: string) => first.toLowerCase()),
              fix,
            })
          : [
              toPoint({
                label,
                wish,
                inversify: properties?.get(key),
                emitted: Reflect.getMetadata('design:type', prototype, key),
                fieldName,
                fix,
              }),
            ];
      injections.set(key, { key, isCall: typeof method === 'function', points });
    }
  }
  return [...injections.values()];
}
