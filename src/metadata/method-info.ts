import { Annotated, usesOn } from './annotated.js';
import { annotationUses, type AnnotationUse } from './annotation.js';
import { builtParameterNames, isBuiltWithPlugin } from './build-facts.js';
import type { ClassInfo } from './class-info.js';
import {
  keyName,
  kindOf,
  ownDescriptor,
  ownValue,
  type Class,
  type FunctionKind,
  type MemberKey,
} from './classes.js';
import { concatMap } from './lists.js';
import { ReturnsPromise } from './markers.js';
import type { MetadataEntry } from './metadata-store.js';
import type { MemberOutline } from './outline.js';
import { selfBindingDeclaration } from './self-binding.js';
import { parameterNames, sourceOf, tokensOf } from './source.js';

/** What pointcuts and advice know about a method. */
export class MethodInfo extends Annotated {
  /** Its name; for a symbol, the description in brackets. */
  readonly name: string;
  /** The property that holds it. */
  readonly key: string | symbol;
  /** The class whose code runs: the base for an inherited method, the subclass for an override. */
  readonly declaringClass: ClassInfo;
  /** Known to return a promise: by `async`, by its emitted return type, or by `@ReturnsPromise()`. */
  readonly isAsync: boolean;
  /** Written as a generator, sync or async. */
  readonly isGenerator: boolean;
  /** The declared types, where `emitDecoratorMetadata` gave them. */
  readonly parameterTypes: readonly (Class | undefined)[] | undefined;
  /** The declared type, where `emitDecoratorMetadata` gave it. A type left to inference is emitted as `'void'`. */
  readonly returnType: Class | 'void' | undefined;
  /**
   * The kind of the function that really runs. A decorator may have wrapped an async method in a plain function.
   * @internal
   */
  readonly kind: FunctionKind;
  readonly #source: string;
  /**
   * Its parameter names, as the build plugin has recorded them.
   * @internal
   */
  readonly builtNames: readonly string[] | undefined;
  readonly #selfBinding: MemberOutline | undefined;
  readonly #levels: MethodAnnotations['levels'];

  /**
   * `implementation` is not kept, because an arrow function would keep its instance alive.
   * @internal
   */
  constructor(type: ClassInfo, key: MemberKey, implementation: unknown) {
    super();
    this.key = key;
    this.name = keyName(key);
    this.kind = kindOf(implementation);

    const declaration = findDeclaration(type, key);
    const { entries, levels } = annotationsOf(type, key, declaration?.prototype);
    this.declaringClass = declaration?.type ?? type;
    this.#levels = levels;
    this.builtNames = isBuiltWithPlugin()
      ? builtParameterNames([implementation as object, ...type.chain], key)
      : undefined;
    this.parameterTypes = declaration && emittedParameterTypes(declaration.prototype, key);
    this.returnType = declaration && emittedReturnType(declaration.prototype, key);

    // Another decorator may have wrapped the method since. An annotation saw it nearer to how it was written.
    const asAnnotated = concatMap(entries, functionSeenBy);
    this.#source = sourceOf(asAnnotated[0] ?? implementation);
    const mayBeGetter = declaration !== undefined && declaration.value === undefined;
    this.#selfBinding = mayBeGetter ? selfBindingDeclaration(declaration.prototype, key) : undefined;

    const kinds = [this.kind, kindOf(declaration?.value)].concat(asAnnotated.map(kindOf));
    const declaresPromise = typeof this.returnType === 'function' && this.returnType.name === 'Promise';
    this.isGenerator = kinds.includes('GeneratorFunction') || kinds.includes('AsyncGeneratorFunction');
    this.isAsync =
      !this.isGenerator &&
      (kinds.includes('AsyncFunction') ||
        this.#selfBinding?.isAsync === true ||
        declaresPromise ||
        type.returnsPromises ||
        (type.annotatedMembers.has(key) && this.hasAnnotation(ReturnsPromise, { inherited: true })));
  }

  /**
   * Read from its source, so without the build plugin a minifier changes them. A rest parameter keeps its dots, and a
   * pattern is `''`.
   */
  get parameterNames(): string[] {
    const seen = this.#selfBinding?.parameterNames ?? parameterNames(tokensOf(this.#source));
    const built = this.builtNames;
    // If they differ in more than their names, the function is some decorator's wrapper.
    const shapeOf = (names: readonly string[]): string => names.map((name) => name.startsWith('...')).join();
    return [...(built !== undefined && shapeOf(built) === shapeOf(seen) ? built : seen)];
  }

  /** @internal */
  annotationLevels(inherited: boolean): readonly (readonly AnnotationUse[])[] {
    return inherited || this.#levels.length === 1 ? this.#levels : this.#levels.slice(0, 1);
  }
}

interface MemberDeclaration {
  readonly type: ClassInfo;
  readonly prototype: object;
  /** What the prototype holds. Absent for a getter and for a field. */
  readonly value?: unknown;
}

function findDeclaration(start: ClassInfo, key: MemberKey): MemberDeclaration | undefined {
  const prototype =
    start.chain.find((level) => ownDescriptor(level, key) !== undefined) ??
    // No prototype holds a field, so the nearest class that annotates a field counts as declaring it.
    start.chain.find((level) => usesOn(level, key).length > 0);
  if (prototype === undefined) return undefined;
  const type = start.bases.find((base) => base.prototypes.includes(prototype)) ?? start;
  return { type, prototype, value: ownValue(prototype, key) };
}

function functionSeenBy({ site }: MetadataEntry<unknown>): unknown[] {
  return typeof site.value === 'function' ? [site.value] : [];
}

interface MethodAnnotations {
  /** The method's own annotations, with where each was applied. */
  readonly entries: readonly MetadataEntry<readonly AnnotationUse[]>[];
  /** The method's own, and then those of each method that it overrides. */
  readonly levels: readonly (readonly AnnotationUse[])[];
}

const noAnnotations: MethodAnnotations = { entries: [], levels: [[]] };

function annotationsOf(
  type: ClassInfo,
  key: MemberKey,
  declaringPrototype: object | undefined,
): MethodAnnotations {
  if (!type.annotatedMembers.has(key)) return noAnnotations;
  // Bases come first among the supertypes. Annotations up to the declaring class are the method's own, because
  // `annotate(Subclass, 'method', …)` can mark a method that the subclass only inherits.
  const prototypes = type.allPrototypes;
  const ownCount = prototypes.findIndex((prototype) => prototype === declaringPrototype) + 1;
  const entries = annotationUses.ofAll(prototypes.slice(0, ownCount)).filter(({ site }) => site.key === key);
  const overridden = prototypes.slice(ownCount).map((prototype) => usesOn(prototype, key));
  return { entries, levels: [entries.flatMap((entry) => entry.value), ...overridden] };
}

function emittedParameterTypes(prototype: object, key: MemberKey): Class[] | undefined {
  return Reflect.getOwnMetadata('design:paramtypes', prototype, key) as Class[] | undefined;
}

/** `emitDecoratorMetadata` records `void` as `undefined`. */
function emittedReturnType(prototype: object, key: MemberKey): MethodInfo['returnType'] {
  if (!Reflect.hasOwnMetadata('design:returntype', prototype, key)) return undefined;
  return (Reflect.getOwnMetadata('design:returntype', prototype, key) as Class | undefined) ?? 'void';
}
