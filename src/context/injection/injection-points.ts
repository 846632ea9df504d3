import { inversifyMetadata, type InversifyInjection } from '../../hosts/inversify/class-metadata.js';
import { HeddleError } from '../../errors/heddle-error.js';
import { classInfoOf } from '../../metadata/class-info.js';
import {
  constructorOf,
  instancePrototype,
  keyName,
  ownValue,
  prototypeChain,
  type Class,
  type MemberKey,
} from '../../metadata/classes.js';
import type { Dependency, Token } from '../../metadata/dependency.js';
import { hasOwnConstructor, sourceOf } from '../../metadata/source.js';
import { Component, componentOptions } from '../../metadata/stereotypes.js';
import { wishByDecorator, injectionMetadata, type InjectionMetadata } from './injection-decorators.js';
import { toPoint, type MemberInjection, type InjectionPoint } from './point.js';

function wishAt(prototype: object, key: MemberKey | undefined, index: number | undefined): InjectionMetadata {
  const notes = injectionMetadata
    .of(prototype)
    .filter(({ site }) => site.key === key && site.index === index);
  return Object.assign({}, ...notes.map((note) => note.value)) as InjectionMetadata;
}

function listedWish(dependency: Dependency | undefined): InjectionMetadata {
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
  readonly listed: readonly InjectionMetadata[];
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
}: Callable): InjectionPoint[] {
  const emitted = (callable.emitted ?? []) as unknown[];
  const marked = injectionMetadata
    .of(prototype)
    .map(({ site }) => (site.key === key ? (site.index ?? -1) + 1 : 0));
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
export function constructorPoints(type: Class): InjectionPoint[] {
  for (const prototype of prototypeChain(instancePrototype(type))) {
    const owner = constructorOf(prototype);
    if (owner === undefined) continue;
    const info = classInfoOf(owner);
    const stereotypes =
      info.annotationLevels(false)[0]?.filter((use) => use.definition.annotation === Component) ?? [];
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
    const isForeign = owner !== type && !sourceOf(owner).startsWith('class');
    if (isForeign && points.every((point) => point.kind === 'unknown')) return [];
    if (listed !== undefined || points.length > 0 || hasOwnConstructor(owner)) return points;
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
    listed: listed.map(listedWish),
    fix: 'List the dependencies on the method, as in @Bean({ inject: [TheClass] }).',
  });
}

/** Whether a class has members that only `bootstrap` injects. */
export function wantsInjection(prototype: object | null): boolean {
  return prototypeChain(prototype).some((level) =>
    injectionMetadata
      .of(level)
      .some(({ site, value }) => value.kind && site.key && site.kind !== 'parameter'),
  );
}

/** A base's members come first, unless a subclass says something else about them. */
export function memberInjections(type: Class, factories: ReadonlySet<MemberKey>): MemberInjection[] {
  const injections = new Map<MemberKey, MemberInjection>();
  for (const prototype of prototypeChain(instancePrototype(type)).reverse()) {
    const owner = constructorOf(prototype);
    const properties = owner && inversifyMetadata(owner).properties;
    const keys = new Set([
      ...(properties?.keys() ?? []),
      ...injectionMetadata.of(prototype).flatMap(({ site }) => site.key ?? []),
    ]);
    for (const key of keys) {
      if (factories.has(key) && wishAt(prototype, key, undefined).qualifier !== undefined) {
        throw new HeddleError(
          'INVALID_BEAN',
          `@Qualifier on ${type.name}.${keyName(key)} has no effect. Name the bean with @Bean('name').`,
        );
      }
      if (factories.has(key)) continue;
      const label = `${type.name}.${keyName(key)}`;
      const wish = wishAt(prototype, key, undefined);
      const method: unknown =
        ownValue(prototype, key) ??
        injectionMetadata.of(prototype).find(({ site }) => site.key === key && site.kind === 'method')?.site
          .value;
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
