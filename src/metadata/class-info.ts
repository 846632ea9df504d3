import { Annotated, usesOn } from './annotated.js';
import { annotationUses, type AnnotationUse } from './annotation.js';
import {
  assertClass,
  constructorOf,
  instancePrototype,
  ownMethodKeys,
  prototypeChain,
  type Class,
  type MemberKey,
} from './classes.js';
import { isContainerComponent } from './dependency.js';
import { concatMap, empty } from './lists.js';
import { declaredInterfaces, declaredPackages, ReturnsPromise } from './markers.js';
import { filePackageReads, unknownReads } from './match-trace.js';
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
  /** The class that the host constructs. It counts only where a Proxy hides the object's own class. */
  readonly madeBy?: Class;
}

/** What a container's own decorator, such as `@injectable()`, counts as. */
const impliedComponent: AnnotationUse = { definition: componentDefinition, value: undefined, implied: true };

const noMembers: ReadonlySet<MemberKey> = new Set();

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
  /**
   * Those prototypes, and then the prototypes of its bases.
   * @internal
   */
  readonly chain: readonly object[];
  /**
   * The classes that it extends, nearest first.
   * @internal
   */
  readonly bases: readonly ClassInfo[];
  readonly #boundAs: Class | undefined;
  readonly #mixinsOfBean: (() => readonly ClassInfo[]) | undefined;
  #supertypes: readonly ClassInfo[] | undefined;
  #origin: string | undefined;
  #packageName: string | undefined;
  #isPackageDeclared = false;
  #returnsPromises: boolean | undefined;
  #own: readonly AnnotationUse[] | undefined;
  #levels: readonly (readonly AnnotationUse[])[] | undefined;
  #annotatedMembers: ReadonlySet<MemberKey> | undefined;

  /**
   * `mixinsOfBean` asks the plan that this describes, since mixins come and go with the aspects.
   * @internal
   */
  constructor(
    prototype: object | null,
    identity: BeanIdentity = {},
    mixinsOfBean?: () => readonly ClassInfo[],
  ) {
    super();
    const chain = (this.chain = prototypeChain(prototype));
    const wrapperCount = chain.findIndex((level, index) => !isWrapper(level, chain[index + 1]));
    this.prototypes = chain.length > 1 ? chain.slice(0, wrapperCount + 1) : chain;
    const basePrototype = chain[this.prototypes.length];
    const base = basePrototype && new ClassInfo(basePrototype);
    this.bases = base ? [base, ...base.bases] : empty;
    this.#mixinsOfBean = mixinsOfBean;

    const classes = this.prototypes.map(constructorOf);
    const className = classes.find((type) => type !== undefined && type.name !== '')?.name;
    this.class = classes.find(Boolean);
    this.#boundAs = identity.boundAs === this.class ? undefined : identity.boundAs;
    this.beanName = identity.name ?? this.#stereotypeName() ?? defaultBeanName(identity.id, className);
    this.name = className ?? (this.beanName || 'Object');
  }

  /**
   * The mixins that introductions have given the bean.
   * @internal
   */
  get mixins(): readonly ClassInfo[] {
    return this.#mixinsOfBean?.() ?? [];
  }

  /**
   * Its own prototypes, and then those of its supertypes.
   * @internal
   */
  get allPrototypes(): readonly object[] {
    const { prototypes, supertypes } = this;
    return supertypes.length === 0
      ? prototypes
      : prototypes.concat(...supertypes.map((type) => type.prototypes));
  }

  /**
   * The members that have an annotation here or in a supertype.
   * @internal
   */
  get annotatedMembers(): ReadonlySet<MemberKey> {
    if (this.#annotatedMembers === undefined) {
      let keys: Set<MemberKey> | undefined;
      for (const { site } of annotationUses.ofAll(this.allPrototypes))
        if (site.key !== undefined) (keys ??= new Set()).add(site.key);
      this.#annotatedMembers = keys ?? noMembers;
    }
    return this.#annotatedMembers;
  }

  /**
   * Whether it or a supertype is marked `@ReturnsPromise()`.
   * @internal
   */
  get returnsPromises(): boolean {
    return (this.#returnsPromises ??= this.hasAnnotation(ReturnsPromise, { inherited: true }));
  }

  /**
   * The file that decorated or scanned it, if one did.
   * @internal
   */
  get origin(): string | undefined {
    return (this.#origin ??= this.prototypes.map(originOf).find(Boolean));
  }

  /** From `@Package`, or the file that decorated or scanned the class. Unknown is `''`. */
  get packageName(): string {
    if (this.#packageName === undefined) {
      const declared = declaredPackages.ofAll(this.prototypes)[0]?.value;
      this.#isPackageDeclared = declared !== undefined;
      this.#packageName = declared ?? packageOfFile(this.origin);
    }
    if (this.#packageName === '') unknownReads.packages++;
    if (!this.#isPackageDeclared) filePackageReads.count++;
    return this.#packageName;
  }

  /** The package and the name, joined by a dot. */
  get qualifiedName(): string {
    return this.packageName === '' ? this.name : `${this.packageName}.${this.name}`;
  }

  /** Its bases, nearest first, then what it `@Implements` and the class that it is bound under. */
  get supertypes(): readonly ClassInfo[] {
    if (this.#supertypes === undefined) {
      const found: ClassInfo[] = [this, ...this.bases];
      const addLineage = (start: ClassInfo): void => {
        for (const type of [start, ...start.bases]) {
          const level = type.prototypes.at(-1) as object;
          if (!found.some((known) => known.prototypes.includes(level))) found.push(type);
        }
      };
      // The list grows while it is walked, so what an interface implements is found too.
      for (const type of found) {
        for (const { value: interfaces } of declaredInterfaces.ofAll(type.prototypes))
          for (const other of interfaces) addLineage(classInfoOf(other));
        if (type.#boundAs) addLineage(classInfoOf(type.#boundAs));
      }
      this.#supertypes = found.length > 1 ? found.slice(1) : empty;
    }
    return this.#supertypes;
  }

  /** Whether this is `type`, or has it among its supertypes. */
  isSubtypeOf(type: Class): boolean {
    assertClass('isSubtypeOf', type);
    return type === Object || this.allPrototypes.includes(instancePrototype(type));
  }

  /**
   * Whether the class declares or inherits the method. A class with no methods at all stands for an interface.
   * Its abstract methods are erased when it is compiled, so it is taken to have every method.
   * @internal
   */
  hasMethod(key: MemberKey): boolean {
    const { chain } = this;
    return (
      chain.some((level) => Object.hasOwn(level, key)) ||
      chain.every((level) => ownMethodKeys(level).length === 0)
    );
  }

  /** @internal */
  annotationLevels(inherited: boolean): readonly (readonly AnnotationUse[])[] {
    if (inherited) return [this, ...this.supertypes].map((type) => type.#ownUses());
    return (this.#levels ??= [
      this.#ownUses(),
      ...this.bases.map((base) => base.#ownUses().filter((use) => use.definition.inherited)),
    ]);
  }

  #ownUses(): readonly AnnotationUse[] {
    return (this.#own ??= concatMap(this.prototypes, (level) => {
      const uses = usesOn(level);
      if (uses.some((use) => use.definition === componentDefinition)) return uses;
      const type = constructorOf(level);
      return type !== undefined && isContainerComponent(type) ? [...uses, impliedComponent] : uses;
    }));
  }

  #stereotypeName(): string | undefined {
    for (const { definition, value } of this.#ownUses()) {
      const name = definition === componentDefinition ? componentOptions(value).name : undefined;
      if (name) return name;
    }
    return undefined;
  }
}

function defaultBeanName(id: BeanIdentity['id'], className: string | undefined): string {
  if (typeof id === 'string') return id;
  if (className !== undefined) return className.charAt(0).toLowerCase() + className.slice(1);
  return id?.description ?? '';
}

export function classInfoOf(type: Class, identity?: BeanIdentity): ClassInfo {
  return new ClassInfo(instancePrototype(type), identity);
}

// A decorator that replaces a class returns a subclass: one with no name, or with the same name and no methods.
// Such a wrapper counts as part of the class that it wraps.
function isWrapper(level: object, next: object | undefined): boolean {
  if (next === undefined) return false;
  const name = constructorOf(level)?.name;
  return !name || (name === constructorOf(next)?.name && ownMethodKeys(level).length === 0);
}
