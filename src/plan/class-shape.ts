import type { BeanIdentity } from '../metadata/class-info.js';
import {
  instancePrototype,
  isMethod,
  ownDescriptor,
  ownKeys,
  prototypeChain,
  type MemberKey,
  type Method,
} from '../metadata/classes.js';
import { isSelfBindingMethod } from '../metadata/self-binding.js';

/** Stands for a method that a decorator has turned into a getter. Only an instance can give its function. */
export const selfBindingMethod = Symbol('self-binding method');

export type DeclaredMethods = Map<MemberKey, Method | typeof selfBindingMethod>;

/** What a plan is made from. */
export interface ClassShape {
  /** Gives the class its name, package and annotations. `null` if there is no class. */
  readonly prototype: object | null;
  /** The plan is for one object, an object literal or an on-demand object, and not for all instances of a class. */
  readonly isLiteral: boolean;
  /** The key of every member, inherited ones and those of `Object.prototype` included. */
  keys(): MemberKey[];
  /** Called at most once. The caller may keep the map, and change it. */
  methods(): DeclaredMethods;
}

/** The shape that all objects with this prototype share. */
export class PrototypeShape implements ClassShape {
  readonly isLiteral = false;

  constructor(readonly prototype: object | null) {}

  keys(): MemberKey[] {
    return keysFrom(this.prototype);
  }

  methods(): DeclaredMethods {
    return methodsFrom(this.prototype, true);
  }
}

/**
 * An object literal has its own methods, and takes all else from the class that it is bound under, if any. It is
 * read at once, because a plan must not keep it alive.
 */
export function shapeOfLiteral(literal: object, { boundAs }: BeanIdentity): ClassShape {
  const [keys, methods] = [keysFrom(literal), methodsFrom(literal, false)];
  return {
    prototype: boundAs ? instancePrototype(boundAs) : null,
    isLiteral: true,
    keys: () => keys,
    methods: () => methods,
  };
}

function keysFrom(start: object | null): MemberKey[] {
  return [...prototypeChain(start), Object.prototype].flatMap((level) => ownKeys(level));
}

function methodsFrom(start: object | null, maySelfBind: boolean): DeclaredMethods {
  const methods: DeclaredMethods = new Map();
  const chain = prototypeChain(start);
  // What a class declares hides its bases' members of that name. Most classes have no base.
  const seen = chain.length > 1 ? new Set<MemberKey>() : undefined;
  for (const level of chain) {
    for (const key of ownKeys(level)) {
      if (key === 'constructor' || seen?.has(key)) continue;
      seen?.add(key);
      const descriptor = ownDescriptor(level, key);
      if (isMethod(descriptor?.value)) methods.set(key, descriptor.value);
      else if (maySelfBind && descriptor?.get && isSelfBindingMethod(level, key))
        methods.set(key, selfBindingMethod);
    }
  }
  return methods;
}
