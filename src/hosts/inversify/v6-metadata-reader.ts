import type { Class } from '../../metadata/classes.js';

interface Tag {
  readonly key: unknown;
  readonly value: unknown;
}

interface ConstructorMetadata {
  /** The emitted parameter types. Inversify 6.0 refuses a class for which this is `undefined`. */
  readonly compilerGeneratedMetadata: unknown;
  /** The tags of `@inject` and the like, by parameter. */
  readonly userGeneratedMetadata: Readonly<Record<string, readonly Tag[]>>;
}

export interface MetadataReaderClass {
  readonly prototype: { getConstructorMetadata: (this: unknown, type: Class) => ConstructorMetadata };
}

/**
 * Inversify 6.0 constructs only a class that has the mark of `@injectable()`, and throws if a class is marked twice.
 * A stereotype therefore cannot leave the mark: the user's own `@injectable()` may stand above it. Instead, the
 * reader of metadata is taught to answer for such a class. Its answer for any other class stays the same.
 */
export function acceptStereotypes(
  { prototype }: MetadataReaderClass,
  hasStereotype: (type: Class) => boolean,
): void {
  const read = prototype.getConstructorMetadata;
  prototype.getConstructorMetadata = function (type) {
    const metadata = read.call(this, type);
    if (!isOrExtends(type, hasStereotype)) return metadata;
    return {
      compilerGeneratedMetadata: (Reflect.getMetadata('design:paramtypes', type) as unknown) ?? [],
      userGeneratedMetadata: metadata.userGeneratedMetadata,
    };
  };
}

function isOrExtends(type: unknown, test: (type: Class) => boolean): boolean {
  return (
    typeof type === 'function' && (test(type as Class) || isOrExtends(Object.getPrototypeOf(type), test))
  );
}

/**
 * Inversify 6 understands a lazy identifier in `@inject`, but not in `@multiInject`, so the parameter's tag gets a
 * getter. Teaching the reader would not do: from 6.1 on, a CommonJS program uses another copy of it than Heddle does.
 * Later versions have no such tags, and there this does nothing.
 */
export function deferListIdentifier(type: Class, index: number, resolve: () => unknown): void {
  const tags = Reflect.getOwnMetadata('inversify:tagged', type) as Record<number, Tag[]> | undefined;
  const tag = tags?.[index]?.find(({ key }) => key === 'multi_inject');
  if (tag !== undefined) Object.defineProperty(tag, 'value', { get: resolve });
}
