import { Annotated, usesOn } from './annotated.js';
import { annotationUses, type AnnotationType, type AnnotationUse } from './annotation.js';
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
import { ReturnsPromise } from './markers.js';
import type { MetadataEntry } from './metadata-store.js';
import { selfBindingDeclaration } from './self-binding.js';
import { parameterNames, sourceOf, type Declaration } from './source.js';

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
  readonly #selfBinding: Declaration | undefined;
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

    const { declaringClass, declaringPrototype } = findDeclaration(type, key);
    const { entries, levels } = annotationsOf(type, key, declaringPrototype);
    this.declaringClass = declaringClass;
    this.#levels = levels;

    const emitted = emittedTypes(declaringPrototype, key);
    this.parameterTypes = emitted.parameterTypes;
    this.returnType = emitted.returnType;

    // Another decorator may have wrapped the method since. An annotation saw it nearer to how it was written.
    const asAnnotated = entries.map(({ site }) => site.value);
    const asWritten = [...asAnnotated, implementation].find((value) => typeof value === 'function');
    this.#source = sourceOf(asWritten);
    this.#selfBinding = declaringPrototype && selfBindingDeclaration(declaringPrototype, key);

    const onPrototype = declaringPrototype && ownValue(declaringPrototype, key);
    const kinds = [implementation, onPrototype, ...asAnnotated].map(kindOf);
    const declaresPromise = typeof this.returnType === 'function' && this.returnType.name === 'Promise';
    this.isGenerator = kinds.some((kind) => kind.endsWith('GeneratorFunction'));
    this.isAsync =
      !this.isGenerator &&
      (kinds.includes('AsyncFunction') ||
        this.#selfBinding?.isAsync === true ||
        declaresPromise ||
        nearestAnnotations(ReturnsPromise, this, type).length > 0);
  }

  /** Read from its source, so a minifier changes them. A rest parameter keeps its dots, and a pattern is `''`. */
  get parameterNames(): string[] {
    return this.#selfBinding?.parameterNames.slice() ?? parameterNames(this.#source);
  }

  /** @internal */
  annotationLevels(inherited: boolean): readonly (readonly AnnotationUse[])[] {
    return inherited || this.#levels.length === 1 ? this.#levels : this.#levels.slice(0, 1);
  }
}

function findDeclaration(
  type: ClassInfo,
  key: MemberKey,
): { declaringClass: ClassInfo; declaringPrototype?: object } {
  const nearest = (
    declares: (prototype: object) => boolean,
  ): ReturnType<typeof findDeclaration> | undefined => {
    for (let one: ClassInfo | undefined = type; one !== undefined; one = one.base) {
      const declaringPrototype = one.prototypes.find(declares);
      if (declaringPrototype !== undefined) return { declaringClass: one, declaringPrototype };
    }
    return undefined;
  };
  // No prototype holds a field, so the nearest class that annotates a field counts as declaring it.
  return (
    nearest((prototype) => ownDescriptor(prototype, key) !== undefined) ??
    nearest((prototype) => usesOn(prototype, key).length > 0) ?? { declaringClass: type }
  );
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

/** What `emitDecoratorMetadata` has recorded about a method. It records `void` as `undefined`. */
function emittedTypes(
  prototype: object | undefined,
  key: MemberKey,
): Pick<MethodInfo, 'parameterTypes' | 'returnType'> {
  if (prototype === undefined) return { parameterTypes: undefined, returnType: undefined };
  const parameterTypes = Reflect.getOwnMetadata('design:paramtypes', prototype, key) as Class[] | undefined;
  if (!Reflect.hasOwnMetadata('design:returntype', prototype, key))
    return { parameterTypes, returnType: undefined };
  const returnType = Reflect.getOwnMetadata('design:returntype', prototype, key) as Class | undefined;
  return { parameterTypes, returnType: returnType ?? 'void' };
}

/** The values from the nearest of: the method, the methods that it overrides, the class, its supertypes. */
export function nearestAnnotations<Value>(
  annotation: AnnotationType<Value>,
  method: MethodInfo,
  type: ClassInfo,
): Value[] {
  const onMethod = method.annotations(annotation, { inherited: true });
  return onMethod.length > 0 ? onMethod : type.annotations(annotation, { inherited: true });
}
