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
    const parameters = Object.entries(metadata.userGeneratedMetadata);
    return {
      compilerGeneratedMetadata: (Reflect.getMetadata('design:paramtypes', type) as unknown) ?? [],
      userGeneratedMetadata: Object.fromEntries(
        parameters.map(([index, tags]) => [index, tags.map(unwrapList)]),
      ),
    };
  };
}

function isOrExtends(type: unknown, test: (type: Class) => boolean): boolean {
  return (
    typeof type === 'function' && (test(type as Class) || isOrExtends(Object.getPrototypeOf(type), test))
  );
}

/** Inversify 6 understands a lazy identifier in `@inject`, but not in `@multiInject`. */
function unwrapList(tag: Tag): Tag {
  const lazy = tag.value as { unwrap?: () => unknown } | undefined;
  const isLazyList = tag.key === 'multi_inject' && typeof lazy === 'object' && lazy.unwrap !== undefined;
  return isLazyList ? { key: tag.key, value: lazy.unwrap?.() } : tag;
}
