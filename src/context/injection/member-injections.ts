import { HeddleError } from '../../errors/heddle-error.js';
import { inversifyProperties, type InversifyInjection } from '../../hosts/inversify/class-metadata.js';
import {
  constructorOf,
  instancePrototype,
  keyName,
  ownValue,
  prototypeChain,
  type Class,
  type MemberKey,
} from '../../metadata/classes.js';
import { injectionMetadata } from './injection-decorators.js';
import { metadataAt, parameterPoints, toPoint, type InjectionPoint } from './injection-points.js';

/** A field, with one point, or a setter method, with one for each parameter. */
export interface MemberInjection {
  readonly key: MemberKey;
  readonly isCall: boolean;
  readonly points: readonly InjectionPoint[];
}

const fix =
  'Write @Autowired(TheClass), or @Autowired(() => TheClass) if it is defined later. An interface needs an abstract class to stand in for it.';

/** Whether a class has members that only `bootstrap` injects. */
export function wantsInjection(prototype: object | null): boolean {
  const entries = injectionMetadata.ofAll(prototypeChain(prototype));
  return entries.some(({ site, value }) => value.kind && site.key && site.kind !== 'parameter');
}

/** A base class's members come first. If a subclass decorates one of them again, the subclass's decorators count. */
export function memberInjections(
  type: Class,
  factoryMethods: ReadonlyMap<MemberKey, unknown>,
): MemberInjection[] {
  const injections = new Map<MemberKey, MemberInjection>();
  for (const prototype of prototypeChain(instancePrototype(type)).reverse()) {
    const owner = constructorOf(prototype);
    const properties = owner && inversifyProperties(owner);
    const decorated = injectionMetadata.of(prototype);
    if (decorated.length === 0 && !properties?.size) continue;
    const decoratedKeys = decorated.flatMap(({ site }) => site.key ?? []);
    for (const key of new Set([...(properties?.keys() ?? []), ...decoratedKeys])) {
      const label = `${type.name}.${keyName(key)}`;
      if (!factoryMethods.has(key)) {
        injections.set(key, memberInjection(label, prototype, key, properties?.get(key)));
      } else if (metadataAt(prototype, key).qualifier !== undefined) {
        throw new HeddleError(
          'INVALID_BEAN',
          `@Qualifier on ${label} has no effect. Name the bean with @Bean('name').`,
        );
      }
    }
  }
  return [...injections.values()];
}

function memberInjection(
  label: string,
  prototype: object,
  key: MemberKey,
  inversify: InversifyInjection | undefined,
): MemberInjection {
  const metadata = metadataAt(prototype, key);
  const asMethod = injectionMetadata
    .of(prototype)
    .find(({ site }) => site.key === key && site.kind === 'method');
  const method: unknown = ownValue(prototype, key) ?? asMethod?.site.value;
  if (typeof method !== 'function') {
    const emitted: unknown = Reflect.getMetadata('design:type', prototype, key);
    const point = toPoint({ label, metadata, inversify, emitted, fieldName: keyName(key), fix });
    return { key, isCall: false, points: [point] };
  }
  // The decorators on a setter describe its first parameter. Only `required` holds for the others too.
  const length = Math.max(method.length, 1);
  const listed = Array.from({ length }, (_, index) =>
    index === 0 ? metadata : { required: metadata.required },
  );
  const emitted: unknown = Reflect.getMetadata('design:paramtypes', prototype, key);
  const fieldName = keyName(key).replace(/^set(\p{Lu})/u, (_, first: string) => first.toLowerCase());
  const points = parameterPoints({ label, prototype, key, length, emitted, listed, fieldName, fix });
  return { key, isCall: true, points };
}
