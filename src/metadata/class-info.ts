import { Annotated, usesOn } from './annotated.js';
import type { AnnotationUse } from './annotation.js';
import {
  assertClass,
  constructorOf,
  instancePrototype,
  ownMethodKeys,
  prototypeChain,
  type Class,
  type MemberKey,
} from './classes.js';
import { isMarkedInjectable } from './injectable.js';
import { watching } from './match-trace.js';
import { declaredInterfaces, declaredPackages } from './markers.js';
import { originOf, packageOfFile } from './packages.js';
import { componentDefinition, componentOptions } from './stereotypes.js';

/** What a binding says about the object that it gives. */
export interface BeanIdentity {
  /** Wins over every other source of the bean name. */
  readonly name?: string;
  /** The service identifier, if it is no class. */
  readonly id?: string | symbol;
  /** The class that it is bound under. */
  readonly boundAs?: Class;
}

const markedInjectable: AnnotationUse = { definition: componentDefinition, value: undefined, implied: true };

/** What pointcuts and advice know about a bean's class. */
export class ClassInfo extends Annotated {
  /** The class's simple name. An object literal goes by the class that it is bound under, or its bean name. */
  readonly name: string;
  /** The stereotype's name, else a string identifier, else `name` with a lower-case first letter. */
  readonly beanName: string;
  /** The class itself; `undefined` for an object literal that is not bound under one. */
  readonly class: Class | undefined;
  /**
   * The prototypes of this class: more than one where a decorator or mixin put a nameless subclass on it.
   * @internal
   */
  readonly prototypes: readonly object[];
  /** @internal */
  readonly base: ClassInfo | undefined;
  /**
   * Mixins that introductions gave the bean.
   * @internal
   */
  mixins: readonly ClassInfo[] = [];
  readonly #boundAs: Class | undefined;
  #supertypes: readonly ClassInfo[] | undefined;
  #packageName: string | undefined;
  #own: readonly AnnotationUse[] | undefined;

  /** @internal */
  constructor(prototype: object | null, { name, id, boundAs }: BeanIdentity = {}) {
    super();
    const chain = prototypeChain(prototype);
    const depth = chain.findIndex((level, index) => !isWrapper(level, chain[index + 1])) + 1 || chain.length;
    const classes = (this.prototypes = chain.slice(0, depth)).flatMap((level) => constructorOf(level) ?? []);
    const next = chain[depth];
    this.base = next && new ClassInfo(next);
    this.class = classes[0];
    this.#boundAs = boundAs;
    const className = classes.find((type) => type.name !== '')?.name;
    const stereotypeName = this.#ownUses()
      .map((use) => (use.definition === componentDefinition ? componentOptions(use.value).name : undefined))
      .find(Boolean);
    const lowered = className && className.charAt(0).toLowerCase() + className.slice(1);
    const described = typeof id === 'symbol' ? id.description : undefined;
    this.beanName = name ?? stereotypeName ?? (typeof id === 'string' ? id : (lowered ?? described ?? ''));
    this.name = className ?? (this.beanName || 'Object');
  }

  /** From `@Package`, or the file that decorated or scanned the class. Unknown is `''`. */
  get packageName(): string {
    this.#packageName ??=
      this.prototypes.flatMap((level) => declaredPackages.of(level))[0]?.value ??
      packageOfFile(this.prototypes.map(originOf).find(Boolean));
    if (this.#packageName === '' && watching.inquiry) watching.inquiry.readUnknownPackage = true;
    return this.#packageName;
  }

  /** The package and the name, joined by a dot. */
  get qualifiedName(): string {
    return this.packageName === '' ? this.name : `${this.packageName}.${this.name}`;
  }

  /** Its bases, nearest first, then what it `@Implements` and the class that it is bound under. */
  get supertypes(): readonly ClassInfo[] {
    if (this.#supertypes === undefined) {
      const found: ClassInfo[] = [this];
      const addLineage = (start: ClassInfo | undefined): void => {
        for (let type = start; type !== undefined; type = type.base) {
          const level = type.prototypes.at(-1) as object;
          if (!found.some((known) => known.prototypes.includes(level))) found.push(type);
        }
      };
      addLineage(this.base);
      // The list grows while it is walked, so what an interface implements is found too.
      for (const type of found) {
        const declared = type.prototypes
          .flatMap((level) => declaredInterfaces.of(level))
          .flatMap((note) => note.value);
        for (const other of [...declared, type.#boundAs]) addLineage(other && classInfoOf(other));
      }
      this.#supertypes = found.slice(1);
    }
    return this.#supertypes;
  }

  /** Whether this is `type`, or has it among its supertypes. */
  isSubtypeOf(type: Class): boolean {
    assertClass('isSubtypeOf', type);
    const prototype = instancePrototype(type);
    return (
      type === Object || [this, ...this.supertypes].some((known) => known.prototypes.includes(prototype))
    );
  }

  /**
   * Whether the class declares or inherits the method. One without any stands for an interface, whose
   * methods are erased, and so has them all.
   * @internal
   */
  hasMethod(key: MemberKey): boolean {
    const chain = prototypeChain(this.prototypes[0] ?? null);
    return (
      chain.some((level) => Object.hasOwn(level, key)) ||
      chain.every((level) => ownMethodKeys(level).length === 0)
    );
  }

  /** @internal */
  annotationLevels(inherited: boolean): readonly (readonly AnnotationUse[])[] {
    if (inherited) return [this, ...this.supertypes].map((type) => type.#ownUses());
    const layers = [this.#ownUses()];
    for (let base = this.base; base !== undefined; base = base.base) {
      layers.push(base.#ownUses().filter((use) => use.definition.inherited));
    }
    return layers;
  }

  #ownUses(): readonly AnnotationUse[] {
    return (this.#own ??= this.prototypes.flatMap((level) => {
      const uses = usesOn(level);
      const type = constructorOf(level);
      const isComponent = uses.some((use) => use.definition === componentDefinition);
      return !isComponent && type !== undefined && isMarkedInjectable(type)
        ? [...uses, markedInjectable]
        : uses;
    }));
  }
}

export function classInfoOf(type: Class, identity?: BeanIdentity): ClassInfo {
  return new ClassInfo(instancePrototype(type), identity);
}

// A class decorator that replaces a class returns a subclass with no name, or with the same name and no methods.
function isWrapper(level: object, next: object | undefined): boolean {
  if (next === undefined) return false;
  const name = constructorOf(level)?.name;
  return !name || (name === constructorOf(next)?.name && ownMethodKeys(level).length === 0);
}
