import { Annotated, usesOn } from './annotated.js';
import { annotationUses, type AnnotationType, type AnnotationUse } from './annotation.js';
import type { ClassInfo } from './class-info.js';
import { keyName, kindOf, ownValue, type Class, type FunctionKind, type MemberKey } from './classes.js';
import { ReturnsPromise } from './markers.js';
import { parameterNames, sourceOf } from './source.js';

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
   * Of the function that runs, whatever it was declared as.
   * @internal
   */
  readonly kind: FunctionKind;
  readonly #source: string;
  readonly #own: readonly AnnotationUse[];
  readonly #overridden: readonly (readonly AnnotationUse[])[];

  /**
   * `implementation` is looked at and not kept: an arrow function holds on to its instance.
   * @internal
   */
  constructor(type: ClassInfo, key: MemberKey, implementation: unknown) {
    super();
    this.key = key;
    this.name = keyName(key);
    this.kind = kindOf(implementation);

    const lineage: ClassInfo[] = [];
    for (let next: ClassInfo | undefined = type; next !== undefined; next = next.base) lineage.push(next);
    const levels = lineage.flatMap((one) => one.prototypes);
    // No prototype holds a field, so the nearest class that annotates it counts as declaring it.
    const home =
      levels.find((level) => Object.hasOwn(level, key)) ??
      levels.find((level) => usesOn(level, key).length > 0);
    this.declaringClass = (home && lineage.find((one) => one.prototypes.includes(home))) ?? type;

    // annotate() on a subclass marks a method that the subclass only inherits.
    const ownLevels = home === undefined ? [] : levels.slice(0, levels.indexOf(home) + 1);
    const notes = ownLevels
      .flatMap((level) => annotationUses.of(level))
      .filter(({ site }) => site.key === key);
    this.#own = notes.flatMap((note) => note.value);
    this.#overridden = [type, ...type.supertypes]
      .flatMap((one) => one.prototypes)
      .filter((level) => !ownLevels.includes(level))
      .map((level) => usesOn(level, key));

    const emitted = (name: string): unknown => home && Reflect.getOwnMetadata(name, home, key);
    const hasReturnType = home !== undefined && Reflect.hasOwnMetadata('design:returntype', home, key);
    this.parameterTypes = emitted('design:paramtypes') as (Class | undefined)[] | undefined;
    this.returnType = hasReturnType
      ? ((emitted('design:returntype') as Class | undefined) ?? 'void')
      : undefined;

    const declared = [...notes.map(({ site }) => site.value), implementation].find(
      (value) => typeof value === 'function',
    );
    this.#source = sourceOf(declared);

    const kinds = [
      this.kind,
      kindOf(home && ownValue(home, key)),
      ...notes.map(({ site }) => kindOf(site.value)),
    ];
    this.isGenerator = kinds.some((kind) => kind.endsWith('GeneratorFunction'));
    this.isAsync =
      !this.isGenerator &&
      (kinds.includes('AsyncFunction') ||
        (typeof this.returnType === 'function' && this.returnType.name === 'Promise') ||
        nearestAnnotations(ReturnsPromise, this, type).length > 0);
  }

  /** Read from its source, so a minifier changes them. A rest parameter keeps its dots, and a pattern is `''`. */
  get parameterNames(): string[] {
    return parameterNames(this.#source);
  }

  /** @internal */
  annotationLevels(inherited: boolean): readonly (readonly AnnotationUse[])[] {
    return inherited ? [this.#own, ...this.#overridden] : [this.#own];
  }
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
